# The cells that one robot knows to be blocked or closed. Published at each change, only for the recorder.
builtin_interfaces/Time stamp  # by the station's clock
uint16 robot
uint32[] cells
