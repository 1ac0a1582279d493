"""The simulators, and the simulated robots for ROS. Every module is private."""
