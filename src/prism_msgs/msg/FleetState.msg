# Whether and where a robot may move.
RunState run
uint8 stop       # 0: never told; 1: /prism/stop is in force; 2: resumed
uint32 resumes   # changes at each /prism/resume
uint32[] closed  # the cells that an operator has closed
bool has_permit  # If not, this robot has driven without the station for as long as it may.
float64 epoch    # the station's time at which the snapshots' clock shows 0
