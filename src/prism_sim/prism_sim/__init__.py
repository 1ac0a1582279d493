"""The step simulator, and what stands in for robots and radio on ROS. Every module is private."""
