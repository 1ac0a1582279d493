"""The limits on what PRISM reads. Each is well above real use, and is checked before the memory is spent.

The limit on cells is in `grid`.
"""

MAX_FILE_BYTES = 32 << 20  # of text
MAX_LINES = 1_000_000
MAX_PIXELS = 8192 * 8192
MAX_ROBOTS = 10_000
MAX_TASKS = 100_000
MAX_VIA = 100  # stops between the start and the goal of a task
MAX_PRIORITY = 1000
MAX_AFTER = 1000  # tasks for which one task waits
MAX_AFTER_IN_ALL = 1_000_000  # in a mission, with its repeats
MAX_STEP = 999_999_999  # of a release or a deadline
MAX_DURATION = 24 * 3600  # seconds
MAX_NAME = 500  # characters
MAX_DEPTH = 20  # of YAML
MAX_ITEMS = MAX_TASKS  # in any one YAML list or mapping
MAX_VALUES = 2_000_000  # in a YAML file, with aliases expanded
