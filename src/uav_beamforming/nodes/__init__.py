"""The ROS 2 nodes. The launch files import this package on the system's Python, so it imports nothing."""
