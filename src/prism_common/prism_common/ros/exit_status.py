"""How a process of nodes tells why it ended, besides 0 for success or for being told to end. It imports no ROS."""

FAILED = 1  # The mission was not completed.
BAD_INPUT = 2
DISK_FULL = 74  # EX_IOERR. Only for a supervisor, which says it once for all its processes and exits with BAD_INPUT.
CRASHED = 70  # EX_SOFTWARE of sysexits.h, since Python's own status for an exception is that of FAILED
