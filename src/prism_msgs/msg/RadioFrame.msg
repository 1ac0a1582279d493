# One broadcast, heard by the robots in range.
# In all of prism_msgs, a robot or a task is its index in the mission's list, and cell [x, y] is y * width + x.
Beacon[] beacons  # the sender's own, then those of the rest of its network
uint32 body_cell  # the first cell that the sender holds, for the recorder
uint16[] hears    # the robots whose frames the sender gets directly
uint32[] held     # the cells on which it has right of way
bool in_service   # If not, it answers claims but is in no network.
Claim[<=1] claim
Claim[] grants    # the other robots' claims that the sender grants
Report[] reports  # for the sender's round
Plan[<=1] plan    # of the sender's round
Finding[] findings  # on obstacles
