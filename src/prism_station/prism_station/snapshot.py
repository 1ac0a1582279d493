"""What the tracker sends in each period."""

from collections.abc import Mapping
from typing import NamedTuple

from prism_common.model.kernel import quick
from prism_common.model.motion import Pose
from prism_common.model.notices import TrackerWord
from prism_common.model.signals import BodyCells, Surroundings
from prism_station.tracker import Tracker


@quick
class FleetPoses(NamedTuple):
    """Times are on the station's clock."""

    time: float
    measured: Mapping[int, tuple[float, Pose]]  # the last pose of each robot that has had one, with its time


@quick
class Snapshot(NamedTuple):
    surroundings: Mapping[int, Surroundings]  # of each robot that is on the floor
    body_cells: BodyCells
    poses: FleetPoses
    words: Mapping[int, TrackerWord] | None = None  # in place of the surroundings, for robots that drive alone


def take_snapshot(tracker: Tracker, now: float, stamp: float) -> Snapshot:
    poses = FleetPoses(stamp, tracker.measured())
    if tracker.is_alone:
        return Snapshot({}, tracker.body_cells(now), poses, tracker.words(now, stamp))
    surroundings = {robot: own for robot, own in enumerate(tracker.surroundings(now, stamp)) if own is not None}
    return Snapshot(surroundings, tracker.body_cells(now), poses)
