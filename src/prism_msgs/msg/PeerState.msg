# One robot's own status, when robots drive without the station. Other robots pass it on, with its age.
uint16 robot
uint64 session                   # changes each time that its peer starts
uint64 serial
float64 age                      # seconds
Owner owner                      # the owner of its unstarted tasks
uint32 cell
RobotStatus[<=1] status          # without its tasks; none while its planner is silent
bool can_work
uint32[] refused                 # the tasks to which it has recently found no way
uint32 tasks                     # how many tasks it knows of
bool is_low
uint32[<=1] charger
Reservation[<=1] reservation
bool is_settled                  # It knows of no work, has nothing more to tell the station, and will not move.
float64[<=1] last_word           # the station's time when this robot last heard the station directly
float64[<=1] station_off_since   # the station's time when all robots stopped hearing it, if this robot knows
bool has_untold_track            # The station may lack a part of this robot's track.
uint32[<=1] anchor               # a cell on which the station is heard, for robots that know no such cell
bool is_turned_back              # Its permit would run out before it reached its goal.
Progress[<=1] walled_off         # its newest report of an obstacle or a closed cell that holds up a task
