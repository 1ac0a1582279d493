# An order to go to a charger, and to stand there until the next order.
uint32 goal
float64[<=1] heading  # to turn to on the charger, in radians in the map frame
