# What a member gives its leader to plan with. Times count steps from now.
uint16 robot
uint32 cell
Order order
uint32[] path             # empty if it has none that serves the order
Constraint[] constraints
InfoPacket[] packets      # the bounded ones
uint32[] obstacles        # the cells of the infinite ones, which bind this robot alone
uint32[] walls            # cells that nobody can enter, for a body that is outside the network
uint32 rested             # since its last move
uint32 overdue            # since it last came nearer its goal than before
int32 heading             # its last move, as a difference of cells; 0 if that is not known
uint32 priority           # steps since it was first held up on the way to this goal; 0 if it has not been
uint32[] slow             # cells that can be entered only after a long wait, as a silent body is beside them
uint32 stand              # for which it expects to stand where it is, and cannot make way
GridLink[] links          # that nobody can take, for an obstacle between two cells
