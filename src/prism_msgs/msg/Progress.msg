# What a robot tells the dispatcher of itself.
uint32 cell
Order[<=1] order                     # the one that it is following
bool arrived                         # it has touched that order's goal
builtin_interfaces/Time arrived_at   # by the clock that stamps its Surroundings
bool at_rest
bool blocked                         # its network found no plan that gets it to its goal
uint16[] deadlock                    # as in Plan
Effort effort                        # spent as a leader
