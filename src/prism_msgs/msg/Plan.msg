# Paths for one network, free of conflicts, including cycle conflicts.
Share[] shares
string<=16 rung    # the solver that made it: kept, retimed, optimal, bounded, complete or windowed
uint32 window      # if not 0, the paths are free of conflicts up to this step only
uint16[] forget    # members that must drop their packets, since no plan obeys those
uint16[] deadlock  # robots whose required orders are proved impossible together
uint16[] standing  # members that cannot make way
