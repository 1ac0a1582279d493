"""The codec of the tracker and the relay."""

from functools import partial

from prism_msgs import msg

from prism_common.model.mission import Mission
from prism_common.model.motion import FARTHEST, Pose
from prism_common.ros import topics
from prism_common.ros.codec import ByHand, Codec
from prism_common.ros.conversions import signal_checks, signal_overrides
from prism_common.ros.stamps import seconds_of, set_stamp
from prism_station.nodes.checks import notice_checks
from prism_station.snapshot import FleetPoses


def station_codec(mission: Mission) -> Codec:
    robots = len(mission.robots)
    overrides = signal_overrides(robots, len(mission.grid.free))
    overrides[msg.FleetPoses] = ByHand(_poses_message, partial(_poses_of, robots))
    return Codec({**signal_checks(mission.floor.cell_size, robots), **notice_checks(mission)}, overrides)


def _poses_message(poses: FleetPoses) -> msg.FleetPoses:
    measured = poses.measured
    message = msg.FleetPoses(robots=list(measured), times=[time for time, _ in measured.values()])
    message.x, message.y, message.yaw = ([pose[part] for _, pose in measured.values()] for part in range(3))
    message.header.frame_id = topics.MAP_FRAME
    set_stamp(message.header.stamp, poses.time)
    return message


def _poses_of(robots: int, message: msg.FleetPoses) -> FleetPoses:
    """An unsound pose is left out."""
    rows = zip(message.robots, message.times, message.x, message.y, message.yaw, strict=False)
    measured = {n: (time, Pose(x, y, yaw)) for n, time, x, y, yaw in rows if n < robots and abs(x) + abs(y) < FARTHEST}
    return FleetPoses(seconds_of(message.header.stamp), measured)
