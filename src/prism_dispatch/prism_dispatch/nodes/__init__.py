"""The dispatcher on ROS."""
