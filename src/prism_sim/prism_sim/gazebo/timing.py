"""How Gazebo's time is divided."""

PHYSICS_STEP = 0.01  # seconds
STEPS_IN_TICK = 5
TICK_RATE = 1 / (PHYSICS_STEP * STEPS_IN_TICK)  # Hz of /clock, and of Gazebo's poses and odometry
