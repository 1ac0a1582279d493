# A few seconds of the track that a robot has kept for itself. In the map frame.
float64 start  # seconds since the mission began
int32[] rows   # five numbers for each pose: ms since `start`, x and y in mm, yaw in mrad, and ms spent standing there
