"""Checks that an incoming value of the protocol fits the mission. Each check raises ValueError with the cause."""

import math
from functools import partial
from itertools import pairwise

from prism_common.formats.task_json import check_entry
from prism_common.model.grid import Grid, Link
from prism_common.model.mission import Mission
from prism_common.model.task_record import Entry
from prism_common.ros.checks import GREATEST_SERIAL, cell_check, check_robot, check_serial
from prism_common.ros.codec import WHOLE, Checks
from prism_planner.mesh.frames import Beacon, Claim, Frame
from prism_planner.mesh.obstacle_map import NO_CELL, Finding
from prism_planner.prism.messages import Packet, Plan, Progress, Report, Share
from prism_planner.prism.orders import UNTIL_TOLD, Charge, GoTo, Objective, Rest
from prism_planner.search.problem import Constraint, Hold, Path
from prism_planner.tasks.messages import Battery


def protocol_checks(mission: Mission) -> Checks:
    grid = mission.grid
    robots = len(mission.robots)
    robot = partial(check_robot, robots)
    cell = cell_check(grid)
    return {
        Objective: {"goal": cell, "hold": _hold},
        GoTo: {"goal": cell, "hold": _hold, "stand": check_steps, "heading": _heading},
        Charge: {"goal": cell, "heading": _heading},
        Rest: {"goal": cell, "hold": _hold},
        Entry: {WHOLE: lambda entry: check_entry(entry, mission)},
        Battery: {"level": _level},
        Progress: {"cell": cell, "deadlock": robot, "cut_off_by": cell},
        Frame: {"hears": robot, "held": cell, WHOLE: _check_frame},
        Beacon: {
            "robot": robot,
            "cell": cell,
            "hops": partial(min, robots),
            WHOLE: partial(_check_beacon, robots),
        },
        Claim: {"robot": robot, "serial": check_serial, "cell": cell},
        Finding: {"cell": cell, "near": lambda own: own if own == NO_CELL else cell(own)},
        Link: {"near": cell, "far": cell},
        Constraint: {
            "source": robot,
            "step": check_steps,
            "cell": cell,
            "from_cell": lambda own: own if own == -1 else cell(own),
        },
        Packet: {"subject": robot, "path": cell, "age": check_steps, WHOLE: lambda own: _check_path(grid, own.path)},
        Report: {
            "robot": robot,
            **dict.fromkeys(("cell", "path", "obstacles", "walls", "slow"), cell),
            **dict.fromkeys(("rested", "overdue", "priority", "stand"), check_steps),
            WHOLE: partial(_check_report, grid),
        },
        Share: {"path": cell, WHOLE: lambda own: _check_path(grid, own.path)},
        Plan: {"shares": robot, "deadlock": robot, "standing": robot},
    }


def check_steps(steps: int) -> int:
    if not 0 <= steps <= UNTIL_TOLD:
        raise ValueError(f"{steps} steps is out of range")
    return steps


def _hold(hold: Hold) -> Hold:
    if hold is Hold.FREE:
        raise ValueError("an order must have a goal")
    return hold


def _heading(heading: float) -> float:
    if not abs(heading) <= math.tau:
        raise ValueError("a heading is more than a full turn")
    return heading


def _level(level: float) -> float:
    if not 0 <= level <= 1:
        raise ValueError("a battery's level is not from 0 to 1")
    return level


def _check_frame(frame: Frame) -> None:
    if not frame.beacons:
        raise ValueError("it has no beacon")


def _check_beacon(robots: int, beacon: Beacon) -> None:
    check_robot(robots, beacon.round.leader)
    if beacon.silence < 0 or max(beacon.serial, beacon.round.number) > GREATEST_SERIAL:
        raise ValueError("a beacon's numbers are out of range")


def _check_path(grid: Grid, path: Path) -> None:
    if not grid.is_path(path):
        raise ValueError("a path is empty or has a gap")
    if not grid.barred.isdisjoint(pairwise(path)):
        raise ValueError("a path goes against a one-way zone")


def _check_report(grid: Grid, report: Report) -> None:
    if report.path:
        _check_path(grid, report.path)
        if (report.path[0], report.path[-1]) != (report.cell, report.order.goal):
            raise ValueError("a report's path does not lead from its cell to its goal")
