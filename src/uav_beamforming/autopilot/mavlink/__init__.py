"""Talking MAVLink to the autopilot directly. Nothing here needs ROS."""
