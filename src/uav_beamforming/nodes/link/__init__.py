"""Nodes that join the controller's topics to hardware."""
