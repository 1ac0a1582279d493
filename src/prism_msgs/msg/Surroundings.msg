# What one robot senses. All robots get theirs from one snapshot of the floor. Metres, in the map frame.
float64 time         # of the snapshot, in seconds on the station's clock
float64[2] place
float64 seen_at      # when that was measured
float64 noise        # its standard deviation on each axis
string fault         # why it cannot be trusted; empty if it can
Body[] bodies        # the other bodies within sensing range
RunState run
uint8 stop           # 0: never told; 1: /prism/stop is in force; 2: resumed
uint32 resumes       # changes at each /prism/resume
uint32[] closed      # the cells that an operator has closed
