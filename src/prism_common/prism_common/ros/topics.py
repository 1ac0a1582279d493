"""The names and quality of service of PRISM's own topics and services. A robot's are relative to its namespace."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from prism_common.ros import mission_follower

RADIO_OUT = "radio/out"
RADIO_IN = "radio/in"
ORDER = "order"
ORDERS = "orders"
ROUTE = "route"
DRIVE_STATUS = "drive_status"
PROGRESS = "progress"
SURROUNDINGS = "surroundings"
BATTERY = "battery_state"
SIGHTING = "sighting"
BLOCKED_CELLS = "blocked_cells"
SIM_BUMPER = "sim/bumper"
WAYPOINT = "waypoint"
PLAN = "plan"
KNOWLEDGE = "knowledge"
REPLANS = "replans"
DESCRIPTION = "/prism/description"
BAG_READY = "/prism/bag_ready"
MARKERS = "/prism/markers"
MAP = "/map"
GRID = "/prism/grid"
FLOOR = "/prism/floor"
MISSION = "/prism/mission"
MISSION_CHANGES = "/prism/mission_changes"
BEFORE_START = "/prism/before_start"
TASK_DETAILS = "/prism/task_details"
ROBOT_STATES = "/prism/robot_states"
POSES = "/prism/poses"
BODY_CELLS = "/prism/body_cells"
SHARED_RADIO = "/prism/radio"
STOPPED = "/prism/stopped"
CLOSED_CELLS = "/prism/closed_cells"
SIM_FAULT = "/prism/sim/fault"
SIM_RADIO = "/prism/sim/radio"
SIM_CRASH = "/prism/sim/crash"  # Its `x` is the time on the clock at which the node is due back.
TRUE_POSES = "/prism/sim/true_poses"
TRUE_OBSTACLES = "/prism/true_obstacles"  # A bag is read by namespace, which is all but the last two parts.
CLOCK_ANSWERS = "/prism/sim/clock_answers"
RUN = "/prism/run"
STOP = "/prism/stop"
RESUME = "/prism/resume"
CLOSE = "/prism/close"
OPEN = "/prism/open"
ADD_TASK = "/prism/add_task"
SUBMIT_TASK = "/prism/submit_task"
CONFIRM_TASK = "/prism/confirm_task"
PAUSE_ROBOT = "/prism/pause_robot"
RESUME_ROBOT = "/prism/resume_robot"
CANCEL_TASK = "/prism/cancel_task"
REMOVE_ROBOT = "/prism/remove_robot"
DELIVER = "/prism/deliver"
GOAL_POSE = "goal_pose"
MAP_FRAME = "map"

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
RADIO = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)  # The mesh does its own repeating.
RECORDED = QoSProfile(depth=200)
EVENTS = QoSProfile(depth=50, durability=DurabilityPolicy.TRANSIENT_LOCAL)  # for a recorder that joins late

# The topics that a MissionFollower needs, with their types.
OF_MISSION = dict(zip((MISSION, TASK_DETAILS, MISSION_CHANGES), mission_follower.KINDS, strict=True))
