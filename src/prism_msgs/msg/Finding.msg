# What a robot found of one cell that the map has as free.
uint32 cell
uint8 evidence  # 0: it is free again; 1: something was seen in it; 2: the robot could not drive into it
float64 time    # of the snapshot in which that was found, in steps
int32 near      # -1; or a neighbour on the side of the finder, if this is only of the link between the two
