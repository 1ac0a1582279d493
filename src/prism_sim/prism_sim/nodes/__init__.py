"""The simulated robots and the radio relay as ROS nodes."""
