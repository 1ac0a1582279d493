# A cell that a robot keeps. Of two on one cell, the one with the lesser fields counts.
uint8 need     # 0: it cannot leave; 1: to charge; 2: to rest
float64 since  # seconds from the mission's start
uint32 cell
