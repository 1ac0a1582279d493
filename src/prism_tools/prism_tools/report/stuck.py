"""Explains which robots had not reached their goals when a run ended: where they were, and why."""

from collections.abc import Iterable
from typing import NamedTuple

from prism_common.model.geometry import nearest_cell
from prism_common.model.grid import Grid
from prism_common.model.troubles import Code, Trouble, describe
from prism_dispatch.ending import Status
from prism_dispatch.reasons import Reason, Why, is_among
from prism_planner.search.graph import graph_for
from prism_planner.search.kernel import Graph
from prism_recording.run_file import Run
from prism_recording.snapshot import Condition, RobotState, blocked_at, condition_of, duration, robots_at

_Cell = tuple[int, int]
_STUCK_STEPS = 5  # In an interrupted run, a robot is stuck if it has not moved for this many steps.
_MOST_NAMED = 3


class Unfinished(NamedTuple):
    robot: int
    cell: tuple[int, int]
    goal: tuple[int, int] | None
    purpose: str
    last_move: float
    why: str
    is_stuck: bool
    condition: Condition


def unfinished_robots(run: Run) -> list[Unfinished]:
    """The robots that are out of service come first, then the stuck robots by how long they stood, then the others.

    For a completed run, only the robots that are out of service are listed.
    """
    end = duration(run)
    grid = run.mission.grid
    states = robots_at(run, end)
    faults = {robot: fault for robot, state in states.items() if (fault := _fault(run, robot, state, end))}
    graph = graph_for(run.mission)
    found = []
    for robot, state in states.items():
        cell = _cell_of(grid, state)
        goal, purpose = _destination(run, robot, state)
        fault = faults.get(robot, "")
        condition = condition_of(state.code)
        has_arrived = goal in (None, cell) and condition is Condition.FREE
        if not fault and (has_arrived or run.ending.status is Status.DONE):
            continue
        is_meant_to_stand = condition in (Condition.STAYING, Condition.CHARGING)
        has_stood = end - run.costs[robot] > _STUCK_STEPS * run.step_length and not is_meant_to_stand
        is_stuck = has_stood or bool(fault) or run.ending.status in (Status.STALLED, Status.UNSOLVABLE)
        reasons = [fault or _hindrance(run, robot, state)]
        if is_stuck and not (fault or is_meant_to_stand) and goal is not None:
            reasons += [_cause(run, graph.for_robot(robot), robot, goal, states, set(faults))]
        why = "; ".join(filter(None, reasons)) or ("it came no nearer its goal" if is_stuck else "still on its way")
        if fault or (is_stuck and condition is Condition.FREE):
            condition = Condition.DEAD if fault else Condition.BLOCKED
        found.append(Unfinished(robot, cell, goal, purpose, run.costs[robot], why, is_stuck, condition))
    return sorted(found, key=lambda entry: (not entry.is_stuck, entry.condition is not Condition.DEAD, entry.last_move))


def _cell_of(grid: Grid, state: RobotState) -> _Cell:
    cell = grid.cell_at(state.place)
    return nearest_cell(state.place) if cell is None else grid.xy(cell)


def _hindrance(run: Run, robot: int, state: RobotState) -> str:
    """The robot's hindrance.

    Older runs say that a leader waits for a plan from itself, by name, and this corrects that.
    """
    by_name = describe(Trouble(Code.LEADERS_PLAN, (robot,)), run.mission.names, as_hindrance=True)
    return describe(Trouble(Code.OWN_PLAN), as_hindrance=True) if state.hindrance == by_name else state.hindrance


def _fault(run: Run, robot: int, state: RobotState, end: float) -> str:
    """What is wrong with the robot itself. A robot that has died cannot say so."""
    if is_among(Reason(Why.FLAT, robots=[robot]), run.ending.reason, run.mission):
        return describe(Trouble(Code.FLAT_BATTERY), as_hindrance=True)
    if run.tracks and end - (seen := run.tracks[robot][-1][0]) > run.step_length:
        who = "the station has had no track of it" if run.mission.is_alone else "motion capture has not seen it"
        return f"{who} since {seen:.0f} s"
    if condition_of(state.code) is Condition.DEAD:
        return state.hindrance
    is_absent = is_among(Reason(Why.ABSENT, robots=[robot]), run.ending.reason, run.mission)
    return describe(Trouble(Code.PLANNER_SILENT), as_hindrance=True) if is_absent else ""


def _destination(run: Run, robot: int, state: RobotState) -> tuple[tuple[int, int] | None, str]:
    """A robot whose task has been set aside is told to rest, but it still has that task to do."""
    if (order := state.order) is not None and order.leg != "rest":
        purpose = "to pick up" if order.leg == "transition" else "to deliver"
        return (order.x, order.y), f"{purpose} task {order.task}"
    for number, (task, record) in enumerate(zip(run.mission.tasks, run.tasks, strict=False)):
        is_set_aside = task.robot == robot and run.ending.status in (Status.STALLED, Status.UNSOLVABLE)
        if (record.robot == robot or is_set_aside) and record.finished is None and not record.cancelled:
            return run.mission.grid.xy(task.goal), f"to deliver task {number}"
    if order is None:
        return None, ""
    is_charger = any(run.mission.grid.xy(charger.cell) == (order.x, order.y) for charger in run.mission.chargers)
    return (order.x, order.y), "to charge" if is_charger else "to rest"


def _wall_on(way: list[int], run: Run, graph: Graph) -> str:
    """The first cell of the way that is known to be blocked. Empty if an equally short way avoids all such cells."""
    cells = map(run.mission.grid.cell_at, blocked_at(run, duration(run)))
    walls = {cell for cell in cells if cell is not None and cell != way[0]}
    wall = next((cell for cell in way if cell in walls), None)
    if wall is None or graph.distance(way[0], way[-1], walls) == len(way) - 1:
        return ""
    return f"an obstacle or a closed cell on {run.mission.floor.label(wall)}"


def _cause(run: Run, graph: Graph, robot: int, goal: _Cell, states: dict[int, RobotState], dead: set[int]) -> str:
    """What keeps the robot from one shortest way to its goal."""
    grid = run.mission.grid
    names = run.mission.names
    start = _cell_of(run.mission.grid, states[robot])
    if not (grid.is_free(*start) and grid.is_free(*goal)):
        return ""
    way = [grid.cell(*start)]
    end = grid.cell(*goal)
    if graph.distance(way[0], end) is None:
        return "walls cut it off from its goal"
    while way[-1] != end:
        onward = [other for other in grid.exits(way[-1]) if graph.distance(other, end) is not None]
        way.append(min(onward, key=lambda other: graph.distance(other, end) or 0))
    places = {other: _cell_of(grid, state) for other, state in states.items() if other != robot}
    standing = {grid.cell(*place): other for other, place in places.items() if grid.contains(*place)}

    def named(cells: Iterable[int]) -> str:
        found = [cell for cell in dict.fromkeys(cells) if cell in standing][:_MOST_NAMED]
        return ", ".join(f"{names[standing[cell]]} on {run.mission.floor.label(cell)}" for cell in found)

    if met := _wall_on(way, run, graph) or named(way[1:]):
        return f"in its way: {met}"
    if met := named(other for cell in way[1:] for other in grid.neighbours(cell) if standing.get(other) in dead):
        return f"its way is empty, but leads beside {met}, which is out of service and so cannot grant it the cell"
    for packet in states[robot].packets:
        if packet.flush is None and grid.contains(packet.x, packet.y) and grid.cell(packet.x, packet.y) in way:
            return f"it remembers {names[packet.subject]} at rest on [{packet.x}, {packet.y}], which is on its way"
    rivals = [names[other] for other in places if (order := states[other].order) and (order.x, order.y) == goal]
    if rivals:
        return f"its way is empty, but its goal is also that of {', '.join(rivals[:_MOST_NAMED])}"
    is_blocked = condition_of(states[robot].code) is Condition.BLOCKED
    return "its way is empty, but its network found no plan that uses this way" if is_blocked else ""
