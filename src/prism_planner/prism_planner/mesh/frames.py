"""What one robot broadcasts to those in range. Times and durations count steps."""

from typing import NamedTuple

from prism_common.model.kernel import quick
from prism_planner.mesh.obstacle_map import Finding
from prism_planner.prism.messages import Plan, Report


@quick
class Round(NamedTuple):
    """Names one round of planning in one network, and the plan from that round. Later rounds compare greater."""

    number: int
    leader: int


@quick
class Beacon(NamedTuple):
    """A robot's own status, passed on from hop to hop. A leader calls a round by setting `awaits_plan` here."""

    robot: int
    serial: int
    cell: int
    round: Round
    awaits_plan: bool  # It has reported for the round, and has no plan from it yet.
    step: int  # how far along the round's plan it has set out
    wants_plan: bool
    hops: int = 0  # from its robot to the sender of this frame
    silence: float = 0.0  # steps since the sender got this beacon


@quick
class Claim(NamedTuple):
    """A robot's request to enter a cell."""

    robot: int
    serial: int
    cell: int
    time: float  # of the snapshot in which the robot was near the cell


@quick
class Frame(NamedTuple):
    beacons: tuple[Beacon, ...]  # the sender's own first
    hears: tuple[int, ...] = ()  # the robots whose frames the sender gets directly
    held: tuple[int, ...] = ()  # the cells on which it has right of way
    in_service: bool = True  # If False, the sender answers claims but is in no network.
    claim: Claim | None = None
    grants: tuple[Claim, ...] = ()
    reports: tuple[Report, ...] = ()  # for the sender's round
    plan: Plan | None = None  # of the sender's round
    findings: tuple[Finding, ...] = ()  # on obstacles

    @property
    def sender(self) -> Beacon:
        return self.beacons[0]
