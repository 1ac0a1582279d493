"""The peer as a ROS node."""
