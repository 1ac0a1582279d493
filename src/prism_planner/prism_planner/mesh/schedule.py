"""Follows a plan when steps take unequal times.

It uses the action dependencies of Hönig et al. (2019), "Persistent and Robust Execution of MAPF Schedules in
Warehouses".

Idea: keep the order in which the robots use each cell, and ignore the plan's times. While a new plan is being made, a
robot goes on by the old plan, because most new plans keep the next moves. If the new plan does not fit the moves that
the robot made meanwhile, the robot stands still and asks again.

Guarantee: if the plan has no conflict and no cycle conflict, some robot can always make its next move. A robot that has
refused a plan stands still, so the next plan fits.
"""

from collections.abc import Mapping, Set
from typing import NamedTuple

from prism_common.model.kernel import quick
from prism_common.model.troubles import Code, Trouble
from prism_planner.mesh.frames import Beacon, Round
from prism_planner.prism.agent import Agent
from prism_planner.prism.messages import Plan
from prism_planner.prism.slow_cells import SLOW_STEPS

_LOOK_AHEAD = 4  # steps


@quick
class Move(NamedTuple):
    step: int
    cell: int
    after: dict[int, int]  # The robots that use the cell first, each with the step at which it has left.
    sources: frozenset[int]  # The robots whose constraints made this move wait.


def next_move(plan: Plan, robot: int, step: int) -> Move | None:
    share = plan.shares[robot]
    path = share.path
    arrival = next((later for later in range(step + 1, len(path)) if path[later] != path[later - 1]), None)
    if arrival is None:
        return None
    cell = path[arrival]
    after = {}
    for other, other_share in plan.shares.items():
        earlier = other_share.path[:arrival]
        if other != robot and cell in earlier:
            after[other] = len(earlier) - earlier[::-1].index(cell)
    sources = frozenset(constraint.source for constraint in share.constraints if constraint.step > step)
    return Move(arrival, cell, after, sources)


def _step_on(plan: Plan, beacon: Beacon, least: int) -> int:
    """Estimate a robot's step on the plan from its cell. This is for a beacon that counts the steps of another plan."""
    ahead = plan.shares[beacon.robot].path[least : least + _LOOK_AHEAD]
    return least + ahead.index(beacon.cell) if beacon.cell in ahead else least


class Schedule:
    """Steps one agent along its plan. Times count steps."""

    def __init__(self, agent: Agent) -> None:
        self.move: Move | None = None  # the next
        self.steps_heard = {agent.robot: 0}  # how far along the plan each robot was last heard to be
        self.waiting_since = 0.0  # when it last moved, or waited as planned
        self._agent = agent
        self._round: Round | None = None  # that made the plan
        self._stepped_at = 0.0
        self._moves_since_report: list[int] = []  # the cells

    @property
    def step(self) -> int:
        """How far along its round's plan the robot has set out."""
        return 0 if self._round is None else min(self._agent.plan_step, len(self._agent.share.path))

    def note_report(self) -> None:
        self._moves_since_report.clear()

    def adopt(self, plan: Plan, round_: Round, members: Mapping[int, Beacon], now: float) -> None:
        """Take the plan from where the robot has got to since its report, if that fits."""
        agent = self._agent
        step = 0
        heard = {robot: _step_on(plan, members[robot], 0) if robot in members else 0 for robot in plan.shares}
        for cell in self._moves_since_report:
            move = next_move(plan, agent.robot, step)
            if move is None or move.cell != cell or any(heard[other] < left for other, left in move.after.items()):
                self.refuse(now)
                return
            step = move.step
        # A leader that has restarted may use a round's number again, and a late frame may then bring the old plan.
        if plan.shares[agent.robot].path[step] != agent.cell:
            self.refuse(now)
            return
        agent.adopt(plan, step)
        self._round = round_
        self.steps_heard = heard
        self.move = next_move(plan, agent.robot, step)
        self._stepped_at = self.waiting_since = now

    def refuse(self, now: float) -> None:
        self._agent.wants_plan = True
        self.forget(now)

    def forget(self, now: float) -> None:
        """The agent has no plan any more."""
        self.move = None
        self._round = None
        self._stepped_at = self.waiting_since = now

    def observe(self, members: Mapping[int, Beacon], now: float, *, is_waiting: bool) -> None:
        for robot, beacon in members.items():
            if beacon.round == self._round and not beacon.awaits_plan:
                self.steps_heard[robot] = beacon.step
            elif self._round is not None and robot in self._agent.plan.shares:
                self.steps_heard[robot] = _step_on(self._agent.plan, beacon, self.steps_heard[robot])
        if not is_waiting:
            self.note_motion(now)

    def note_motion(self, now: float) -> None:
        self._stepped_at = self.waiting_since = now

    def may_go_on(self, members: Mapping[int, Beacon]) -> bool:
        """Whether the next move of the old plan is likely to be in the new one too."""
        agent, move = self._agent, self.move
        if move is None or not agent.is_on_its_way or move.cell == agent.path[-1]:
            return False
        ahead = agent.path[1 : 1 + _LOOK_AHEAD]
        return not any(beacon.cell in ahead and robot not in agent.plan.shares for robot, beacon in members.items())

    def hindrance(self, members: Mapping[int, Beacon], slow: Set[int]) -> Trouble | None:
        """Why the next move is not due. Robots out of hearing are given the time that the plan gave them."""
        move, window, has_wait = self.move, self._agent.plan.window, self._has_wait
        if move is not None and move.cell in slow:  # The claim takes as long as the plan's pause, so it begins with it.
            has_wait = move.step - self._agent.plan_step > 1 + SLOW_STEPS
        if move is None or (window is not None and move.step > window and has_wait):
            return Trouble(Code.NEW_PLAN)
        if self._agent.wants_plan and not self.may_go_on(members):
            return Trouble(Code.NEW_PLAN)
        for robot, left_at in move.after.items():
            if self.steps_heard[robot] < left_at and (robot in members or has_wait):
                return Trouble(Code.ROBOT_TO_PASS, (robot,))
        if has_wait and (absent := move.sources - members.keys()):
            return Trouble(Code.ROBOT_TO_PASS, (min(absent),))
        return None

    def wait(self, now: float) -> None:
        """Count off the plan's waits, one in each step. A robot that may be in a livelock counts more slowly."""
        waited = now - self._stepped_at
        if self._has_wait and waited >= 1 and waited >= self._agent.patience:
            self._agent.step()
            self._stepped_at = now
            if self.move is not None:
                self.waiting_since = now

    def make_move(self, now: float) -> None:
        agent = self._agent
        while self.move is not None and agent.plan_step < self.move.step:
            agent.step()
        self._moves_since_report.append(agent.cell)
        self.move = next_move(agent.plan, agent.robot, agent.plan_step)
        self._stepped_at = self.waiting_since = now

    @property
    def _has_wait(self) -> bool:
        agent = self._agent
        path = agent.share.path
        return agent.plan_step + 1 >= len(path) or path[agent.plan_step + 1] == agent.cell
