"""Networks that reach only a few hops from their leaders, as on a real radio. The fleet must have lanes.

Idea: in each step, every robot gets a rank from its number and the step. Its leader is the robot with the lowest rank
within the limit on hops. Neighbours may then have different leaders, so each cell has one owner for the step:

1. The robot on the cell.
2. Otherwise, a robot beside the cell whose plan goes there next.
3. Otherwise, any robot beside the cell.

The lowest rank wins a tie. A network keeps off the cells that outsiders own. All networks plan at once. The ranks
change in every step, so two neighbours do not stay in different networks for long.
Guarantee: no robots collide. All robots beside one cell are within the least radio range of each other, so they agree
on its owner. A robot can always stay where it is.
"""

from collections import defaultdict
from functools import partial

import numpy as np

from prism_common.model.errors import InputError
from prism_common.model.mission import Mission
from prism_planner.search.problem import VirtualRobot
from prism_sim.steps.fleet import LANES, Fleet, Network, OnPlan


class HopLimit:
    def __init__(self, fleet: Fleet, mission: Mission, hops: int) -> None:
        if fleet.lanes is None:
            robots = len(fleet.agents)
            raise InputError(f"a limit on hops needs a fleet on lanes, but {robots} robots get no lanes on this map")
        if mission.radio.comm != "proximity" or fleet.radio.reaches_all:
            raise InputError("a limit on hops needs a radio of limited range that does not depend on line of sight")
        self._fleet = fleet
        self._hops = hops
        self._step = 0
        grid = mission.grid
        self._width = grid.width
        exits = (grid.exits(cell) if is_free else [] for cell, is_free in enumerate(grid.free))
        self._reach = np.array([[cell] * (5 - len(onward)) + onward for cell, onward in enumerate(exits)])

    def update_and_plan(self, on_plan: OnPlan) -> None:
        cells = np.array(self._fleet.lock_step.cells())
        # Any fixed shuffle will do, if every robot can calculate the ranks of its neighbours.
        ranks = np.random.RandomState(self._step).permutation(len(cells))
        self._step += 1
        leaders = self._leaders(cells, ranks)
        barred = self._barred(cells, ranks, leaders)
        members = defaultdict(list)
        for robot, leader in enumerate(leaders.tolist()):
            members[leader].append(robot)
        for leader, network in members.items():
            if self._fleet.lock_step.update(tuple(network)) or barred[leader]:
                self._fleet.timed(partial(self._plan, outsiders=barred[leader]), tuple(network), on_plan)

    def _leaders(self, cells: np.ndarray, ranks: np.ndarray) -> np.ndarray:
        """For each robot, its leader's rank."""
        from scipy.spatial import KDTree  # SciPy is slow to load, and most runs have no limit on hops.

        places = np.column_stack(divmod(cells, self._width))
        pairs = KDTree(places).query_pairs(self._fleet.radio.radius + 1e-9, output_type="ndarray")
        hearers, senders = np.concatenate((pairs, pairs[:, ::-1])).T
        lowest = ranks.copy()
        for _ in range(min(self._hops, len(cells))):
            np.minimum.at(lowest, hearers, lowest[senders])
        return lowest

    def _barred(self, cells: np.ndarray, ranks: np.ndarray, leaders: np.ndarray) -> dict[int, list[VirtualRobot]]:
        """For each leader, a virtual robot on every cell that is beside a member and is owned by an outsider."""
        count, reach = len(cells), self._reach[cells]
        wanted = np.array(self._fleet.lock_step.next_cells())
        claims = np.where(reach == cells[:, None], 0, 2 - (reach == wanted[:, None])) * count + ranks[:, None]
        best = np.full(len(self._reach), 3 * count)
        np.minimum.at(best, reach.ravel(), claims.ravel())
        owners = np.argsort(ranks)[best[reach] % count]
        robots, sides = np.nonzero(leaders[owners] != leaders[:, None])
        barred = defaultdict(list)
        for leader, owner, cell in np.column_stack(
            (leaders[robots], owners[robots, sides], reach[robots, sides])
        ).tolist():
            barred[leader].append(VirtualRobot(owner, (cell, cell)))
        return barred

    def _plan(self, network: Network, outsiders: list[VirtualRobot]) -> str:
        if not self._fleet.lock_step.plan_on_lanes(network, outsiders, must=True):
            raise InputError("with a limit on hops, no robot may dwell, and every robot needs a way to its goal")
        return LANES
