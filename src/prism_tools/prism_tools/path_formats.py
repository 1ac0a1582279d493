"""A run's paths in the formats of other tools: the MAPF tracker, mapf-visualizer and PlanViz.

Each function takes a run on the step clock, and raises ValueError with the cause if the format cannot hold that run.
"""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from prism_common.model.grid import Grid
from prism_dispatch.ending import Status
from prism_recording.check import faults
from prism_recording.run_file import Run

TRACKER_COLUMNS = ("map_name", "scen_type", "type_id", "agents", "solution_cost", "solution_plan", "flip_up_down")
_MOVES = ((0, 0), (-1, 0), (1, 0), (0, -1), (0, 1))  # of x and y
_TRACKER_LETTERS = "wlrud"
_PLANVIZ_LETTERS = "WLRDU"  # Since its version 2, U goes to the next row, which is down on the screen.


def tracker_row(run: Run) -> tuple[object, ...]:
    """One solution of a MovingAI scenario, with the values of TRACKER_COLUMNS."""
    mission = run.mission
    paths = _paths(run)
    scenario = re.fullmatch(r"(.+)-(even|random)-([0-9]{1,6})", mission.name)
    if scenario is None:
        raise ValueError(
            f"the tracker takes only MovingAI's scenarios, with names like den312d-random-1, not {mission.name!r}: "
            "make the run with --map and --scen"
        )
    if len(mission.tasks) != len(paths):
        raise ValueError("the tracker takes one task for each robot: make the run without --tasks")
    if run.ending.status is not Status.DONE:
        raise ValueError(f"the tracker takes only solutions, and the status of this run is {run.ending.status.value}")
    for name, path, task in zip(mission.names, paths, mission.tasks, strict=True):
        if (path[0], path[-1]) != (task.start, task.goal):
            raise ValueError(f"the tracker needs each robot to go from its own start to its own goal; {name} does not")
    if fault := next(faults(run), None):
        raise ValueError(f"the tracker takes only valid solutions: {fault}")
    # The tracker reads an empty path as one wait, and counts that wait in the cost.
    plans = [_letters(path, mission.grid, _TRACKER_LETTERS) or "w" for path in paths]
    return scenario[1], scenario[2], int(scenario[3]), len(plans), sum(map(len, plans)), "\n".join(plans), "FALSE"


def visualizer_text(run: Run) -> str:
    """A line for each step, with the cell of each robot."""
    paths = [["({},{}),".format(*run.mission.grid.xy(cell)) for cell in path] for path in _paths(run)]
    steps = range(max(map(len, paths)))
    return "".join(f"{step}:{''.join(path[min(step, len(path) - 1)] for path in paths)}\n" for step in steps)


def planviz_text(run: Run) -> str:
    """The League of Robot Runners' output of 2024, for robots that need not turn. Its cells are row, then column."""
    grid = run.mission.grid
    paths = _paths(run)
    events = sorted(_arrivals_at_stops(run))
    makespan = max(1, *(len(path) - 1 for path in paths), *(event[0] for event in events))
    tasks = [
        [number, task.release, [value for cell in task.stops for value in reversed(grid.xy(cell))]]
        for number, task in enumerate(run.mission.tasks)
    ]
    if not any(task.release <= makespan for task in run.mission.tasks):
        raise ValueError("PlanViz cannot open a run in which no task was released")
    actions = [",".join(_letters(path, grid, _PLANVIZ_LETTERS).ljust(makespan, "W")) for path in paths]
    schedules = _schedules(run)
    document = {
        "version": "2024 LoRR",
        "actionModel": "MAPF",
        "teamSize": len(paths),
        "numTaskFinished": sum(record.finished is not None for record in run.tasks),
        "sumOfCost": sum(len(path) - 1 for path in paths),
        "makespan": makespan,
        "start": [[*reversed(grid.xy(path[0])), "N/A"] for path in paths],
        "actualPaths": actions,
        "plannerPaths": actions,
        "actualSchedule": schedules,
        "plannerSchedule": schedules,
        "events": events,
        "tasks": tasks,
        "errors": [],
        "scheduleErrors": [],
    }
    return json.dumps(document, separators=(",", ":")) + "\n"


def _arrivals_at_stops(run: Run) -> Iterator[tuple[int, int, int, int]]:
    """Each is a step, a robot, a task, and how many stops of that task are then done."""
    for number, (task, record) in enumerate(zip(run.mission.tasks, run.tasks, strict=True)):
        steps = {**dict(enumerate((record.started, *record.visited), 1)), len(task.stops): record.finished}
        for stops, step in steps.items():
            if step is not None and record.robot is not None:
                yield int(step), record.robot, number, stops


def _schedules(run: Run) -> list[str]:
    """A run does not record when a task was assigned.

    So use the time at which it was released and its robot was free.
    """
    changes = [{0: -1} for _ in run.mission.robots]  # For each robot: its task from each step on, or -1 for none.
    begun = [
        (record.started, number, record.robot)
        for number, record in enumerate(run.tasks)
        if record.started is not None and record.robot is not None
    ]
    for started, number, robot in sorted(begun):
        finished = run.tasks[number].finished
        free_since = next(reversed(changes[robot]))
        changes[robot][min(int(started), max(free_since, run.mission.tasks[number].release))] = number
        if finished is not None:
            changes[robot].setdefault(int(finished), -1)
    return [",".join(f"{step}:{number}" for step, number in sorted(each.items())) for each in changes]


def _paths(run: Run) -> Sequence[Sequence[int]]:
    if run.paths is None:
        raise ValueError("has tracks in seconds, and these tools need a cell for each step: use --clock steps")
    return run.paths


def _letters(path: Sequence[int], grid: Grid, alphabet: str) -> str:
    letters = []
    for step, ((x, y), (next_x, next_y)) in enumerate(pairwise(map(grid.xy, path))):
        move = next_x - x, next_y - y
        if move not in _MOVES:
            raise ValueError(f"a robot jumps from [{x}, {y}] to [{next_x}, {next_y}] at step {step}")
        letters.append(alphabet[_MOVES.index(move)])
    return "".join(letters)
