"""Which robots are low, and whose turn it is at each charger.

Idea: a free charger goes to the emptiest robot that carries nothing and is under half way from low to charged. Robots
that began together thus do not all run low together. It keeps the charger until it is charged; or, while a robot that
is low waits, until it is a little past half way.
Guarantee: a charger has one robot at a time, and no robot is given one before an emptier robot that could use it.
"""

from prism_common.model.mission import Mission
from prism_dispatch.board import TaskBoard
from prism_dispatch.roster import RobotRecord
from prism_planner.search.kernel import Graph
from prism_planner.search.reachability import Reachability
from prism_planner.tasks.messages import Battery

_PAST_HALF = 0.25  # of the way from there to charged
_CHARGE_STEPS = 60  # for which a battery may show no gain, and still be charging


class Charging:
    """It keeps each robot's `is_low` and `charger`. Times count steps."""

    def __init__(self, mission: Mission, graph: Graph, board: TaskBoard) -> None:
        self.refused: set[tuple[int, int]] = set()  # (robot, cell): it was blocked on its way to charge there
        self.taken = frozenset[int]()  # by robots that another dispatcher advises
        self.is_awaited = False  # whether one of those is low, and has no charger
        self.has_batteries = False  # whether any has been heard of
        self.has_news = False  # whether `update` has anything to do
        self._gained_at = 0.0  # when a robot that is off duty last had more charge than before
        self._settings = mission.battery
        self._chargers = [charger.cell for charger in mission.chargers]
        self._mission = mission
        self._graph = graph
        self._board = board

    def is_under_low(self, robot: RobotRecord) -> bool:
        return robot.level is not None and robot.level < self._settings.low

    def is_gaining(self, now: float) -> bool:
        return now - self._gained_at < _CHARGE_STEPS and any(r.charger is not None for r in self._board.robots)

    def hear(self, number: int, battery: Battery, now: float) -> None:
        robot, level = self._board.robots[number], battery.level
        before, robot.battery, self.has_batteries = robot.battery, battery, True
        if not robot.is_low and robot.charger is None:
            robot.highest_level = None
        elif before is not None and battery.swaps > before.swaps:
            robot.highest_level = 1.0
        elif robot.highest_level is None:
            robot.highest_level = level
        elif level > robot.highest_level:
            robot.highest_level = level
            self._gained_at = now
        is_notable = level < self._settings.half or robot.highest_level is not None
        has_changed = before is None or int(100 * before.level) != int(100 * level)
        self.has_news |= is_notable and (has_changed or (level < self._settings.low and not robot.is_low))

    def update(self, reachability: Reachability, *, has_tasks: bool) -> bool:
        """Without tasks to come, no robot is kept for charging. Returns whether any robot's duty has changed."""
        robots, settings = self._board.robots, self._settings
        before, self.has_news = [robot.duty for robot in robots], False
        for number, robot in enumerate(robots):
            if robot.level is not None and robot.level < settings.low:
                robot.is_low = True
                robot.highest_level = min(robot.highest_level or robot.level, settings.low)
            elif max(robot.level or 0, robot.highest_level or 0) >= (
                self._enough if self.is_awaited else settings.charged
            ):
                _return_to_work(robot)
            if (cell := robot.charger) is not None and not (has_tasks and robot.is_on(cell)):
                is_kept_away = robot.is_absent or robot.is_paused or not self._can_use(number, cell, reachability)
                robot.charger = None if is_kept_away or not has_tasks else cell
        if has_tasks:
            for level, number in sorted((r.level, n) for n, r in enumerate(robots) if r.level is not None):
                if robots[number].charger is None and self._board.carrying[number] is None:
                    self._give_turn(number, level, reachability)
        return before != [robot.duty for robot in robots]

    @property
    def _enough(self) -> float:
        return self._settings.half + _PAST_HALF * (self._settings.charged - self._settings.half)

    def _can_use(self, number: int, cell: int, reachability: Reachability) -> bool:
        if (number, cell) in self.refused or cell in self.taken:
            return False
        if any(robot.dock == cell for robot in self._board.robots):  # That robot is a wall, but will leave when told.
            return self._mission.grid_for(number).leads_to(self._board.robots[number].progress.cell, cell)
        return reachability.can_reach(number, cell)

    def _give_turn(self, number: int, level: float, reachability: Reachability) -> None:
        robot, settings = self._board.robots[number], self._settings
        holders = {holder.charger: holder for holder in self._board.robots if holder.charger is not None}
        may_top_up = level < settings.half and not self.is_awaited
        if robot.is_low and robot.dock is not None and robot.dock not in holders:
            robot.charger = robot.dock
        elif not (robot.is_absent or robot.is_paused) and (robot.is_low or may_top_up):
            usable = [cell for cell in self._chargers if self._can_use(number, cell, reachability)]
            if free := [cell for cell in usable if cell not in holders]:
                graph = self._graph.timed.for_robot(number)
                robot.charger = min(free, key=lambda cell: graph.distance(robot.progress.cell, cell) or 0)
            elif robot.is_low and level < self._enough:
                fullest = [(holders[cell].level or 0, cell) for cell in usable if not holders[cell].is_paused]
                if fullest and max(fullest)[0] >= self._enough:
                    robot.charger = cell = max(fullest)[1]
                    _return_to_work(holders[cell])


def _return_to_work(robot: RobotRecord) -> None:
    robot.is_low = False
    robot.charger = robot.highest_level = None
