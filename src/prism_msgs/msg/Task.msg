uint32 id
uint32 start
uint32 goal
uint32 release    # the step at which it became known
int32 robot       # the robot that started it, or -1
float64 started   # seconds from the mission's start, or -1
float64 finished  # seconds from the mission's start, or -1
bool cancelled
string name
