# What one robot says of itself. Others pass it on, with its age.
uint16 robot
uint64 session                   # changes each time that its peer starts
uint64 serial
float64 age                      # seconds
Owner owner                      # as which it owns its work ahead
uint32 cell
RobotStatus[<=1] status          # without its tasks; none while its planner is silent
bool can_work
uint32[] refused                 # the tasks to which it has lately found no way
uint32 tasks                     # how many it knows of
bool is_low
uint32[<=1] charger
Reservation[<=1] reservation
bool is_settled                  # It knows of no work, has told the station all, and will stay where it is.
float64[<=1] last_word           # the station's time when this robot last heard it directly
float64[<=1] station_off_since   # the station's time when it fell silent for all, if this robot knows that
bool has_untold_track            # The station may lack a part of its track.
uint32[<=1] anchor               # a cell on which the station is heard, for robots that know of none
bool is_turned_back              # Its permit is too short for the way to its goal.
Progress[<=1] walled_off         # its newest report of an obstacle or a closed cell that holds up a task
