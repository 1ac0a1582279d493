# Something to befall a robot of the sim backend, to rehearse a failure.
string robot
# stall: its wheels stop. carry: it is put down at x, y. heal: its wheels and tracking work again.
# Tracking: hide (the origin, with a zero quaternion), mute (no poses) or freeze (the last pose, with fresh stamps).
string action
float64 x
float64 y
