# An order to a charger, on which the robot stands until it has another order.
uint32 goal
float64[<=1] heading  # to turn to there, in radians in the map frame
