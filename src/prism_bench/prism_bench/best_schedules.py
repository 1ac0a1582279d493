"""The best schedule without traffic that Google's OR-Tools finds, and a lower bound for all schedules.

Idea: the routing solver gives each robot a sequence of tasks. With batteries, CP-SAT then puts charges between them.
The floor must be open, so that every distance is a Manhattan distance. Each task has one start and one goal.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from prism_common.model.battery import STANDING_SHARE
from prism_common.model.errors import InputError
from prism_common.model.mission import STEP_SECONDS, Mission, Task

# The solvers' work is counted, and not timed, so that a result repeats.
_SOLUTIONS = 600
_MORE_SOLUTIONS = 10
_CP_SAT_WORK = 3.0
_DRIVING = 5  # units of charge in a step
_STANDING = round(STANDING_SHARE * _DRIVING)


class Schedule(NamedTuple):
    """In steps."""

    arrivals: dict[int, int]  # of each task on its goal
    end: int  # of the last unloading


def least_end(mission: Mission) -> float:
    """A lower bound: all the work, the shortest empty trips and the least charging, shared evenly by the robots."""
    trips = np.array(_trips(mission))
    count = len(mission.robots)
    np.fill_diagonal(trips[count:], trips.max() * len(trips))
    driving = trips[linear_sum_assignment(trips)].sum() + sum(_moves(mission, task) for task in mission.tasks)
    standing = sum(dwell.steps for task in mission.tasks for dwell in task.dwells)
    battery = mission.battery
    charging = 0.0
    if battery.is_simulated:
        used = (driving + STANDING_SHARE * standing) * STEP_SECONDS / battery.runtime
        charging = max(0, used - sum(robot.charge for robot in mission.robots)) * battery.charge_time / STEP_SECONDS
    return float(driving + standing + charging) / count


def best_schedule(mission: Mission, first: Sequence[Sequence[int]] | None = None) -> Schedule | None:
    """Starts from the sequences `first`, if they are given. Returns None if there is no room for the charges."""
    try:
        import ortools  # noqa: F401
    except ImportError:
        raise InputError("this benchmark needs OR-Tools: pip install ortools") from None
    if mission.battery.is_simulated:  # The routing solver ignores charges, so it would spoil `first`.
        return _with_charges(mission, first or _route(mission, None))
    sequences = _route(mission, first)
    trips = _trips(mission)
    arrivals = {}
    end = 0
    for robot, sequence in enumerate(sequences):
        time = 0
        last = robot
        for task in sequence:
            time += trips[last][task] + _duration(mission, mission.tasks[task])
            arrivals[task] = time - _dwell(mission.tasks[task], 1)
            last = len(mission.robots) + task
        end = max(end, time)
    return Schedule(arrivals, end)


def _moves(mission: Mission, task: Task) -> int:
    return mission.grid.manhattan(task.start, task.goal)


def _dwell(task: Task, stop: int) -> int:
    return math.ceil(task.dwell_at(stop).steps)


def _duration(mission: Mission, task: Task) -> int:
    return _dwell(task, 0) + _moves(mission, task) + _dwell(task, 1)


def _trips(mission: Mission) -> list[list[int]]:
    """Distances to each task's start. The rows are the robots' starts, and then the tasks' goals."""
    ends = [robot.start for robot in mission.robots] + [task.goal for task in mission.tasks]
    return [[mission.grid.manhattan(end, task.start) for task in mission.tasks] for end in ends]


def _route(mission: Mission, first: Sequence[Sequence[int]] | None) -> list[list[int]]:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    count = len(mission.robots)
    durations = [_duration(mission, task) for task in mission.tasks]
    # The nodes are the robots' starts, the tasks, and one end that costs nothing to reach.
    times = [[0] * count + [*map(sum, zip(row, durations, strict=True)), 0] for row in _trips(mission)]
    times.append([0] * len(times[0]))
    nodes = pywrapcp.RoutingIndexManager(len(times), count, list(range(count)), [len(times) - 1] * count)
    model = pywrapcp.RoutingModel(nodes)
    transit = model.RegisterTransitMatrix(times)
    model.SetArcCostEvaluatorOfAllVehicles(transit)
    model.AddDimension(transit, 0, sum(map(max, times)), True, "time")
    time = model.GetDimensionOrDie("time")
    time.SetGlobalSpanCostCoefficient(2 * count)
    even_share = least_end(mission) if not mission.battery.is_simulated else sum(durations) / count
    for robot in range(count):  # The latest end alone would guide the search too little.
        time.SetCumulVarSoftUpperBound(model.End(robot), int(1.02 * even_share), 2)
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.solution_limit = _SOLUTIONS if first is None else _MORE_SOLUTIONS
    model.CloseModelWithParameters(search)
    routes = [[nodes.NodeToIndex(count + task) for task in sequence] for sequence in first or ()]
    begun = model.ReadAssignmentFromRoutes(routes, True) if routes else None
    solution = model.SolveFromAssignmentWithParameters(begun, search)
    sequences = list[list[int]]()
    for robot in range(count):
        index = solution.Value(model.NextVar(model.Start(robot)))
        sequences.append([])
        while not model.IsEnd(index):
            sequences[-1].append(nodes.IndexToNode(index) - count)
            index = solution.Value(model.NextVar(index))
    return sequences


def _with_charges(mission: Mission, sequences: Sequence[Sequence[int]]) -> Schedule | None:
    """A robot needs `low` to pick a task up, as in PRISM. It keeps no reserve, and may charge until it is full."""
    from ortools.sat.python import cp_model

    battery = mission.battery
    distance = mission.grid.manhattan
    full = round(_DRIVING * battery.runtime / STEP_SECONDS)
    gain = round(full * STEP_SECONDS / battery.charge_time)
    longest = round(3 * least_end(mission))
    model = cp_model.CpModel()
    arrivals = dict[int, Any]()
    turns: dict[int, list[Any]] = {cell: [] for cell, _ in mission.chargers}
    end = model.new_int_var(0, longest, "")
    for robot, sequence in zip(mission.robots, sequences, strict=True):
        cell = robot.start
        time: Any = 0
        level: Any = round(robot.charge * full)
        for number in sequence:
            task = mission.tasks[number]
            began = model.new_int_var(0, longest, "")
            left = model.new_int_var(round(battery.low * full), full, "")
            choices = [is_direct := model.new_bool_var("")]
            model.add(began == time + distance(cell, task.start)).only_enforce_if(is_direct)
            model.add(left == level - _DRIVING * distance(cell, task.start)).only_enforce_if(is_direct)
            for charger in sorted(turns, key=lambda own: distance(cell, own) + distance(own, task.start))[:2]:
                choices.append(is_used := model.new_bool_var(""))
                there, back = distance(cell, charger), distance(charger, task.start)
                start, steps, stop = (model.new_int_var(0, longest, "") for _ in range(3))
                turns[charger].append(model.new_optional_interval_var(start, steps, stop, is_used, ""))
                arrived = level - _DRIVING * there - _STANDING * (start - time - there)
                for rule in (
                    start >= time + there,
                    arrived >= 0,
                    arrived + gain * steps <= full,
                    began == stop + back,
                    left == arrived + gain * steps - _DRIVING * back,
                ):
                    model.add(rule).only_enforce_if(is_used)
            model.add_exactly_one(choices)
            cell = task.goal
            time = began + _duration(mission, task)
            level = left - _DRIVING * _moves(mission, task) - _STANDING * (_dwell(task, 0) + _dwell(task, 1))
            model.add(level >= 0)
            arrivals[number] = time - _dwell(task, 1)
        model.add(end >= time)
    for own in turns.values():
        model.add_no_overlap(own)
    model.minimize(end)
    solver = cp_model.CpSolver()
    solver.parameters.max_deterministic_time = _CP_SAT_WORK
    solver.parameters.num_workers = 1
    solver.parameters.search_branching = cp_model.PORTFOLIO_WITH_QUICK_RESTART_SEARCH
    solver.parameters.linearization_level = 0
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return Schedule({task: solver.value(time) for task, time in arrivals.items()}, solver.value(end))
