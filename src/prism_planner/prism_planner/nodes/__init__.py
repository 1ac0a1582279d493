"""The planner's ROS node, and its conversions of messages."""
