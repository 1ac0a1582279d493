"""The exit statuses of a process of nodes. 0 means success, or that it was told to end. It imports no ROS."""

FAILED = 1  # The mission was not completed.
BAD_INPUT = 2
DISK_FULL = 74  # EX_IOERR. Only a supervisor sees it. The supervisor reports it once, and exits with BAD_INPUT.
CRASHED = 70  # EX_SOFTWARE. Python's own status for an exception is 1, which here means FAILED.
