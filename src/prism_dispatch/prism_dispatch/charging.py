"""Describes each robot's battery to the scheduler, and gives out the turns at chargers that the schedules begin with.

Guarantee: a charger has one robot at a time. A robot that cannot be told to leave its charger keeps that charger.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

from prism_common.model.battery import NEARLY_FULL
from prism_common.model.mission import Mission
from prism_dispatch.battery_rates import BatteryRates
from prism_dispatch.board import TaskBoard
from prism_dispatch.roster import RobotRecord
from prism_dispatch.scheduling.inputs import NONE, Outlook, Pace, Power
from prism_planner.search.reachability import Reachability
from prism_planner.tasks.messages import Battery

_CHARGE_STEPS = 60  # A battery that shows no gain for this many steps no longer counts as charging.
# A low robot charges at least this far above `low`, so that a noisy reading does not make it low again.
_PAST_LOW = 0.03
_TRAFFIC = 1.2  # factor on the charge that a trip takes
_LONGEST_GAP = 20.0  # the most steps between two readings from which a rate is learnt
# Added to the level of a robot that another dispatcher advises, so that two robots never wait for each other.
_HANDICAP = 0.02


@dataclass(slots=True)
class _BatteryRecord:
    """What `Charging` remembers of one robot."""

    read_at: float = -math.inf  # the time of its last battery reading
    moves: int = 0  # that it had made by then
    highest: float = -1.0  # its highest level in its present turn at a charger
    arrived_at: float | None = None  # at the charger, in its present turn
    need: float = 0.0  # the level that it needed for a task that it has since lost
    out_of_reach: frozenset[int] | None = None  # the chargers that it cannot reach; None after the floor has changed
    barred: frozenset[int] | None = None  # all chargers that it cannot use now; None if it cannot be sent to charge


class Charging:
    """Sets each robot's `is_low`, `charger`, `awaits_charger` and `is_kept_from_work`. Times count steps."""

    def __init__(self, mission: Mission, board: TaskBoard, paces: Sequence[Pace], *, plans_ahead: bool) -> None:
        """With `plans_ahead`, a robot that must charge may be given tasks to do afterwards."""
        self.chargers = tuple(charger.cell for charger in mission.chargers)  # and the docks on which robots are found
        self.rates = [BatteryRates(mission.battery) for _ in mission.robots]
        self.refused: set[tuple[int, int]] = set()  # (robot, charger): the robot was blocked on its way there
        self.taken = frozenset[int]()  # the cells held by robots that other dispatchers advise
        self.others_waiting: Mapping[int, float] = {}  # the levels of such robots that wait for a charger
        self.has_batteries = False  # whether any robot has reported a battery
        self.has_news = False  # whether the schedules' charges may be out of date
        self._mission = mission
        self._settings = mission.battery
        self._board = board
        self._paces = paces
        self._plans_ahead = plans_ahead
        self._gained_at = 0.0  # when a robot on a charger last had more charge than before
        self._records = [_BatteryRecord() for _ in mission.robots]

    def is_under_low(self, robot: RobotRecord) -> bool:
        return robot.level is not None and robot.level < self._settings.low

    def is_gaining(self, now: float) -> bool:
        return now - self._gained_at < _CHARGE_STEPS and any(r.charger is not None for r in self._board.robots)

    def hear(self, number: int, battery: Battery, now: float) -> None:
        robot, record, level = self._board.robots[number], self._records[number], battery.level
        before, robot.battery = robot.battery, battery
        self.has_batteries = True
        if before is not None and battery.swaps > before.swaps:
            robot.is_low = False
            record.need = 0.0
        elif before is not None:
            self._learn(number, before.level, level, now)
        record.read_at = now
        record.moves = robot.moves
        if robot.charger is None:
            record.highest = -1.0
            record.arrived_at = None
        elif level > record.highest:
            record.highest = level
            self._gained_at = now
        has_changed = before is None or int(100 * before.level) != int(100 * level)
        self.has_news |= has_changed or (level < self._settings.low and not robot.is_low)

    def floor_changed(self) -> None:
        for record in self._records if self.has_batteries else ():
            record.out_of_reach = None

    def powers(
        self, reachability: Reachability, held_up: Collection[int], way_home: Callable[[int], int] | None
    ) -> list[Power | None]:
        """Each robot's battery, or None for a robot that must not be sent to charge.

        When the mission is ending, `way_home` gives each robot's moves to its final place. Robots then charge only
        while some robot lacks the charge for that trip.
        """
        robots = self._board.robots
        if docks := {robot.dock for robot in robots if robot.dock is not None}.difference(self.chargers):
            self.chargers += tuple(sorted(docks))
            self.floor_changed()
        kept = {cell for cell in self.chargers for robot in robots if robot.charger == cell and _keeps_charger(robot)}
        kept.update(robot.progress.cell for robot in robots if robot.is_paused and robot.progress.cell in self.chargers)
        for record in self._records:
            record.barred = None
        sent = [n for n, robot in enumerate(robots) if robot.level is not None and _can_be_sent(robot)]
        leasts = {n: self._least(n) if way_home is None else self._least_for_home(n, way_home(n)) for n in sent}
        powers: list[Power | None] = [None] * len(robots)
        for number, robot in enumerate(robots if way_home is None or any(leasts.values()) else ()):
            rates = self.rates[number]
            if number in leasts:
                self._records[number].barred = barred = self._unusable(number, reachability) | kept
                charger = NONE if robot.charger is None or robot.charger in barred else robot.charger
                power = Power(robot.level or 0, leasts[number], rates.drain, rates.gain, charger, barred)
                powers[number] = power._replace(is_low=robot.is_low, is_waiting=number in held_up)
            elif (level := self.others_waiting.get(number)) is not None:
                powers[number] = Power(level + _HANDICAP, 1.0, rates.drain, rates.gain, barred=self.taken)
        return powers

    def follow(self, outlooks: Sequence[Outlook], *, has_tasks: bool) -> None:
        """Apply the outlooks that the scheduler made from the last `powers`."""
        for number, (robot, outlook) in enumerate(zip(self._board.robots, outlooks, strict=True)):
            if robot.level is None:  # The robot keeps the journal's charger until its battery is heard.
                robot.charger = robot.charger if has_tasks and _keeps_charger(robot) else None
                continue
            record = self._records[number]
            barred = record.barred
            need = 0.0 if barred is None else outlook.need
            robot.is_low = robot.level < self._least(number) or need > 0
            if barred is not None:
                robot.charger = None if outlook.charger == NONE else outlook.charger
            elif not (has_tasks and _keeps_charger(robot)):
                robot.charger = None
            has_charger = barred is not None and len(barred) < len(self.chargers)
            robot.awaits_charger = need > 0 and robot.charger is None and has_charger
            robot.is_kept_from_work = (
                robot.is_low and not has_charger if self._plans_ahead else robot.is_low or robot.charger is not None
            )
            if not robot.is_low:
                record.need = 0.0
            elif robot.is_kept_from_work and self.chargers:
                record.need = min(NEARLY_FULL, max(need, record.need))

    def usable_by(self, number: int) -> list[int]:
        return [cell for cell in self.chargers if cell not in (self._records[number].barred or ())]

    def _least_for_home(self, number: int, moves: int) -> float:
        """The level that the robot needs to reach its final place; 0 if it has enough."""
        robot = self._board.robots[number]
        spare = _PAST_LOW if robot.charger is not None or robot.awaits_charger else 0
        way = _TRAFFIC * moves * self._paces[number].move * self.rates[number].drain
        need = min(NEARLY_FULL, way + _PAST_LOW + spare)
        return need if moves and self.chargers and (robot.level or 0) < need else 0.0

    def _least(self, number: int) -> float:
        """The level that the robot needs before it may pick a task up."""
        if not self._board.robots[number].is_low:
            return self._settings.low
        if not self.chargers:  # A person may have plugged the robot in, so it must not drive off soon.
            return self._settings.charged
        return max(min(self._settings.low + _PAST_LOW, self._settings.charged), self._records[number].need)

    def _learn(self, number: int, before: float, level: float, now: float) -> None:
        robot, record = self._board.robots[number], self._records[number]
        read_at, moves = record.read_at, record.moves
        if not 0 <= now - read_at < _LONGEST_GAP or not now:
            return
        if robot.is_on_its_charger:
            pace = self._paces[number]
            if record.arrived_at is None:
                record.arrived_at = now
            if read_at >= record.arrived_at + pace.stop + pace.dock:  # Until then it docks.
                self.rates[number].charged(before, level, now - read_at)
        # A robot that stands idle for one of these reasons may be on a cable.
        elif _can_be_sent(robot) and not robot.is_kept_from_work and robot.progress.cell not in self.chargers:
            self.rates[number].drained(before, level, now - read_at, (robot.moves - moves) * self._paces[number].move)

    def _unusable(self, number: int, reachability: Reachability) -> frozenset[int]:
        robot, record = self._board.robots[number], self._records[number]
        if record.out_of_reach is None:
            cells = (cell for cell in self.chargers if not self._can_reach(number, cell, reachability))
            record.out_of_reach = frozenset(cells)
        barred = record.out_of_reach | self.taken.intersection(self.chargers)
        barred |= {cell for own, cell in self.refused if own == number and cell in self.chargers}
        return barred - {robot.charger} if robot.is_on_its_charger else barred

    def _can_reach(self, number: int, cell: int, reachability: Reachability) -> bool:
        robots = self._board.robots
        if cell not in dict(self._mission.chargers):  # The mission does not say how to drive onto this dock.
            return robots[number].dock == cell
        if robots[number].is_at_dock or any(robot.dock == cell and robot.is_at_dock for robot in robots):
            return self._mission.grid_for(number).leads_to(robots[number].progress.cell, cell)  # That wall will move.
        return reachability.can_reach(number, cell)


def _can_be_sent(robot: RobotRecord) -> bool:
    return not robot.is_paused and (robot.is_at_dock or not robot.is_absent)


def _keeps_charger(robot: RobotRecord) -> bool:
    is_unknown = robot.level is None
    return robot.is_on_its_charger and (is_unknown or not _can_be_sent(robot))
