# Keeps a robot off `cell` at `step`, because of robot `source`.
uint16 source
int32 step       # from now
uint32 cell
int32 from_cell  # -1; or else only the move from this cell to `cell` is forbidden
