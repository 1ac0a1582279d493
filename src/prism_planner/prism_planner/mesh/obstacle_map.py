"""What one robot knows of obstacles that are not on the map.

Idea: a cell counts as blocked when something has stayed in it for a while. Each finding has the time of the snapshot in
which it was made, and travels from frame to frame; of two findings on one cell the later counts. An old finding is
dropped, so that the cell is looked at again, but only between trips: a robot on a detour does not turn back for it.
Guarantee: a robot learns of an obstacle only by its own senses or by radio, and old news never replaces newer.
"""

import math
from collections.abc import Collection, Iterable
from enum import IntEnum
from typing import NamedTuple

from prism_planner.mesh.params import MeshParams

_MOST_SENT = 64  # findings in one frame; the newest
_FRESH = 0.5  # steps for which a finding is as good as a look of its own
_FELT_SHARE = 0.25  # of the memory; what was only felt may have been a passer-by


class Evidence(IntEnum):
    FREE = 0
    SEEN = 1
    FELT = 2  # The robot could not go on, though it saw nothing. So a scan cannot clear it.


class Finding(NamedTuple):
    cell: int
    evidence: Evidence
    time: float


class ObstacleMap:
    """Times are those of snapshots, in steps."""

    def __init__(self, params: MeshParams) -> None:
        self.blocked: frozenset[int] = frozenset()
        self._params = params
        self._findings: dict[int, Finding] = {}
        self._occupied_since: dict[int, float] = {}
        self._looked_at = -math.inf

    def observe(self, time: float, occupied: Collection[int], free: Iterable[int]) -> None:
        """One look at the floor. Only the blocked cells need be among the `free`."""
        self._occupied_since, self._looked_at = {cell: self._occupied_since.get(cell, time) for cell in occupied}, time
        for cell, since in self._occupied_since.items():
            if time - since >= self._params.obstacle:
                self._note(Finding(cell, Evidence.SEEN, time))
        for cell in free:
            known = self._findings.get(cell)
            # Another robot may be seeing it now, from a better side.
            if known is not None and known.evidence is Evidence.SEEN and time - known.time > _FRESH:
                self._note(Finding(cell, Evidence.FREE, time))

    def feel(self, cell: int, time: float) -> None:
        self._note(Finding(cell, Evidence.FELT, time))

    def is_occupied(self, cell: int, time: float) -> bool:
        """If only for a moment."""
        return cell in self.blocked or (cell in self._occupied_since and time - self._looked_at < 1)

    def is_seen_free(self, cell: int) -> bool:
        return cell in self._findings and self._findings[cell].evidence is Evidence.FREE

    def hear(self, findings: Iterable[Finding], time: float) -> None:
        for finding in findings if self._params.share_obstacles else ():
            known = self._findings.get(finding.cell)
            if self._is_recent(finding, time) and (known is None or known.time < finding.time):
                self._note(finding)

    def to_pass_on(self, time: float) -> tuple[Finding, ...]:
        if not self._findings or not self._params.share_obstacles:
            return ()
        recent = (finding for finding in self._findings.values() if self._is_recent(finding, time))
        return tuple(sorted(sorted(recent, key=lambda finding: -finding.time)[:_MOST_SENT]))

    def forget_old(self, time: float) -> None:
        for finding in [finding for finding in self._findings.values() if not self._is_recent(finding, time)]:
            del self._findings[finding.cell]
            self.blocked -= {finding.cell}

    def _is_recent(self, finding: Finding, time: float) -> bool:
        share = _FELT_SHARE if finding.evidence is Evidence.FELT else 1
        return abs(time - finding.time) <= share * self._params.obstacle_memory

    def _note(self, finding: Finding) -> None:
        self._findings[finding.cell] = finding
        if (finding.cell in self.blocked) == (finding.evidence is Evidence.FREE):
            self.blocked ^= {finding.cell}
