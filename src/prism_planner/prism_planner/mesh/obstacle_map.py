"""What one robot knows of obstacles that are not on the map.

A *spot* is a cell, or a link between two cells. A *finding* says that a spot was free or blocked at some time.

Idea: a spot counts as blocked when something has stayed on it for `obstacle` steps. Frames pass the findings on. Of two
findings on one spot, the later one counts. An old finding is dropped, so that a robot looks at the spot again. `trips`
says when.

Guarantee: a robot learns of an obstacle only by its own sensors or by radio. An older finding never replaces a newer
one.
"""

import math
from collections.abc import Collection, Iterable
from enum import IntEnum
from typing import NamedTuple

from prism_common.model.grid import Link
from prism_planner.mesh.params import MeshParams

Spot = int | Link
NO_CELL = -1
_Key = frozenset[int]
_MOST_SENT = 64  # findings in one frame; the newest
_FRESH = 0.5  # steps for which a finding outweighs this robot's own view of the spot as free
_WATCHED = 2.0  # steps for which a finding shows that some robot has the spot in view
_FELT_SHARE = 0.25  # of `obstacle_memory`. An obstacle that was only felt may have been a person who passed.
_FAMILIAR = 10  # times `obstacle_memory`. An obstacle that is found again within this time is not new.


class Evidence(IntEnum):
    FREE = 0
    SEEN = 1
    FELT = 2  # The robot could not go on, though it saw nothing. So a scan cannot clear it.


class Finding(NamedTuple):
    cell: int
    evidence: Evidence
    time: float
    near: int = NO_CELL  # If given, the finding is on the link from this cell, on the finder's side, to `cell`.

    @classmethod
    def on(cls, spot: Spot, evidence: Evidence, time: float) -> "Finding":
        return cls(spot.far, evidence, time, spot.near) if isinstance(spot, Link) else cls(spot, evidence, time)

    @property
    def spot(self) -> Spot:
        return self.cell if self.near == NO_CELL else Link(self.near, self.cell)


def cells_of(spot: Spot) -> _Key:
    """A key for the spot, which is the same from either side of a link."""
    return frozenset(spot if isinstance(spot, Link) else (spot,))


def cell_named_for(spot: Spot) -> int:
    """The cell that stands for a spot in reports to people. For a link, it is the cell behind the obstacle."""
    return spot.far if isinstance(spot, Link) else spot


class ObstacleMap:
    """Times are those of snapshots, in steps."""

    def __init__(self, params: MeshParams) -> None:
        self.spots: frozenset[Spot] = frozenset()  # that are blocked
        self.blocked: frozenset[int] = frozenset()  # one cell for each blocked spot
        self._params = params
        self._findings: dict[_Key, Finding] = {}
        self._occupied_since: dict[_Key, float] = {}
        self._looked_at = -math.inf
        self._known: dict[_Key, tuple[float, float]] = {}  # when each obstacle was first and last found
        self._held_since: dict[_Key, float] = {}

    def observe(self, time: float, occupied: Collection[Spot], free: Iterable[Spot]) -> None:
        """Take in one scan. `free` may leave out the spots that are not blocked."""
        self._occupied_since = {key: self._occupied_since.get(key, time) for key in map(cells_of, occupied)}
        self._looked_at = time
        for spot in occupied:
            is_implied = isinstance(spot, Link) and (spot.near in occupied or spot.far in occupied)
            if time - self._occupied_since[cells_of(spot)] >= self._params.obstacle and not is_implied:
                self._note(Finding.on(spot, Evidence.SEEN, time))
        for spot in free:
            known = self._findings.get(cells_of(spot))
            # Another robot may be seeing it now, from a better side.
            if known is not None and known.evidence is Evidence.SEEN and time - known.time > _FRESH:
                self._note(Finding.on(spot, Evidence.FREE, time))

    def feel(self, cell: int, time: float) -> None:
        self._note(Finding(cell, Evidence.FELT, time))

    @property
    def is_empty(self) -> bool:
        return not self.spots and not self._occupied_since

    @property
    def is_blank(self) -> bool:
        """Whether the map is empty, and has no finding to pass on either."""
        return not self._findings and not self._occupied_since

    def is_occupied(self, spot: Spot, time: float) -> bool:
        """Whether the spot is blocked, or has had something on it in the last step."""
        key = cells_of(spot)
        is_blocked = key in self._findings and self._findings[key].evidence is not Evidence.FREE
        return is_blocked or (key in self._occupied_since and time - self._looked_at < 1)

    def is_seen_free(self, cell: int) -> bool:
        return any(finding[:2] == (cell, Evidence.FREE) for finding in self._findings.values())

    def new_spots(self, time: float) -> dict[Spot, float]:
        """The spots whose obstacles are new and still in some robot's view, each with the time when it was found."""
        found = ((self._findings[key], self._known[key][0]) for key in map(cells_of, self.spots))
        return {
            finding.spot: since
            for finding, since in found
            if finding.evidence is Evidence.SEEN
            and time - finding.time < _WATCHED
            and 0 <= time - since < self._params.obstacle_wait
        }

    def hear(self, findings: Iterable[Finding], time: float) -> None:
        for finding in findings if self._params.share_obstacles else ():
            known = self._findings.get(cells_of(finding.spot))
            if self._is_recent(finding, time) and (known is None or known.time < finding.time):
                self._note(finding)

    def to_pass_on(self, time: float) -> tuple[Finding, ...]:
        if not self._findings or not self._params.share_obstacles:
            return ()
        recent = (finding for finding in self._findings.values() if self._is_recent(finding, time))
        return tuple(sorted(sorted(recent, key=lambda finding: -finding.time)[:_MOST_SENT]))

    def hold(self, time: float) -> None:
        """Count the age of every blocked spot from now, so that all are forgotten together."""
        self._held_since = dict.fromkeys(map(cells_of, self.spots), time)

    def forget_old(self, time: float, held_longer: float = 0.0) -> None:
        """Drop the old findings. Those that `hold` has marked are kept for `held_longer` more steps."""
        for key, finding in list(self._findings.items()):
            is_held = key in self._held_since and abs(time - self._held_since[key]) <= self._life(finding) + held_longer
            if not is_held and not self._is_recent(finding, time):
                del self._findings[key]
                self._held_since.pop(key, None)
                self._list_spots()

    def _life(self, finding: Finding) -> float:
        return (_FELT_SHARE if finding.evidence is Evidence.FELT else 1) * self._params.obstacle_memory

    def _is_recent(self, finding: Finding, time: float) -> bool:
        return abs(time - finding.time) <= self._life(finding)

    def _note(self, finding: Finding) -> None:
        key = cells_of(finding.spot)
        is_free = finding.evidence is Evidence.FREE
        known = self._findings.get(key)
        was_free = known is None or known.evidence is Evidence.FREE
        # A link that is seen from both sides keeps one name.
        self._findings[key] = finding if known is None or was_free else Finding.on(known.spot, *finding[1:3])
        first, last = self._known.pop(key, (0.0, -math.inf))
        if is_free:
            self._held_since.pop(key, None)
        else:
            is_familiar = abs(finding.time - last) < _FAMILIAR * self._params.obstacle_memory
            self._known[key] = first if is_familiar else finding.time, finding.time
        if is_free != was_free:
            self._list_spots()

    def _list_spots(self) -> None:
        self.spots = frozenset(own.spot for own in self._findings.values() if own.evidence is not Evidence.FREE)
        # If a cell is blocked, the same obstacle blocks its links. So those links name no further cell.
        named = (spot for spot in self.spots if not (isinstance(spot, Link) and spot.near in self.spots))
        self.blocked = frozenset(map(cell_named_for, named))
