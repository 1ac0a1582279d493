"""What stands in each robot's way now, and what would free it."""

from collections.abc import Iterator, Sequence

from prism_dispatch.ending import listed
from prism_tools.console.situation import Duty, Situation
from prism_tools.console.ways import Barrier, Ways

_ACTIONS = {Duty.PAUSED: "resume", Duty.BROKEN: "restart or remove", Duty.FLAT: "charge or remove"}


class Barriers:
    """The barriers are closed cells, known obstacles, and robots that cannot make way."""

    def __init__(self, situation: Situation, earlier: "Barriers | None" = None) -> None:
        """The searches of `earlier` are reused if the same cells are blocked."""
        self._situation = situation
        self._bodies = {
            cell: robot
            for robot, (news, duty) in enumerate(zip(situation.robots, situation.duties, strict=True))
            if duty.is_down or duty is Duty.PAUSED
            for cell in news.body or ()
        }
        self._blocked = frozenset((*situation.closed, *situation.obstacles, *self._bodies))
        is_same = earlier and earlier._situation.mission is situation.mission and earlier._blocked == self._blocked
        self._ways: dict[float, Ways] = earlier._ways if earlier and is_same else {}  # by the robots' radius
        self._starts = [self._start(robot) for robot in situation.mission.robot_ids]
        # Robots with equal standpoints are in the same room and have the same size, so they meet the same barriers.
        self.standpoints = [(ways, ways.node(cell)) for ways, cell in self._starts]

    def before(self, robot: int, stops: Sequence[int]) -> Barrier | None:
        ways, cell = self._starts[robot]
        return ways.barrier((cell, *stops))

    def remedy(self, barrier: Barrier) -> str:
        if barrier.others:
            return ", or ".join(self._remedies((*barrier.cells, *barrier.others), "or"))
        return ", and ".join(self._remedies(barrier.cells, "and"))

    def _start(self, robot: int) -> tuple[Ways, int]:
        mission = self._situation.mission
        body = self._situation.robots[robot].body or (mission.robots[robot].start,)
        grid = mission.grid_for(robot)
        radius = mission.robots[robot].model.radius
        if radius not in self._ways:
            self._ways[radius] = Ways(grid, self._blocked)
        return self._ways[radius], min(body, key=lambda cell: (not grid.free[cell], cell in self._blocked))

    def _remedies(self, cells: Sequence[int], conjunction: str) -> Iterator[str]:
        situation = self._situation
        mission = self._situation.mission
        closed = [cell for cell in cells if cell in situation.closed]
        bodies = {self._bodies[cell]: cell for cell in cells if cell in self._bodies}
        obstacles = [cell for cell in cells if cell not in situation.closed and cell not in self._bodies]
        if closed:
            yield f"open {listed(list(map(mission.floor.label, closed)), conjunction)}"
        if obstacles:
            yield f"clear the obstacle on {listed(list(map(mission.floor.label, obstacles)), conjunction)}"
        for robot, cell in bodies.items():
            yield f"{_ACTIONS[situation.duties[robot]]} {mission.robots[robot].name} on {mission.floor.label(cell)}"
