"""The table of channels. The ROS nodes and the virtual clock are both wired from it. It imports no ROS.

A handler is a method of the receiver's logic. The names of its parameters say what it is given:

- `robot`: the robot's index among the robots that the node serves.
- `now`: the node's own time.
- `stamp`: the time at which the value was measured.
- Any other name: the value. A message is decoded into the type of this parameter.

Topics that are only recorded are not in the table, since nothing that a robot does depends on them.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache, cached_property
from typing import Any, get_type_hints

from prism_common.model.kernel import values_in as values_in
from prism_common.model.mission import Mission

# The ends of channels. Motion capture is on the station's side of each robot's link.
PLANNER = "planner"
CONTROLLER = "controller"
WATCHDOG = "watchdog"
PEER = "peer"  # only on a robot that drives without the station
BASE = "base"  # with the robot's own sensors
TRACKER = "tracker"
DISPATCHER = "dispatcher"
RELAY = "relay"
STATION_WATCHDOG = "station_watchdog"
MOTION_CAPTURE = "motion_capture"
ON_ROBOT = frozenset((PLANNER, CONTROLLER, WATCHDOG, PEER, BASE))

Handler = Callable[[int, Any, float, float], Any]  # takes the robot, the value, `now` and `stamp`
_CONTEXT = ("robot", "now", "stamp")


class Delivery(Enum):
    BEST_EFFORT = "best effort"
    RELIABLE = "reliable"
    LATCHED = "latched"  # The last value comes again when a receiver starts or a link heals, while its sender lives.
    SAMPLED = "sampled"  # It is sent reliably, for a base or a bag. PRISM's own nodes take only the latest.


class Medium(Enum):
    ROBOT = "robot"
    STATION = "station"
    LINK = "link"  # between one robot and the station
    RADIO = "radio"  # between robots


@dataclass(frozen=True, eq=False)
class Channel:
    topic: str  # With no leading slash, each robot has its own. A mission may name another for a device.
    message: str  # empty if the node chooses the type, as when the type depends on the robot's model
    delivery: Delivery
    senders: tuple[str, ...]  # the usual sender first
    receivers: Mapping[str, str]  # each with the name of its handler
    output: str = ""  # the field of the sender's outputs that has the value
    depth: int = 1  # of its queues
    only_changes: bool = False  # whether a value that equals the last is not sent
    answer: "Channel | None" = None  # the channel on which the handler's result is sent, unless that is None
    is_air: bool = False  # whether it joins a robot to the simulated air, which is on no machine

    @cached_property
    def is_per_robot(self) -> bool:
        return not self.topic.startswith("/")

    def medium(self, sender: str, receiver: str) -> Medium:
        if self.is_air:
            return Medium.RADIO
        if (sender in ON_ROBOT) != (receiver in ON_ROBOT):
            return Medium.LINK
        if sender not in ON_ROBOT:
            return Medium.STATION
        return Medium.ROBOT if self.is_per_robot else Medium.RADIO


_BEST_EFFORT, _RELIABLE, _LATCHED, _SAMPLED = Delivery

# fmt: off
SIGHTING = Channel("sighting", "prism_msgs/Sighting", _BEST_EFFORT, (CONTROLLER,), {PLANNER: "see"})
POSE = Channel(
    "pose", "geometry_msgs/PoseStamped", _BEST_EFFORT, (MOTION_CAPTURE,), {TRACKER: "see", CONTROLLER: "see"})
ODOMETRY = Channel(
    "odom", "nav_msgs/Odometry", _SAMPLED, (BASE,), {TRACKER: "see_odometry", CONTROLLER: "see_odometry"}, depth=10)
SCAN = Channel("scan", "sensor_msgs/LaserScan", _BEST_EFFORT, (BASE,), {CONTROLLER: "see_scan"}, answer=SIGHTING)
HAZARD = Channel("sim/bumper", "", _BEST_EFFORT, (BASE,), {CONTROLLER: "feel"})
BATTERY = Channel("battery_state", "sensor_msgs/BatteryState", _BEST_EFFORT, (BASE,), {PLANNER: "hear_battery"})
COMMAND = Channel(
    "cmd_vel", "", _SAMPLED, (CONTROLLER, WATCHDOG, STATION_WATCHDOG),
    {BASE: "command", WATCHDOG: "hear", STATION_WATCHDOG: "hear"})
DRIVE_STATUS = Channel(
    "drive_status", "prism_msgs/DriveStatus", _LATCHED, (CONTROLLER,), {PLANNER: "hear_driver"}, only_changes=True)

RADIO_OUT = Channel("radio/out", "prism_msgs/RadioFrame", _BEST_EFFORT, (PLANNER,), {RELAY: "send"}, "frame", depth=50)
RADIO_IN = Channel("radio/in", "prism_msgs/RadioFrame", _BEST_EFFORT, (RELAY,), {PLANNER: "receive"}, depth=50)
SHARED_RADIO = Channel(
    "/prism/radio", "prism_msgs/RadioFrame", _BEST_EFFORT, (PLANNER,), {PLANNER: "receive"}, "frame", depth=50)
ROUTE = Channel("route", "prism_msgs/Route", _RELIABLE, (PLANNER,), {CONTROLLER: "follow"}, "route", depth=10)
PROGRESS = Channel("progress", "prism_msgs/RobotStatus", _BEST_EFFORT, (PLANNER,), {DISPATCHER: "hear"}, "status")

SURROUNDINGS = Channel(
    "surroundings", "prism_msgs/Surroundings", _BEST_EFFORT, (TRACKER,), {PLANNER: "sense", CONTROLLER: "sense"},
    "surroundings")
BODY_CELLS = Channel(
    "/prism/body_cells", "prism_msgs/BodyCells", _LATCHED, (TRACKER,), {DISPATCHER: "locate_bodies"}, "body_cells",
    only_changes=True)
POSES = Channel("/prism/poses", "prism_msgs/FleetPoses", _SAMPLED, (TRACKER,), {RELAY: "see"}, "poses", depth=200)

RUN = Channel("/prism/run", "prism_msgs/RunState", _LATCHED, (DISPATCHER,), {TRACKER: "hear_run"}, "run")
ORDERS = Channel("orders", "prism_msgs/Orders", _LATCHED, (DISPATCHER,), {PLANNER: "assign"}, "orders")

_ALL = tuple(channel for channel in globals().values() if isinstance(channel, Channel))

# For robots that drive without the station. In a simulation the relay stands for the air, and is on no machine.
AIR_OUT = Channel(
    "air/out", "prism_msgs/Broadcast", _BEST_EFFORT, (PEER,), {RELAY: "send"}, "broadcast", depth=50, is_air=True)
AIR_IN = Channel(
    "air/in", "prism_msgs/Broadcast", _BEST_EFFORT, (RELAY,), {PEER: "receive"}, depth=50, answer=RADIO_IN, is_air=True)
NEWS_UP = Channel("news/up", "prism_msgs/News", _BEST_EFFORT, (PEER,), {DISPATCHER: "hear_peer"}, "news", depth=5)
NEWS_DOWN = Channel(
    "news/down", "prism_msgs/News", _BEST_EFFORT, (DISPATCHER,), {PEER: "hear_dispatcher"}, "news", depth=5)
NOTICE_UP = Channel("notice/up", "prism_msgs/Notice", _BEST_EFFORT, (PEER,), {TRACKER: "hear_notice"}, "notice")
NOTICE_DOWN = Channel(
    "notice/down", "prism_msgs/TrackerWord", _BEST_EFFORT, (TRACKER,), {PEER: "hear_tracker"}, "words")
TRACK_DOWN = Channel(
    "track/down", "prism_msgs/TrackReceipt", _BEST_EFFORT, (DISPATCHER,), {PEER: "hear_track_receipt"}, depth=5)
TRACK_UP = Channel(
    "track/up", "prism_msgs/TrackUpload", _BEST_EFFORT, (PEER,), {DISPATCHER: "hear_upload"}, "upload", depth=5,
    answer=TRACK_DOWN)
# The changed channels keep their topics, because channels are looked up by topic. The peer replaces the station.
ALONE = (
    replace(SIGHTING, receivers={**SIGHTING.receivers, PEER: "see_returns"}),
    replace(POSE, senders=(BASE,), receivers={**POSE.receivers, PEER: "see"}),
    replace(ODOMETRY, receivers={**ODOMETRY.receivers, PEER: "see_odometry", STATION_WATCHDOG: "hear_base"}),
    replace(ROUTE, receivers={**ROUTE.receivers, PEER: "note_route"}),
    replace(RADIO_OUT, receivers={PEER: "send"}, answer=AIR_OUT),
    replace(RADIO_IN, senders=(PEER,)),
    replace(PROGRESS, receivers={PEER: "hear_planner"}),
    replace(SURROUNDINGS, senders=(PEER,)),
    replace(ORDERS, senders=(PEER,)),
    replace(POSES, receivers={}),
    *(SCAN, HAZARD, BATTERY, COMMAND, DRIVE_STATUS, BODY_CELLS, RUN),
    *(AIR_OUT, AIR_IN, NEWS_UP, NEWS_DOWN, NOTICE_UP, NOTICE_DOWN, TRACK_UP, TRACK_DOWN),
)
# fmt: on

WITH_RELAY = tuple(channel for channel in _ALL if channel is not SHARED_RADIO)
WITHOUT_RELAY = tuple(channel for channel in _ALL if channel not in (RADIO_OUT, RADIO_IN))
# For a peer whose radio is outside ROS.
ALONE_OFF_AIR = tuple(replace(channel, message="") if channel.is_air else channel for channel in ALONE)


def table_for(mission: Mission) -> Sequence[Channel]:
    return ALONE if mission.is_alone else WITH_RELAY


def handler_of(logic: object, channel: Channel, receiver: str) -> Handler:
    method = getattr(logic, channel.receivers[receiver])
    arguments = arguments_of(method)

    def handle(robot: int, value: Any, now: float, stamp: float) -> Any:
        context = {"robot": robot, "value": value, "now": now, "stamp": stamp}
        return method(*[context[name] for name in arguments])

    return handle


def arguments_of(method: Any) -> tuple[str, ...]:
    """What a handler is given, in its order. Each is `robot`, `value`, `now` or `stamp`."""
    return tuple(name if name in _CONTEXT else "value" for name in _parameters(method.__func__))


def value_type(logic: type, channel: Channel, receiver: str) -> Any:
    """None if the handler takes no value."""
    function = getattr(logic, channel.receivers[receiver])
    return next((get_type_hints(function)[name] for name in _parameters(function) if name not in _CONTEXT), None)


@cache
def _parameters(function: Callable[..., Any]) -> tuple[str, ...]:
    """The parameters of a method that have no default, without `self`."""
    _, *parameters = inspect.signature(function).parameters.values()
    return tuple(parameter.name for parameter in parameters if parameter.default is parameter.empty)
