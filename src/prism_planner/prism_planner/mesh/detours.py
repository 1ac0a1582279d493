"""Keeps one agent's plans off the cells that obstacles block or an operator has closed."""

from prism_common.model.grid import Grid
from prism_common.model.troubles import Code, Trouble
from prism_planner.mesh.obstacle_map import ObstacleMap
from prism_planner.mesh.params import MeshParams
from prism_planner.mesh.view import View
from prism_planner.prism.agent import Agent
from prism_planner.prism.messages import Report

_PATIENCE = 1.5  # steps before something that stops the robot, and that no scan has put on the map, counts as staying


class Detours:
    def __init__(self, agent: Agent, grid: Grid, params: MeshParams) -> None:
        self.obstacles = ObstacleMap(params)
        self._agent = agent
        self._grid = grid
        self._shares = params.share_obstacles
        self._closed = self._reported = frozenset[int]()
        self._unobstructed_at = 0.0
        self._cut_off: tuple[object, int | None] = None, None  # the last answer, as each takes a search

    @property
    def walls(self) -> frozenset[int]:
        return self.obstacles.blocked | self._closed if self._closed else self.obstacles.blocked

    def update(self, now: float, view: View, *, is_in_service: bool) -> bool:
        """Returns whether the robot must give up the cell that it is driving to."""
        agent, obstacles, self._closed = self._agent, self.obstacles, view.closed
        is_obstructed = view.is_obstructed and is_in_service
        if not is_obstructed:
            self._unobstructed_at = now
        elif now - self._unobstructed_at > _PATIENCE and agent.cell not in obstacles.blocked:
            obstacles.feel(agent.cell, view.time)
        if obstacles.blocked and not (is_in_service and agent.is_on_its_way):
            obstacles.forget_old(view.time)
        if (walls := self.walls) != self._reported and not agent.at_rest:
            agent.wants_plan |= not self._reported <= walls or not (walls - self._reported).isdisjoint(agent.path[1:])
        return is_obstructed and agent.cell in obstacles.blocked

    def add_to(self, report: Report, time: float) -> Report:
        if not report.path:
            self.obstacles.forget_old(time)
        has_opened, self._reported = not self._reported <= self.walls, self.walls
        if not self._reported and not has_opened:
            return report
        # Walls bind the whole network, which would be a way of passing them on.
        shared = self._reported if self._shares else self._closed
        return report._replace(
            path=report.path if self._reported.isdisjoint(report.path[1:]) and not has_opened else (),
            walls=(*report.walls, *sorted(shared)),
            obstacles=(*report.obstacles, *sorted(self._reported - shared - {report.cell})),
        )

    def hindrance(self, cell: int, time: float) -> Trouble | None:
        """What keeps the robot out of this cell now."""
        if cell in self._closed:
            return Trouble(Code.CLOSED_CELL, cell=self._grid.xy(cell))
        return Trouble(Code.OBSTACLE, cell=self._grid.xy(cell)) if self.obstacles.is_occupied(cell, time) else None

    def cut_off_by(self) -> int | None:
        """If the walls leave the agent no way to its goal, the one that is most in the way."""
        case = self._agent.cell, self._agent.order, self.walls
        if case != self._cut_off[0]:
            self._cut_off = case, self._agent.cut_off_by(self.walls) if self.walls else None
        return self._cut_off[1]

    def why_cut_off(self) -> Trouble | None:
        if (cell := self.cut_off_by()) is None:
            return None
        code = Code.CUT_OFF_BY_CLOSED_CELL if cell in self._closed else Code.CUT_OFF_BY_OBSTACLE
        return Trouble(code, cell=self._grid.xy(cell))
