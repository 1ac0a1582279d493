"""The names and quality of service of PRISM's own topics and services. A robot's are relative to its namespace."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from prism_common.model import channels
from prism_common.model.channels import Channel, Delivery
from prism_common.ros import mission_follower

# The channels that are also recorded or shown.
RADIO_OUT = channels.RADIO_OUT.topic
DRIVE_STATUS = channels.DRIVE_STATUS.topic
POSES = channels.POSES.topic
SHARED_RADIO = channels.SHARED_RADIO.topic
RUN = channels.RUN.topic

ORDER = "order"
BLOCKED_CELLS = "blocked_cells"
WAYPOINT = "waypoint"
PLAN = "plan"
KNOWLEDGE = "knowledge"
REPLANS = "replans"
DESCRIPTION = "/prism/description"
BAG_READY = "/prism/bag_ready"
MARKERS = "/prism/markers"
FLOOR_MARKERS = "/prism/floor_markers"
MAP = "/map"
GRID = "/prism/grid"
FLOOR = "/prism/floor"
MISSION = "/prism/mission"
MISSION_CHANGES = "/prism/mission_changes"
BEFORE_START = "/prism/before_start"
TASK_DETAILS = "/prism/task_details"
TASK_TERMS = "/prism/task_terms"
NEW_TASK_TERMS = "/prism/new_task_terms"
BATTERIES = "/prism/batteries"
TASK_STAGES = "/prism/task_stages"
RADIO_USE = "/prism/radio_use"
CONFIRMATION_TIMES = "/prism/confirmation_times"
OWN_TRACKS = "/prism/own_tracks"
ROBOT_STATES = "/prism/robot_states"
LAST_HEARD = "/prism/last_heard"
STOPPED = "/prism/stopped"
UNACKNOWLEDGED = "/prism/unacknowledged"
SHARED_AIR = "/prism/air"  # Peers broadcast on it where there is no relay.
CLOSED_CELLS = "/prism/closed_cells"
SIM_FAULT = "/prism/sim/fault"
SIM_RADIO = "/prism/sim/radio"
SIM_CUT_OFF = "/prism/sim/cut_off"
SIM_CRASH = "/prism/sim/crash"  # Its `x` is the time on the clock at which the node is due back.
TRUE_POSES = "/prism/sim/true_poses"
TRUE_OBSTACLES = "/prism/true_obstacles"  # A bag is read by namespace, which is all but the last two parts.
CLOCK_ANSWERS = "/prism/sim/clock_answers"
STOP = "/prism/stop"
RESUME = "/prism/resume"
CLOSE = "/prism/close"
OPEN = "/prism/open"
ADD_TASK = "/prism/add_task"
SUBMIT_TASK = "/prism/submit_task"
SCHEDULE_TASK = "/prism/schedule_task"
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
RADIO = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)  # The mesh repeats lost frames itself.
RECORDED = QoSProfile(depth=200)
EVENTS = QoSProfile(depth=50, durability=DurabilityPolicy.TRANSIENT_LOCAL)  # for a recorder that joins late

# The topics that a MissionFollower needs, with their types.
OF_MISSION = dict(zip((MISSION, TASK_DETAILS, MISSION_CHANGES, TASK_TERMS), mission_follower.KINDS, strict=True))
OF_MISSION[NEW_TASK_TERMS] = OF_MISSION[TASK_TERMS]


def publisher_qos(channel: Channel) -> QoSProfile:
    if channel.delivery is Delivery.BEST_EFFORT:
        return QoSProfile(depth=channel.depth, reliability=ReliabilityPolicy.BEST_EFFORT)
    return LATCHED if channel.delivery is Delivery.LATCHED else QoSProfile(depth=channel.depth)


def subscriber_qos(channel: Channel) -> QoSProfile:
    return LATEST if channel.delivery is Delivery.SAMPLED else publisher_qos(channel)
