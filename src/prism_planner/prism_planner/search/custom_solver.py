"""Runs a user's own solver for one network: describes the problem to it, and checks its answer.

Idea: turn the info packets into plain vertex and edge constraints, so that any solver for multi-agent path finding
fits.

Guarantee: a path is used only if it keeps to the map and the constraints, reaches its goal, and has no conflict with
another path.
"""

import math
import operator
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from prism_common.model.errors import PluginError
from prism_common.model.grid import Grid
from prism_planner.search import problem
from prism_planner.search.kernel import Graph
from prism_planner.search.problem import Hold, Path, VirtualRobot

Cell = tuple[int, int]


@dataclass(frozen=True)
class Member:
    """A robot of the network. Steps count from now, which is step 0."""

    name: str
    start: Cell
    goal: Cell
    stays: bool  # Whether it stays on its goal for ever. If not, it leaves the problem when it first gets there.
    path: tuple[Cell, ...]  # its present plan; empty if it has none
    obstacles: frozenset[Cell]  # on which it may not be after step 0
    vertex_constraints: frozenset[tuple[Cell, int]]  # It may not be on that cell at that step.
    edge_constraints: frozenset[tuple[Cell, Cell, int]]  # It may not make that move so as to arrive at that step.
    _grid: Grid = field(repr=False, compare=False)
    _graph: Graph = field(repr=False, compare=False)

    def neighbours(self, cell: Cell) -> list[Cell]:
        """The cells to which the member may drive from this cell."""
        grid = self._grid
        return list(map(grid.xy, grid.exits(grid.cell(*cell)))) if grid.contains(*cell) else []

    def distance(self, cell: Cell) -> float:
        """The fewest steps from this cell to the goal, ignoring robots and constraints; or infinity."""
        grid = self._grid
        steps = self._graph.distance(grid.cell(*cell), grid.cell(*self.goal)) if grid.is_free(*cell) else None
        return math.inf if steps is None else steps

    def allows(self, before: Cell, cell: Cell, step: int) -> bool:
        """Whether the member's obstacles and constraints let it be on `cell` at `step`, coming from `before`."""
        return (
            cell not in self.obstacles
            and (cell, step) not in self.vertex_constraints
            and (before, cell, step) not in self.edge_constraints
        )


@dataclass(frozen=True)
class Network:
    """Robots that hear each other, and need a plan."""

    members: tuple[Member, ...]
    may_rotate: bool  # whether a ring of robots may move in one step, each to the cell that the next one leaves
    seed: int


NetworkSolver = Callable[[Network], Mapping[str, Sequence[Cell]] | None]
"""Returns each member's cell at each step from 0, by name; or None, which leaves this problem to PRISM."""


@dataclass(frozen=True)
class CustomSolver:
    solve: NetworkSolver
    grid: Grid
    names: Sequence[str]

    def paths(
        self, members: Sequence[problem.Member], others: Sequence[VirtualRobot], graph: Graph, seed: int, rotates: bool
    ) -> list[Path] | None:
        """Raises PluginError if the answer is wrong."""
        paths = [tuple(map(self.grid.xy, other.path)) for other in others]
        cells = frozenset((cell, step) for path in paths for step, cell in enumerate(path) if step)
        swaps = frozenset((b, a, step) for path in paths for step, (a, b) in enumerate(pairwise(path), 1) if a != b)
        described = tuple(self._describe(member, graph, cells, swaps) for member in members)
        if (answer := self.solve(Network(described, rotates, seed))) is None:
            return None
        return [tuple(self.grid.cell(*cell) for cell in path) for path in checked_paths(described, answer)]

    def _describe(self, member: problem.Member, graph: Graph, cells: frozenset[Any], swaps: frozenset[Any]) -> Member:
        xy = self.grid.xy
        own_cells = {(xy(own.cell), own.step) for own in member.constraints if own.from_cell < 0}
        own_moves = {(xy(own.from_cell), xy(own.cell), own.step) for own in member.constraints if own.from_cell >= 0}
        return Member(
            self.names[member.robot],
            xy(member.start),
            xy(member.goal),
            member.hold is not Hold.VISIT,
            tuple(map(xy, member.path)),
            frozenset(map(xy, member.obstacles)),
            cells | own_cells if own_cells else cells,
            swaps | own_moves if own_moves else swaps,
            self.grid.for_radius(graph.radius(member.robot)),
            graph.for_robot(member.robot),
        )


def checked_paths(members: Sequence[Member], answer: object) -> list[list[Cell]]:
    """The answer's paths in the members' order. Each ends at the step at which its member has arrived."""
    if not isinstance(answer, Mapping):
        raise PluginError(f"the solver must return a path for each member's name, or None, not {reprlib.repr(answer)}")
    if strangers := answer.keys() - {member.name for member in members}:
        raise PluginError(f"the solver gave a path to {min(map(reprlib.repr, strangers))}, which is no member")
    paths = [_checked_path(member, answer.get(member.name)) for member in members]
    _check_conflicts(members, paths)
    return paths


def _checked_path(member: Member, given: Any) -> list[Cell]:
    if given is None:
        raise PluginError(f"the solver gave no path for {member.name}; to give up, return None in place of all paths")
    try:
        path = [(operator.index(x), operator.index(y)) for x, y in given]
    except (TypeError, ValueError):
        cause = f"must be a list of cells (x, y), not {reprlib.repr(given)}"
        raise PluginError(f"the solver's path for {member.name} {cause}") from None
    if not member.stays and member.goal in path:
        del path[path.index(member.goal) + 1 :]
    while path[-2:] == [member.goal] * 2:
        path.pop()
    if cause := _fault_of(member, path):
        raise PluginError(f"the solver's path for {member.name} {cause}")
    return path


def _fault_of(member: Member, path: list[Cell]) -> str:
    if path[:1] != [member.start]:
        return f"must begin on its start, {member.start}"
    if path[-1] != member.goal:
        return f"ends on {path[-1]}, and not on its goal, {member.goal}"
    for step, (before, cell) in enumerate(pairwise(path), 1):
        if cell != before and cell not in member.neighbours(before):
            return f"goes from {before} to {cell} at step {step}, which is no move that it can make"
        if not member.allows(before, cell, step):
            return f"is on {cell} at step {step}, which its obstacles or constraints forbid"
    if member.stays and (late := _steps_off_goal(member, len(path))):
        return f"stays on its goal, {member.goal}, which its obstacles or constraints forbid at step {min(late)}"
    return ""


def _steps_off_goal(member: Member, first: int) -> list[int]:
    if member.goal in member.obstacles:
        return [first]
    return [step for cell, step in member.vertex_constraints if cell == member.goal and step >= first]


def _check_conflicts(members: Sequence[Member], paths: Sequence[Sequence[Cell]]) -> None:
    resting: dict[Cell, str] = {}
    moving: Iterable[tuple[Member, Sequence[Cell]]] = list(zip(members, paths, strict=True))
    for step in range(max(map(len, paths))):
        resting |= {path[-1]: member.name for member, path in moving if member.stays and len(path) == step}
        moving = [(member, path) for member, path in moving if step < len(path)]
        cells: dict[Cell, str] = {}
        moves: dict[tuple[Cell, Cell], str] = {}
        for member, path in moving:
            before = path[max(0, step - 1)]
            cell = path[step]
            if (other := cells.get(cell) or resting.get(cell)) is not None:
                raise PluginError(f"the solver put both {other} and {member.name} on {cell} at step {step}")
            if (other := moves.get((cell, before))) is not None:
                raise PluginError(f"the solver has {other} and {member.name} swap {cell} and {before} at step {step}")
            cells[cell] = moves[before, cell] = member.name
