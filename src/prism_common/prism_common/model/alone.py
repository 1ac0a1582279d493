"""The conditions under which robots may drive without the station, and the limits that follow from them.

Such a robot knows of other robots only by radio and by lidar. Right of way holds under two conditions. Two robots that
are in range must hear each other at least every LONGEST_SILENCE. No broadcast may be more than LONGEST_DELAY late.
"""

import math

from prism_common.model.errors import InputError, warn
from prism_common.model.mission import STEP_SECONDS, Mission, Robot
from prism_common.model.radio import MIN_RADIUS_ON_ROS

LONGEST_SILENCE = 2.0  # seconds
LONGEST_DELAY = 0.5  # seconds


def least_range(mission: Mission) -> float:
    """The least radio range, in metres. Two robots that meet head on must hear each other before they can sense."""
    closing_speed = sum(sorted(robot.model.max_speed for robot in mission.robots)[-2:])
    metres = mission.grid.sensing_radius * mission.floor.cell_size + closing_speed * (LONGEST_SILENCE + LONGEST_DELAY)
    return math.ceil(10 * metres) / 10


def radio_range(mission: Mission) -> float:
    """The mission's radio range, in metres."""
    return mission.radio.radius(mission.floor, MIN_RADIUS_ON_ROS) * mission.floor.cell_size


def founder_of(mission: Mission) -> int | None:
    """The robot that names the run and first owns its tasks. None if the station does that.

    Two machines that cannot hear each other must not both found a run, so the mission decides.
    """
    if mission.alone_for < math.inf:
        return None
    return next((robot for robot in range(len(mission.robots)) if robot not in mission.late_robots), 0)


def check_alone(mission: Mission, delay: float = 0.0) -> None:
    """Call it before a run on wheels, after the options have been applied to the radio. `delay` is in steps."""
    if mission.is_alone and delay * STEP_SECONDS > LONGEST_DELAY:
        warn(f"robots that drive without the station may touch if the radio is over {LONGEST_DELAY:g} s late")
    if mission.is_alone and (cause := _why_not_alone(mission)):
        raise InputError(f"alone_for: {cause}", mission.files[0] if mission.files else None)


def _why_not_alone(mission: Mission) -> str | None:
    """Why these robots cannot drive safely without the station, and what to change. None if they can."""
    if blind := [robot for robot in mission.robots if robot.lidar is None]:
        return _no_lidar(blind[0])
    if len(mission.robots) == 1:
        return None
    least = least_range(mission)
    needed = f"robots that drive without the station must hear each other within {least:g} m"
    if mission.radio.comm == "los":
        return f"{needed}, also through walls: use comm: proximity"
    if (given := mission.radio.radius(mission.floor, 0) * mission.floor.cell_size) < least - 1e-9:
        is_least = mission.radio.range.strip().lower() == "min"
        return f"{needed}, and the range is {'min' if is_least else f'{given:.3g} m'}: use range: {least:g}m or more"
    return None


def _no_lidar(robot: Robot) -> str:
    return (
        f"{robot.name} is a {robot.model.name}, which has no lidar. A robot that drives without the station needs a "
        "lidar: mount one and give its lidar_offset, or use alone_for: 0.5s"
    )
