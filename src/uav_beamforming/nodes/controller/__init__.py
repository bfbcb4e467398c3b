"""The node that flies on the aircraft."""
