"""The ROS 2 nodes: messages, timers and parameters round the controller and the world."""
