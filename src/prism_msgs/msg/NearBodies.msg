# The other bodies within a robot's sensing range.
float64 time  # of the snapshot, in seconds on the station's clock
Body[] bodies
bool is_shared  # whether all robots get the same snapshots; if not, each makes its own
