"""The planner and dispatcher as ROS nodes."""
