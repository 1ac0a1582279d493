# What a robot found on one cell, or one link, that is free on the map.
uint32 cell
uint8 evidence  # 0: it is free again; 1: something was seen in it; 2: the robot could not drive into it
float64 time    # of the snapshot in which that was found, in steps
int32 near      # -1; or else the finding is on the link from this cell, on the finder's side, to `cell`
