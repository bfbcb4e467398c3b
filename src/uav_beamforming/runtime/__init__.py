"""What a live loop needs, without ROS."""
