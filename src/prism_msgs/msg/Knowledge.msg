# What one robot knows. Published at each change, only for the recorder: no robot listens. Steps count from now.
builtin_interfaces/Time stamp  # by the station's clock
uint16 robot
uint16[] network               # itself included
Order[<=1] order
uint32[] path                  # one cell for each step, from the cell that the robot is on or is entering
Constraint[] constraints
InfoPacket[] packets
string hindrance               # why it is not on its way; empty if it is, or has nowhere to go
