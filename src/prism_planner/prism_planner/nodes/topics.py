"""The names and quality of service of PRISM's own topics. A robot's are relative to its namespace."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

RADIO_OUT = "radio/out"
RADIO_IN = "radio/in"
ORDER = "order"
PROGRESS = "progress"
SURROUNDINGS = "surroundings"
WAYPOINT = "waypoint"
PLAN = "plan"
MISSION = "/prism/mission"
POSES = "/prism/poses"
MAP_FRAME = "map"

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
RADIO = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)  # The mesh does its own repeating.
RECORDED = QoSProfile(depth=200)
