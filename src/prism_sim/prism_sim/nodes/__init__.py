"""The ROS nodes of the `sim` and `gazebo` backends."""
