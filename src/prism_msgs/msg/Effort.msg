# Processor time spent on planning.
float64 planning_seconds
float64 slowest_replan_seconds
uint32 replans
