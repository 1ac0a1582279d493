"""Which robots are low, and whose turn it is at each charger.

Idea: a free charger goes to the emptiest robot that carries nothing and is under half way from low to charged. Robots
that began together thus do not all run low together. It keeps the charger until it is charged; or, while a robot that
is low waits, until it is a little past half way.
Guarantee: a charger has one robot at a time, and no robot is given one before an emptier robot that could use it.
"""

from collections import deque
from collections.abc import Callable, Collection, Sequence

from prism_common.model.mission import Mission
from prism_dispatch.board import TaskBoard
from prism_planner.prism.messages import NO_TASK, UNTIL_TOLD, Leg, Order
from prism_planner.search.kernel import Graph
from prism_planner.search.problem import Hold

_SAG_STEPS = 1.0  # A voltage sags while the motors start, so the level is the highest that was read in this time.
_SWAP = 0.15  # A level that rises by this much at once is that of another battery.
_PAST_HALF = 0.25  # of the way from there to charged


class Charging:
    """It keeps the board's roster, but for the robots that are paused. Times count steps."""

    def __init__(self, mission: Mission, graph: Graph, board: TaskBoard) -> None:
        self.levels: dict[int, float] = {}  # of the robots whose batteries have been heard
        self.docked: dict[int, int] = {}  # the cell of each robot that is on a dock
        self.refused: set[tuple[int, int]] = set()  # (robot, cell): it was blocked on its way to charge there
        self.has_news = False  # whether `update` has anything to do
        self.gained_at = 0.0  # when a robot that is off duty last had more charge than before
        self._settings = mission.battery
        self._headings = dict(mission.chargers)
        self._graph = graph
        self._board = board
        self._readings: dict[int, deque[tuple[float, float]]] = {}
        self._highest: dict[int, float] = {}  # since it went off duty

    def hear(self, robot: int, reading: float, now: float) -> None:
        readings, roster = self._readings.setdefault(robot, deque(maxlen=1000)), self._board.roster
        readings.append((now, reading))
        while not 0 <= now - readings[0][0] < _SAG_STEPS:
            readings.popleft()
        before, level = self.levels.get(robot), max(level for _, level in readings)
        self.levels[robot] = level
        if before is not None and level - before >= _SWAP and level >= self._settings.low + _SWAP:
            self._highest[robot] = 1.0
        if robot in roster.low or robot in roster.chargers:
            if level > self._highest.setdefault(robot, level):
                self._highest[robot], self.gained_at = level, now
        else:
            self._highest.pop(robot, None)
        is_notable = level < self._settings.half or robot in self._highest
        has_changed = before is None or int(100 * before) != int(100 * level)
        self.has_news |= is_notable and (has_changed or (level < self._settings.low and robot not in roster.low))

    def update(
        self, cells: Sequence[int], absent: Collection[int], can_use: Callable[[int, int], bool], *, has_work: bool
    ) -> None:
        """`can_use` takes a robot and a charger's cell. Without work to come, no robot is kept for charging."""
        roster, settings, levels = self._board.roster, self._settings, self.levels
        self.has_news = False
        for robot, level in levels.items():
            if level < settings.low:
                roster.low.add(robot)
                self._highest[robot] = min(self._highest.get(robot, level), settings.low)
            elif max(level, self._highest.get(robot, 0)) >= settings.charged:
                self._release(robot)
        for robot, cell in list(roster.chargers.items()):
            is_there = self.docked.get(robot, cells[robot]) == cell
            is_kept_away = robot in absent or robot in roster.paused or not can_use(robot, cell)
            if not has_work or (not is_there and (is_kept_away or (robot, cell) in self.refused)):
                del roster.chargers[robot]
        if has_work:
            self._take_turns(cells, absent, can_use)

    def order(self, robot: int) -> Order | None:
        """None if the robot has no charger."""
        if (cell := self._board.roster.chargers.get(robot)) is None:
            return None
        return Order(Leg.REST, NO_TASK, cell, Hold.STAY, stand=UNTIL_TOLD, heading=self._headings.get(cell), dock=True)

    def _take_turns(self, cells: Sequence[int], absent: Collection[int], can_use: Callable[[int, int], bool]) -> None:
        roster, settings, levels = self._board.roster, self._settings, self.levels
        enough = settings.half + _PAST_HALF * (settings.charged - settings.half)
        for robot in sorted(levels, key=lambda robot: (levels[robot], robot)):
            if robot in roster.chargers or self._board.carrying[robot] is not None:
                continue
            holders = {cell: holder for holder, cell in roster.chargers.items()}
            if robot in roster.low and robot in self.docked and self.docked[robot] not in holders:
                roster.chargers[robot] = self.docked[robot]
            elif robot in absent or robot in roster.paused:
                continue
            elif robot in roster.low or levels[robot] < settings.half:
                usable = [c for c in self._headings if (robot, c) not in self.refused and can_use(robot, c)]
                if free := [cell for cell in usable if cell not in holders]:
                    roster.chargers[robot] = min(free, key=lambda cell: self._graph.distance(cells[robot], cell) or 0)
                elif robot in roster.low and levels[robot] < enough:
                    fullest = [(levels.get(holders[c], 0), c) for c in usable if holders[c] not in roster.paused]
                    if fullest and max(fullest)[0] >= enough:
                        self._release(holders[cell := max(fullest)[1]])
                        roster.chargers[robot] = cell

    def _release(self, robot: int) -> None:
        self._board.roster.low.discard(robot)
        self._board.roster.chargers.pop(robot, None)
        self._highest.pop(robot, None)
