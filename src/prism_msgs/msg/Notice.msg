# What the tracker tells every robot, in a form that robots can pass on. Each part only grows.
uint64 stop     # the number of the newest stop
uint64 lifted   # that of the newest stop that has been lifted
uint64[] heard  # for each robot, that of the newest stop that it has saved
Rules rules
