# The link between two neighbouring cells, which an obstacle blocks in both directions.
uint32 near  # the cell on the side from which the obstacle was seen
uint32 far
