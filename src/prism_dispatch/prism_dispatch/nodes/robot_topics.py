"""Publishes each robot's state and battery level, and how long ago the robot was heard."""

import math

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from prism_msgs import msg

from prism_common.model.troubles import Code
from prism_common.ros import record_topics, topics
from prism_common.ros.mission_node import MissionNode
from prism_common.ros.stamps import set_stamp
from prism_dispatch.alone.station_runner import StationRunner
from prism_dispatch.messages import RUNNING
from prism_dispatch.mission_runner import MissionRunner
from prism_dispatch.nodes.conversions import robot_states_message

_AGE_PERIOD = _LEVEL_PERIOD = 1.0  # seconds


class RobotTopics:
    def __init__(self, node: MissionNode, runner: MissionRunner) -> None:
        self._node = node
        self._runner = runner
        self._states = node.create_publisher(msg.RobotStates, topics.ROBOT_STATES, topics.LATCHED)
        self._ages = node.create_publisher(msg.LastHeard, topics.LAST_HEARD, topics.LATCHED)
        self._levels = node.create_publisher(msg.BatteryLevels, topics.BATTERIES, topics.EVENTS)
        self._unheard = node.create_publisher(DiagnosticArray, record_topics.UNHEARD, topics.EVENTS)
        self._told: object = None
        self._told_unheard: dict[int, Code] | None = None
        self._aged_at = self._levels_at = -math.inf
        if not isinstance(runner, StationRunner):  # An empty message tells subscribers not to wait.
            self._ages.publish(msg.LastHeard())

    def publish(self) -> None:
        runner, mission, now = self._runner, self._node.mission, self._node.seconds()
        states = runner.present_states(now) if isinstance(runner, StationRunner) else runner.robot_states()
        if isinstance(runner, StationRunner) and (states != self._told or abs(now - self._aged_at) >= _AGE_PERIOD):
            self._aged_at = now
            ages = [runner.heard_ago(robot, now) for robot in mission.robot_ids]
            self._ages.publish(msg.LastHeard(robots=mission.names, seconds=ages))
        if states != self._told:
            self._told = states
            self._states.publish(robot_states_message(states, mission))
        if runner.status == RUNNING and abs(now - self._levels_at) >= _LEVEL_PERIOD and (levels := runner.levels(now)):
            self._levels_at = now
            message = msg.BatteryLevels(robots=list(levels), levels=list(map(float, levels.values())))
            set_stamp(message.stamp, now)
            self._levels.publish(message)
        if runner.status == RUNNING and (unheard := runner.unheard(now)) != self._told_unheard:
            self._told_unheard = unheard
            self._publish_unheard(unheard, now)

    def _publish_unheard(self, causes: dict[int, Code], now: float) -> None:
        message, names = DiagnosticArray(), self._node.mission.names
        set_stamp(message.header.stamp, now)
        message.status = [
            DiagnosticStatus(level=DiagnosticStatus.STALE, name=names[robot], message=cause.name.lower())
            for robot, cause in causes.items()
        ]
        self._unheard.publish(message)
