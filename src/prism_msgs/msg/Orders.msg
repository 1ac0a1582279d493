# A robot's present order, then perhaps the one that is expected to follow.
uint64 run
FullOrder[<=2] orders
