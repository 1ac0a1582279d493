"""Changes the number of robots or chargers in a mission, to find how many a floor needs."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, count

from prism_common.model.errors import InputError
from prism_common.model.limits import MAX_ROBOTS
from prism_common.model.mission import Mission, Robot, Task, why_impossible


def with_chargers(mission: Mission, number: int) -> Mission:
    if number > len(mission.chargers):
        cause = f"the mission lists only {len(mission.chargers)}; add places to 'chargers'"
        raise _error(f"--chargers {number}: {cause}", mission)
    return replace(mission, chargers=mission.chargers[:number])


def with_robots(mission: Mission, number: int) -> Mission:
    """Keeps the mission's first robots. If the mission lists too few, the extra robots are copies of its last."""
    if number > MAX_ROBOTS:
        raise InputError(f"--robots {number}: the limit is {MAX_ROBOTS}")
    if number >= len(mission.robots):
        return replace(mission, robots=(*mission.robots, *_copies(mission, number - len(mission.robots))))
    smaller = replace(mission, robots=mission.robots[:number])

    def kept(task: Task, label: str) -> Task:
        if task.choice:
            allowed = tuple(filter(task.allows, range(number)))
            if not allowed:
                raise _error(f"--robots {number} leaves out every robot that may do {label}", mission)
            task = task.limited_to(allowed)
        if reason := why_impossible(task, mission.floor, smaller.robots, mission.chargers):
            raise _error(f"with --robots {number}, {label}: {reason}", mission)
        return task

    demand = tuple(
        entry._replace(routes=tuple(kept(route, f"demand[{place}]") for route in entry.routes))
        for place, entry in enumerate(mission.demand)
    )
    tasks = tuple(kept(task, f"task {place}") for place, task in enumerate(mission.tasks))
    events = tuple(event for event in mission.events if max(event.robot or 0, event.other or 0) < number)
    return replace(smaller, tasks=tasks, demand=demand, events=events)


def _copies(mission: Mission, number: int) -> Iterator[Robot]:
    """The copies start on free parking cells first. The rest start on unused cells near the last robot."""
    last = mission.robots[-1]
    grid = mission.grid_for(len(mission.robots) - 1)
    tasks = chain(mission.listed_tasks, *(entry.routes for entry in mission.demand))
    used = {cell for task in tasks for cell in task.stops} | {charger.cell for charger in mission.chargers}
    used |= {robot.start for robot in mission.robots}
    parking = (cell for cell in mission.parking if grid.regions[cell] == grid.regions[last.start])
    cells = (cell for cell in chain(parking, grid.outwards_from(last.start)) if cell not in used)
    names = (name for place in count(len(mission.robots)) if (name := f"r{place}") not in mission.names)
    for made in range(number):
        if (cell := next(cells, None)) is None:
            raise _error(f"--robots: the floor has room for only {len(mission.robots) + made} robots", mission)
        used.add(cell)
        yield Robot(next(names), cell, last.model, charge=last.charge, lidar_offset=last.lidar_offset)


def _error(cause: str, mission: Mission) -> InputError:
    return InputError(cause, mission.files[0] if mission.files else None)
