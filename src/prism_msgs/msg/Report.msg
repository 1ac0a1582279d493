# What a member gives its leader to plan with. Times count steps from now.
uint16 robot
uint32 cell
Order order
uint32[] path             # empty if the member has no path that serves the order
Constraint[] constraints
InfoPacket[] packets      # its bounded packets
uint32[] obstacles        # the cells of its infinite packets, which apply only to this robot
uint32[] walls            # cells that no member may enter: closed, blocked, or under a silent body
uint32 rested             # steps since its last move
uint32 overdue            # steps since it last came nearer to its goal than before
int32 heading             # its last move, as a difference of cells; 0 if that is not known
uint32 priority           # steps since it was first held up on the way to this goal; 0 if it has not been
uint32[] slow             # cells that can be entered only after a long wait, as a silent body is beside them
uint32 stand              # steps for which it expects to stand where it is, and cannot make way
GridLink[] links          # links that no member may take, because an obstacle lies between their cells
