"""Print where the simulated bases truly are, when the mission began and what radios count, as lines of JSON."""

import json
import time

from diagnostic_msgs.msg import DiagnosticArray
from prism_msgs.msg import FleetPoses, MissionState

from prism_common.ros import topics
from prism_common.ros.stamps import seconds_of
from prism_tools.fleet_client import connected


def on_poses(message):
    for robot, *sample in zip(message.robots, message.times, message.x, message.y, message.yaw, strict=True):
        print(json.dumps({"robot": robot, "sample": sample, "received": time.time()}), flush=True)


def on_state(state):
    print(json.dumps({"began": seconds_of(state.began)}), flush=True)


def on_health(message):
    for status in message.status:
        if status.values:
            print(json.dumps({"counts": {own.key: int(own.value) for own in status.values}}), flush=True)


with connected() as node:
    node.create_subscription(FleetPoses, topics.TRUE_POSES, on_poses, topics.RECORDED)
    node.create_subscription(MissionState, topics.MISSION, on_state, topics.LATCHED)
    node.create_subscription(DiagnosticArray, "/diagnostics", on_health, 50)
    node.spin_until(lambda: False, 1000)
