"""How a network agrees on a plan, in rounds.

Idea: the leader calls a round in its beacon. Each member floods a report, and drives on meanwhile. The report starts
from the last cell that the member holds. This is the commit cut of Hönig et al. (2019), "Persistent and Robust
Execution of MAPF Schedules in Warehouses". The leader plans, and floods the plan. Frames repeat whatever a neighbour
still lacks. If a round fails, a later round replaces it.

Guarantee: a robot adopts only a plan that was made from its latest report. Some members may adopt a plan while others
do not. `right_of_way` keeps them safe in that case.
"""

from collections.abc import Callable

from prism_planner.mesh.frames import Beacon, Frame, Round
from prism_planner.mesh.membership import Membership
from prism_planner.prism.messages import Plan, Report


class Rounds:
    def __init__(self, robot: int, membership: Membership, timeout: float) -> None:
        self.round = Round(0, robot)
        self.awaits_plan = False
        self._robot = robot
        self._membership = membership
        self._timeout = timeout
        self._reports: dict[int, Report] = {}
        self._plan: Plan | None = None
        self._since = 0.0
        self._is_planning = False
        self._next_call = 0.0

    def receive(self, frame: Frame) -> None:
        if self.awaits_plan and frame.sender.round == self.round:
            for report in frame.reports:
                self._reports.setdefault(report.robot, report)
            self._plan = frame.plan or self._plan

    def join_or_call(self, now: float, wants_plan: bool, report: Callable[[], Report]) -> None:
        """Join the round that the leader has called. If this robot leads, call a round when one is needed."""
        members = self._membership.members.values()
        if not (members or wants_plan or self.awaits_plan):
            return
        if self._membership.leader == self._robot:
            latest = max([self.round] + [beacon.round for beacon in members])
            if self._is_leading:
                is_needed = latest > self.round
            else:
                is_needed = wants_plan or self.awaits_plan or any(map(self._is_out_of_step, members))
            if is_needed and now >= self._next_call:
                self._join(Round(latest.number + 1, self._robot), report(), now)
        else:
            call = self._membership.members[self._membership.leader]
            if call.awaits_plan and call.round.leader == call.robot and call.round > self.round:
                self._join(call.round, report(), now)

    def take_reports(self, now: float) -> list[Report] | None:
        """The reports to plan with, when all have come or the time is up. It gives them once for each round."""
        if self._is_planning or not self._is_leading:
            return None
        if any(robot not in self._reports for robot in self._membership.members):
            if now - self._since < self._timeout * self._membership.allowance():
                return None
            self._next_call = now + self._timeout  # One robot that does not answer must not keep the others waiting.
        self._is_planning = True
        return [report for _, report in sorted(self._reports.items())]

    def finish(self, round_: Round, plan: Plan) -> None:
        if round_ == self.round and self.awaits_plan:
            self._plan = plan

    def take_plan(self) -> Plan | None:
        """The plan, when it has come and has a share for this robot. It gives the plan once for each round."""
        if not self.awaits_plan or self._plan is None or self._robot not in self._plan.shares:
            return None
        self.awaits_plan = False
        return self._plan

    def leave(self) -> None:
        """Leave the round, because the robot's report is no longer true."""
        self.awaits_plan = False
        self._plan = None

    def has_failed(self, now: float) -> bool:
        """Whether this robot waits for a round that will give it no plan."""
        if not self.awaits_plan:
            return False
        if self._plan is not None or self.round.leader != self._membership.leader:
            return True
        leader = self._membership.members.get(self.round.leader)
        return (
            leader is not None
            and not leader.awaits_plan
            and now - self._since > 2 * self._timeout * self._membership.allowance()
        )

    def reports_to_send(self) -> tuple[Report, ...]:
        is_wanted = self.awaits_plan and self._plan is None and self.round.leader != self._robot
        return tuple(self._reports.values()) if is_wanted else ()

    def plan_to_send(self) -> Plan | None:
        for frame in self._membership.neighbours.values():
            if frame.sender.awaits_plan and frame.sender.round == self.round:
                return self._plan
        return None

    @property
    def _is_leading(self) -> bool:
        return self.awaits_plan and self.round.leader == self._robot

    def _is_out_of_step(self, beacon: Beacon) -> bool:
        return beacon.wants_plan or beacon.round != self.round

    def _join(self, round_: Round, report: Report, now: float) -> None:
        self.round = round_
        self.awaits_plan = True
        self._since = now
        self._reports = {self._robot: report}
        self._plan = None
        self._is_planning = False
