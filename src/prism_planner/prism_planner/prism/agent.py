"""One robot's side of PRISM. The step simulator and ROS run this same code.

It is Algorithm 2 of Lee et al. (2025), "PRISM: Complete Online Decentralized Multi-Agent Pathfinding with Rapid
Information Sharing using Motion Constraints", arXiv:2505.08025.

Idea: the robot steps along its network's plan. When another robot leaves the network, it keeps an info packet on that
robot. When a robot joins or a task changes, it reports to the leader, and adopts the plan that comes back.

Guarantee: the agent knows of other robots only what its networks' plans have told it.

| phase of Algorithm 2 | here |
|---|---|
| Step | `step`, which is in the kernel's `AgentState`, and `assign` for what AllocateTasks decides |
| Update | `update`, with CalculateFlushTime and CreatePacket in `_create_packet` |
| Plan | `report`, then `leader.plan_network` (Algorithm 1) on one member, then `adopt` |

`order` is where the robot must go. Only `assign` changes it, and progress is reported against it. `_objective` is what
the robot asks the leader to plan for. It equals the order, except in these cases:

| case | objective |
|---|---|
| There is no order yet | Rest where the robot is |
| The order was only to visit a goal, and the robot has been there | Rest where the robot is |
| The order was to stay on a task's goal, and the plan can only visit it | Visit that goal |
| The goal was only preferred, and the plan ends elsewhere | Rest where the plan ends |
"""

import math
from collections.abc import Iterable, Mapping, Set
from functools import lru_cache
from itertools import pairwise

from prism_planner.prism.knowledge import Knowledge, reason_for_waiting
from prism_planner.prism.messages import Plan, Progress, Report, Share, constraints_after
from prism_planner.prism.orders import NO_TASK, UNTIL_TOLD, GoTo, Leg, Objective, Order, rest_at, same_leg
from prism_planner.prism.packets import PacketStore, bounded_packet, index_of, infinite_packet, last_constraint_between
from prism_planner.prism.standing import steps_standing
from prism_planner.search.kernel import AgentState, Graph, Lanes
from prism_planner.search.problem import NO_PROGRESS_STEPS, Hold, Path
from prism_planner.search.solver_chain import Budgets, Solver

RETRY_STEPS = 16  # A blocked robot asks again after this long, even if nothing that it can see has changed.
_PATIENCE = 2  # steps that each planned wait takes, once the robot may be in a livelock
_LONGEST_DETOUR = 8  # steps; about what it takes to pass a silent body
ON_LANES = Plan({}, Solver.LANES, window=Budgets().window)
"""Stands for any plan on lanes. An agent keeps only its own share of such a plan, so it makes no packets from it."""


class Agent(AgentState):
    def __init__(
        self, robot: int, cell: int, graph: Graph, *, keep_packets: bool = True, lanes: Lanes | None = None
    ) -> None:
        super().__init__(robot, cell, graph, lanes)
        self.order: Order | None = None
        self.arrived = False  # It has been on the order's goal.
        self.is_held = False  # It must stand wherever it is: it dwells, or is paused.
        self.network = frozenset((robot,))
        self.share = Share(NO_TASK, (cell,), Hold.PREFER)
        self.plan = Plan({robot: self.share})
        self.radius = graph.radius(robot)
        self._keep_packets = keep_packets
        self._closed = frozenset[int]()
        self._packets = PacketStore()
        self._objective = rest_at(cell)
        self._arrived_at = 0  # `_now` when it reached the order's goal

    @property
    def path(self) -> Path:
        """The cells still to come, from the present one."""
        return self.share.path[self.plan_step :] or (self.cell,)

    @property
    def is_on_its_way(self) -> bool:
        """Whether its path leads to its objective, and it has not reached the end."""
        return self._path_meets_objective and not self.is_idle

    @property
    def must_stand(self) -> bool:
        """Whether it makes way for nobody: it is paused, or on a stop or a charger."""
        order = self.order
        return self.is_held or (order is not None and order.stand > 0 and self.cell == order.goal)

    @property
    def at_rest(self) -> bool:
        is_there = self._objective.leg is Leg.REST and self.cell == self._objective.goal
        return is_there and (self.is_idle or self.must_stand)

    @property
    def is_settled(self) -> bool:
        """Whether it is at rest, and time alone will change nothing that it knows or wants."""
        if not self.at_rest or self.wants_plan or self._replan_step < math.inf:
            return False
        return not self._packets.bounded(self._now) and not constraints_after(self.share.constraints, self.plan_step)

    @property
    def is_standing_by(self) -> bool:
        """Whether it has reached a goal that it only had to visit, and has no further order."""
        return self.arrived and isinstance(self.order, GoTo) and self.order.hold is Hold.VISIT

    @property
    def obstacles(self) -> tuple[int, ...]:
        """The cells of its infinite packets: those on which it remembers a resting robot."""
        return self._packets.obstacles()

    @property
    def is_blocked(self) -> bool:
        """Whether its network found no plan that takes it to its goal."""
        is_over = self.is_idle and self.plan_step >= self._last_step
        return is_over and not (self._path_meets_objective or self.wants_plan or self.must_stand)

    @property
    def patience(self) -> int:
        """The steps that each planned wait takes. A robot that is out of range may be slower than was planned."""
        if self.is_idle and self.plan_step >= self._last_step:
            return 1
        return 1 if self._steps_without_progress() <= NO_PROGRESS_STEPS else _PATIENCE

    def progress(self) -> Progress:
        progress = Progress(self.cell, self.order, self.at_rest, self.is_blocked, self.plan.deadlock)
        if not (closed := self._closed):
            return progress
        wall = self.most_in_the_way(closed) if progress.blocked and self.is_cut_off_by(closed) else None
        return progress._replace(walls=len(closed), cut_off_by=wall)

    def knowledge(self) -> Knowledge:
        path = self.path
        constraints = constraints_after(self.share.constraints, self.plan_step)
        packets = self._packets.stored(self._now)
        hindrance = reason_for_waiting(self.robot, self.plan, self.plan_step, path, constraints, self.is_blocked)
        objective = None if self.order is None else self.order.objective
        return Knowledge(self.network, objective, path, constraints, packets, hindrance, self._now)

    def is_cut_off_by(self, walls: Set[int]) -> bool:
        """Whether these cells block every path to its goal."""
        return self.graph.distance(self.cell, self.goal, walls - {self.cell}) is None

    def most_in_the_way(self, walls: Iterable[int], trip: tuple[int, int] | None = None) -> int:
        """The wall with the shortest path through it, from the robot to its goal or between the ends of `trip`."""
        cell, goal = trip or (self.cell, self.goal)
        distance = self.graph.distance

        def way_through(wall: int) -> tuple[float, int]:
            there = distance(cell, wall) if self.graph.is_directed else distance(wall, cell)  # one table for all walls
            onward = distance(wall, goal)
            return math.inf if there is None or onward is None else there + onward, wall

        return min(walls, key=way_through)

    def closed_cell_between(self, stops: tuple[int, ...]) -> int | None:
        """The closed cell that cuts one of these stops off from the next, if there is one."""
        for start, goal in pairwise(stops) if self._closed else ():
            if self.graph.distance(start, goal, self._closed - {start}) is None:
                return self.most_in_the_way(self._closed, (start, goal))
        return None

    def assign(self, order: Order, *, is_held: bool = False) -> None:
        """A change of task drops all packets (the paper's Constraint Rule 3)."""
        previous = self.order
        self.order = order
        self.is_held = is_held
        if not same_leg(previous, order):
            self._packets.clear()
            self.arrived = False
            self._begin_leg()
        self._set_objective(order.objective)
        self._check_arrival()
        self.wants_plan |= self.robot in self.plan.standing and not self.must_stand

    def hear_closed(self, cells: frozenset[int]) -> None:
        """Take all the cells that an operator has closed. This is for lock-step. On the mesh, `detours` keeps them."""
        if not self.at_rest and not self._closed <= cells:  # There may be a shorter way now.
            self._path_meets_objective = False
            self.wants_plan = True
        self._closed = cells
        self._is_known_plain = False
        self.wants_plan |= self._enters_closed_cell()

    def relocate(self, cell: int) -> None:
        """The robot has been put down here, so its plan is no longer valid."""
        self.cell = cell
        self.share = Share(NO_TASK, (cell,), Hold.PREFER)
        self.plan_step = 0
        self.plan = Plan({self.robot: self.share})
        self.network = frozenset((self.robot,))
        self._packets.clear()
        if self.order is None or self.is_standing_by:
            self._move_resting_place(cell)
        self._path_meets_objective = False
        self.wants_plan = True
        self._replan_step = math.inf
        self._last_step = 0
        self._forget_distance()
        self._check_arrival()

    def repeat_order(self) -> None:
        """Go to the order's goal again. The plan took the robot over that goal, but its body was never seen there."""
        if self.order is not None:
            self.arrived = False
            self._set_objective(self.order.objective)

    def update(self, network: frozenset[int], steps_of: Mapping[int, int] | None = None) -> None:
        """The update phase. Out of lock-step, `steps_of` has each robot's last known step on the plan."""
        left, joined = _left_and_joined(self.network, network)
        self.network = network
        if joined:
            self._packets.drop(joined)
            self.wants_plan = True
        if left and self._keep_packets and not self.at_rest:
            is_stalled = self._steps_without_progress() > NO_PROGRESS_STEPS
            if steps_of is None:
                left = self._add_infinite_packets(left, is_stalled)
            for subject in sorted(left):
                if subject in self.plan.shares:
                    self._create_packet(subject, self.plan_step if steps_of is None else steps_of[subject], is_stalled)

    def report(self, walls: Set[int] = frozenset(), slow: Set[int] = frozenset()) -> Report:
        """This robot's input to the plan phase. It avoids the `slow` cells if the detour is short."""
        path = self.path if self._path_meets_objective else ()
        obstacles = self._packets.obstacles()
        if self._objective.hold is Hold.VISIT and self._objective.goal in path:  # Drop any way out of a dead end.
            path = path[: path.index(self._objective.goal) + 1]
        if self.plan.standing:  # The path's waits and detours were for a standing robot, which may have left since.
            path = ()
        if slow and not self._is_sent_through(slow) and self._is_worth_avoiding(slow, walls):
            obstacles += tuple(sorted(slow - {*obstacles, self.cell}))
            path = path if slow.isdisjoint(path[1:]) else ()
        overdue = self._steps_without_progress()
        walls = walls | self._closed if self._closed else walls
        return Report(
            self.robot,
            self.cell,
            self._objective,
            path,
            constraints_after(self.share.constraints, self.plan_step),
            self._packets.bounded(self._now),
            obstacles,
            self._now - self._last_move,
            overdue,
            tuple(sorted(walls)) if walls else (),
            priority=self._priority(),
            slow=tuple(sorted(slow)) if slow else (),
            stand=self._steps_to_stand(),
        )

    def adopt(self, plan: Plan, step: int = 0) -> None:
        """Take a plan that was made from this robot's last report. The robot has since reached `step` of that plan."""
        self.plan = plan
        self.share = plan.shares[self.robot]
        self.plan_step = step
        if self.robot in plan.forget:
            self._packets.clear()
        if plan.solver is Solver.LANES and not plan.standing:
            self.share = self.share._replace(constraints=())
            self._take_lanes()
        if self.robot in plan.standing:
            self._path_meets_objective = False
            self.wants_plan = not self.must_stand
            self._replan_step = steps_standing(self.share.path)
            return
        end = self.share.path[-1]
        if self._objective.hold is Hold.PREFER and end != self._objective.goal:
            self._move_resting_place(end)
        if self._objective.leg is Leg.MISSION and self.share.hold is Hold.VISIT and not self.arrived:
            self._objective = self._objective._replace(hold=Hold.VISIT)
        if self._objective.hold is Hold.VISIT:
            self._path_meets_objective = self._objective.goal in self.path
        else:
            self._path_meets_objective = end == self._objective.goal and bool(self.share.hold)
        self.wants_plan = self.must_stand
        self._last_step = 0
        self._replan_step = math.inf if plan.window is None else max(1, plan.window // 2)
        if self._closed and self._enters_closed_cell():  # A plan may use a closed cell while a member is on that cell.
            self._replan_step = step + 1
        if not self._path_meets_objective:
            # A robot that was moved aside for the others must not come back before they are through.
            shares = plan.shares.values() if self.share.hold is Hold.FREE else (self.share,)
            self._last_step = max(len(share.path) for share in shares) - 1
            self._replan_step = min(self._replan_step, self._last_step or RETRY_STEPS)

    def _enters_closed_cell(self) -> bool:
        return any(cell in self._closed for before, cell in pairwise(self.path) if cell != before)

    def _take_lanes(self) -> None:
        self.plan = ON_LANES
        self._packets.clear()

    def _share_of(self, objective: Objective, path: Path) -> Share:
        return Share(objective.task, path, objective.hold)

    def _is_plain(self) -> bool:
        """Whether a plan on lanes needs only the goal and the path from this robot's report."""
        return not (self.must_stand or self._closed or self.plan.standing or self._packets.bounded(self._now))

    def _steps_to_stand(self) -> int:
        if self.order is None or not self.must_stand:
            return 0
        if not self.order.stand or self.cell != self.order.goal:
            return UNTIL_TOLD
        left = self.order.stand - (self._now - self._arrived_at)
        # If a stand has lasted longer than expected, assume that it lasts as long again as it is overdue.
        return min(UNTIL_TOLD, max(1, abs(left)))

    def _set_objective(self, objective: Objective) -> None:
        """A new plan is needed only if the goal changes, or whether the robot must stay on it."""
        if (objective.goal, bool(objective.hold)) != (self._objective.goal, bool(self._objective.hold)):
            self._path_meets_objective = self.share.path[-1] == objective.goal and self._path_meets_objective
            self.wants_plan = True
        self._objective = objective

    def _move_resting_place(self, cell: int) -> None:
        """The robot may rest anywhere, and will now rest on this cell. The caller must update its path."""
        self._objective = self._objective._replace(goal=cell)

    def _check_arrival(self) -> None:
        if not self.arrived and self.order is not None and self.cell == self.order.goal:
            self.arrived = True
            self._arrived_at = self._now
        self.wants_plan |= self.must_stand and self.robot not in self.plan.standing
        if self.arrived and self._objective.hold is Hold.VISIT:
            self._set_objective(rest_at(self.cell, self._objective.task))

    def _add_infinite_packets(self, left: frozenset[int], is_stalled: bool) -> frozenset[int]:
        """A quick first pass for large networks. Returns the robots in `left` that may still need a packet.

        It stores the infinite packets on all robots that rest off this robot's path.
        """
        index = index_of(self.plan, self.plan_step)
        resting = index.resting.keys() & left
        if resting and self._path_meets_objective:
            cells = set(self.share.path)
            clear = [subject for subject in sorted(resting) if index.resting[subject].path[0] not in cells]
            self._packets.add_infinite([index.resting[subject] for subject in clear], self._now)
            left = left.difference(clear)
        return left if is_stalled else left & resting.union(index.linked.get(self.robot, ()))

    def _create_packet(self, subject: int, step: int, is_stalled: bool) -> None:
        share = self.plan.shares[subject]
        if share.hold and step >= len(share.path) - 1:
            if self._has_path_around(share.path[-1]):
                self._packets.add(infinite_packet(subject, share), self._now)
            return
        flush = last_constraint_between(self.robot, self.share, subject, share) - step
        if is_stalled:  # Keep the packet for longer, so that the same detour is not tried again.
            flush = max(flush, len(share.path) - 1 - step)
        if not share.hold:  # Nothing is known of the subject after a goal that it only visits.
            flush = min(flush, len(share.path) - 1 - step)
        if flush > 0:
            self._packets.add(bounded_packet(subject, share, step, flush), self._now)

    def _has_path_around(self, cell: int) -> bool:
        if self._path_meets_objective and cell not in self.share.path:
            return True
        return self.graph.distance(self.cell, self._objective.goal, (*self._packets.obstacles(), cell)) is not None

    def _is_sent_through(self, slow: Set[int]) -> bool:
        """Whether its plan already waits to enter a slow cell. It may have to enter one to make way."""
        path = self.share.path
        steps = range(max(2, self.plan_step + 1), len(path))
        return any(path[step] in slow and path[step] != path[step - 1] == path[step - 2] for step in steps)

    def _is_worth_avoiding(self, slow: Set[int], walls: Set[int]) -> bool:
        direct, around = (
            self.graph.distance(self.cell, self._objective.goal, cells - {self.cell}) for cells in (walls, walls | slow)
        )
        return self._objective.goal not in slow and around is not None and around <= (direct or 0) + _LONGEST_DETOUR


@lru_cache(maxsize=64)
def _left_and_joined(old: frozenset[int], new: frozenset[int]) -> tuple[frozenset[int], frozenset[int]]:
    """Cached, as each member of a large network would compute the same."""
    return old - new, new - old
