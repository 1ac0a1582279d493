# What the tracker tells every robot, in a form that robots can pass on. Its numbers only grow.
uint64 stop     # the number of the newest emergency stop
uint64 lifted   # the number of the newest emergency stop that has been lifted
uint64[] heard  # for each robot, the number of the newest emergency stop that it has saved
Rules rules
