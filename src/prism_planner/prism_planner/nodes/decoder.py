"""From prism_msgs to the protocol's values. All that comes in is checked against the mission."""

import math
from collections.abc import Iterable
from itertools import pairwise

from prism_msgs import msg

from prism_common.model.mission import Mission
from prism_common.ros.conversions import is_time
from prism_planner.mesh.frames import Beacon, Claim, Frame, Round
from prism_planner.mesh.obstacle_map import Evidence, Finding
from prism_planner.messages import Effort, Orders, RobotStatus, Service
from prism_planner.prism.messages import UNTIL_TOLD, Leg, Order, Packet, Plan, Progress, Report, Share
from prism_planner.search.problem import Constraint, Hold, Path
from prism_planner.search.solver_chain import Solver

_GREATEST_SERIAL = 1 << 62


class Decoder:
    """Each method raises ValueError, with the cause, for a message that does not fit the mission."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._grid = mission.grid
        self._robots = len(mission.robots)

    def order(self, message: msg.Order) -> Order:
        if message.hold == Hold.FREE:
            raise ValueError("an order must have a goal")
        return Order(Leg(message.leg), message.task, self._cell(message.goal), Hold(message.hold), message.required)

    def orders(self, message: msg.Orders) -> Orders:
        orders = list(map(self.order, message.orders))
        if len(message.details) not in (0, len(orders)):
            raise ValueError("its orders and their details differ in number")
        for place, detail in enumerate(message.details):
            if not all(abs(heading) <= math.tau for heading in detail.heading):
                raise ValueError("a heading is more than a full turn")
            orders[place] = orders[place]._replace(
                visited=detail.visited,
                stand=_steps(detail.stand),
                heading=next(iter(detail.heading), None),
                dock=detail.dock,
                paused=detail.paused,
            )
        return Orders(message.run, tuple(orders))

    def status(self, message: msg.Progress) -> RobotStatus:
        orders, deadlock, spent = self.orders(message.orders), tuple(map(self._robot, message.deadlock)), message.effort
        if not all(map(is_time, (message.arrived_at, spent.planning_seconds, spent.slowest_replan_seconds))):
            raise ValueError("its times are out of range")
        order = orders.orders[0] if orders.orders else None
        return RobotStatus(
            orders,
            Progress(
                self._cell(message.cell),
                order,
                message.arrived,
                message.at_rest,
                message.blocked,
                deadlock,
                message.walls,
                next(map(self._cell, message.cut_off_by), None),
            ),
            Service(message.service),
            message.trouble,
            message.arrived_at,
            message.is_stopped,
            Effort(spent.planning_seconds, spent.slowest_replan_seconds, spent.replans),
        )

    def frame(self, message: msg.RadioFrame) -> Frame:
        if not message.beacons:
            raise ValueError("it has no beacon")
        return Frame(
            tuple(map(self._beacon, message.beacons)),
            tuple(map(self._robot, message.hears)),
            tuple(map(self._cell, message.held)),
            message.in_service,
            self._claim(message.claim[0]) if message.claim else None,
            tuple(map(self._claim, message.grants)),
            tuple(map(self._report, message.reports)),
            self._plan(message.plan[0]) if message.plan else None,
            tuple(Finding(self._cell(found.cell), Evidence(found.evidence), found.time) for found in message.findings),
        )

    def _robot(self, robot: int) -> int:
        if robot >= self._robots:
            raise ValueError(f"robot {robot} is not in the fleet")
        return robot

    def _cell(self, cell: int) -> int:
        if not 0 <= cell < len(self._grid.free) or not self._grid.free[cell]:
            raise ValueError(f"cell {cell} is not a free cell of the map")
        return cell

    def _path(self, cells: Iterable[int], *, may_be_empty: bool = False) -> Path:
        path = tuple(map(self._cell, cells))
        if not (path or may_be_empty) or any(self._grid.manhattan(a, b) > 1 for a, b in pairwise(path)):
            raise ValueError("a path is empty or has a gap")
        return path

    def _beacon(self, message: msg.Beacon) -> Beacon:
        if not 0 <= message.silence < math.inf or max(message.serial, message.round_number) > _GREATEST_SERIAL:
            raise ValueError("a beacon's numbers are out of range")
        return Beacon(
            self._robot(message.robot),
            message.serial,
            self._cell(message.cell),
            Round(message.round_number, self._robot(message.round_leader)),
            message.halted,
            message.step,
            message.wants_plan,
            min(message.hops, self._robots),
            message.silence,
        )

    def _claim(self, message: msg.Claim) -> Claim:
        if not is_time(message.time) or message.serial > _GREATEST_SERIAL:
            raise ValueError("a claim's numbers are out of range")
        return Claim(self._robot(message.robot), message.serial, self._cell(message.cell), message.time)

    def _constraints(self, messages: Iterable[msg.Constraint]) -> tuple[Constraint, ...]:
        return tuple(
            Constraint(
                self._robot(message.source),
                _steps(message.step),
                self._cell(message.cell),
                -1 if message.from_cell == -1 else self._cell(message.from_cell),
            )
            for message in messages
        )

    def _packet(self, message: msg.InfoPacket) -> Packet:
        return Packet(
            self._robot(message.subject),
            message.task,
            self._path(message.path),
            self._constraints(message.constraints),
            _steps(message.age),
            None if message.flush == msg.InfoPacket.INFINITE else _steps(message.flush),
        )

    def _report(self, message: msg.Report) -> Report:
        path, order = self._path(message.path, may_be_empty=True), self.order(message.order)
        if path and (path[0], path[-1]) != (message.cell, order.goal):
            raise ValueError("a report's path does not lead from its cell to its goal")
        return Report(
            self._robot(message.robot),
            self._cell(message.cell),
            order,
            path,
            self._constraints(message.constraints),
            tuple(map(self._packet, message.packets)),
            tuple(map(self._cell, message.obstacles)),
            _steps(message.rested),
            _steps(message.overdue),
            tuple(map(self._cell, message.walls)),
            message.heading,
            _steps(message.priority),
            tuple(map(self._cell, message.slow)),
            stand=_steps(message.stand),
        )

    def _plan(self, message: msg.Plan) -> Plan:
        shares = {
            self._robot(share.robot): Share(
                share.task, self._path(share.path), Hold(share.hold), self._constraints(share.constraints)
            )
            for share in message.shares
        }
        deadlock, standing = tuple(map(self._robot, message.deadlock)), frozenset(map(self._robot, message.standing))
        return Plan(shares, Solver(message.rung), frozenset(message.forget), deadlock, message.window or None, standing)


def _steps(steps: int) -> int:
    if not 0 <= steps <= UNTIL_TOLD:
        raise ValueError(f"{steps} steps is out of range")
    return steps
