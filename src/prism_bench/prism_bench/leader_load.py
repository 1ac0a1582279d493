"""The load that planning puts on one robot of a crowd: a leader's processor time, and bytes on the radio.

The lock-step simulator sends no frames, so the bytes are calculated. On lanes, each member needs a report and
a share, as ROS encodes them. The leader also needs the member's costs to go, for the cells within the window's reach.
The mesh floods these messages, so every member passes on as much as its leader. Beacons and headers are not counted.
"""

from typing import NamedTuple

from prism_planner.mesh.frames import Beacon, Frame, Round
from prism_planner.prism.agent import ON_LANES
from prism_planner.prism.messages import Report, Share
from prism_planner.prism.orders import rest_at
from prism_planner.radio_use import message_size
from prism_planner.search.problem import Hold
from prism_planner.search.solver_chain import Budgets
from prism_sim.steps.fleet import Network

_COST_BYTES = 2  # for each cell


class Load(NamedTuple):
    """Each figure is a mean over the steps."""

    largest_network: int  # the most members of a network that planned in the step
    leader_ms: float  # the processor time of the step's slowest leader
    leader_kb: float | None  # the kilobytes at the leader of the step's largest network
    robot_kb: float | None  # the kilobytes that a robot passes on, as a mean over the fleet


class LeaderLoad:
    def __init__(self, robots: int) -> None:
        self._robots = robots
        self._steps = 0
        self._largest = self._largest_sum = 0
        self._slowest = self._slowest_sum = 0.0
        self._passed_on = 0  # how often any robot has passed on one member's messages

    def note_plan(self, network: Network, _: str, seconds: float) -> None:
        members = len(network)
        self._largest = max(self._largest, members)
        self._slowest = max(self._slowest, seconds)
        self._passed_on += members * members if members > 1 else 0

    def end_step(self) -> None:
        self._steps += 1
        self._largest_sum += self._largest
        self._slowest_sum += self._slowest
        self._largest = 0
        self._slowest = 0.0

    def means(self, *, is_on_lanes: bool) -> Load | None:
        if not self._steps:
            return None
        largest = self._largest_sum / self._steps
        kilobytes = bytes_for_a_member() / 1000
        return Load(
            round(largest),
            round(1000 * self._slowest_sum / self._steps, 2),
            round(kilobytes * largest, 1) if is_on_lanes else None,
            round(kilobytes * self._passed_on / self._steps / self._robots, 1) if is_on_lanes else None,
        )


def bytes_for_a_member() -> int:
    window = Budgets.window
    path = (0,) * (window + 1)
    beacons = (Beacon(0, 0, 0, Round(0, 0), awaits_plan=False, step=0, wants_plan=False),)

    def frame_of(members: int) -> Frame:
        plan = ON_LANES._replace(shares=dict.fromkeys(range(members), Share(0, path, Hold.VISIT)))
        return Frame(beacons, reports=(Report(0, 0, rest_at(0), path),) * members, plan=plan)

    cells_in_reach = 2 * window * (window + 1) + 1
    return message_size()(frame_of(2)) - message_size()(frame_of(1)) + _COST_BYTES * cells_in_reach
