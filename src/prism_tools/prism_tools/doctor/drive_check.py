"""Judges the test drive of `prism doctor --drive`. No I/O."""

import math
from collections.abc import Mapping

from prism_common.formats.clearance import has_room
from prism_common.model.mission import Mission
from prism_common.model.motion import Pose, wrap
from prism_common.model.noise import MAX_DELAY
from prism_common.model.wall_map import wall_map
from prism_tools.doctor.diagnosis import LESS_DELAY, Finding

_MOVED = 0.4  # A robot has moved if it has driven this share of the distance that was asked for.


def has_room_to_drive(mission: Mission, robot: int, poses: Mapping[int, Pose], distance: float) -> bool:
    """Whether the robot has room in every direction, since its tracked heading may be wrong."""
    pose = poses[robot]
    reach = mission.robots[robot].model.radius + distance
    floor = mission.floor
    # A free cell of a map in metres has room for the body at its centre, but may have a wall near its edge.
    return has_room(wall_map(floor), pose[:2], reach) and all(
        math.dist(pose[:2], other[:2]) > reach + mission.robots[number].model.radius
        for number, other in poses.items()
        if number != robot
    )


def judge_drive(
    mission: Mission, robot: int, before: Mapping[int, Pose], after: Mapping[int, Pose], asked: float
) -> Finding:
    name = mission.robots[robot].name
    moved = {number: math.dist(pose[:2], after[number][:2]) for number, pose in before.items()}
    mover = max(moved, key=moved.__getitem__)
    if moved[mover] < _MOVED * asked:
        return Finding(name, "it did not move when told to", "check its motors, battery and e-stop, and poses.scale")
    if mover != robot:
        other = mission.robots[mover].name
        return Finding(
            name, f"the body of {other} moved in its place", f"swap the bodies or pose topics of {name} and {other}"
        )
    start, end = before[robot], after[robot]
    error = wrap(start.yaw - math.atan2(end.y - start.y, end.x - start.x))
    if abs(error) > math.radians(20):
        fix = f"set the yaw of its marker_offset to {wrap(mission.robots[robot].marker_offset[2] + error):.2f}"
        return Finding(name, f"it drove {math.degrees(abs(error)):.0f} degrees off its tracked heading", fix)
    if moved[robot] > 2 * asked:
        return Finding(name, f"it moved {moved[robot]:.2f} m when told {asked:.2f} m", "check poses.scale")
    return Finding(name, "it drives the way that it faces")


def judge_delay(name: str, delay: float) -> Finding:
    text = f"a command takes {delay:.2f} s to show in its poses"
    return Finding(name, text, LESS_DELAY if round(delay, 2) > MAX_DELAY else "")
