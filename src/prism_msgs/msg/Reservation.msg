# A cell that a robot keeps for itself. If two robots want one cell, the lower `need` wins, then the earlier `since`.
uint8 need     # 0: it cannot leave; 1: to charge; 2: to rest
float64 since  # seconds from the mission's start
uint32 cell
