# How far a robot has come with the task that it carries. The fields are those of Deliver's feedback.
uint32 id
string state
string robot
uint32 stop
