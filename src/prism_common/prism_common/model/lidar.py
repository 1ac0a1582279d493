"""A planar lidar: where it is mounted, and what it reports."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from prism_common.model.kernel import quick

SIGHT = 3.2  # cells; returns that are farther away are not used
_LEAST_BEAMS, _MOST_BEAMS = 3, 20_000


class Lidar(NamedTuple):
    kind: str
    x: float  # metres ahead of the axle
    yaw: float = 0.0
    y: float = 0.0  # metres to the left


@quick
class Scan(NamedTuple):
    """As in a `sensor_msgs/LaserScan`. A range outside the limits is no return, and NaN is a beam that is missing."""

    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: Sequence[float]


def scan_of(message: Any) -> Scan:
    """Converts a `sensor_msgs/LaserScan`. Raises ValueError, with the cause, if the scan cannot be used."""
    scan = Scan(*(getattr(message, name) for name in Scan._fields))
    if not _LEAST_BEAMS <= len(scan.ranges) <= _MOST_BEAMS:
        raise ValueError(f"it has {len(scan.ranges)} ranges, and needs from {_LEAST_BEAMS} to {_MOST_BEAMS}")
    # The increment is negative for a lidar that turns clockwise, and one turn may overlap the next.
    if not (abs(scan.angle_min) <= 2 * math.tau and 0 < abs(scan.angle_increment) * len(scan.ranges) <= 2 * math.tau):
        raise ValueError("its angle_min and angle_increment are not those of one turn in radians")
    if not max(scan.range_min, 0) < scan.range_max:
        raise ValueError("no range lies between its range_min and range_max")
    return scan
