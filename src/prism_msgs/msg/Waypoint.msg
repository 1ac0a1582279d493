# The last leg of a robot's route, for the recorder. Metres, in the map frame.
geometry_msgs/Point origin
geometry_msgs/Point target
