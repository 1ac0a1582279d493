# What holds for all robots alike.
RunState run
uint8 stop       # 0: never told; 1: /prism/stop is in force; 2: resumed
uint32 resumes   # changes at each /prism/resume
uint32[] closed  # the cells that an operator has closed
