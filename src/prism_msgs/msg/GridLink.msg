# The link between two neighbouring cells, which an obstacle blocks in both directions.
uint32 near  # on the side from which that was seen
uint32 far
