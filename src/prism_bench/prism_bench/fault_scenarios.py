"""The scenarios of the fault search. Each depends only on its seed, and correct software can finish each.

Most scenarios are a short piece of a working day. They may have stops, priorities, releases, low batteries, a late
robot, an operator, and poor links and clocks. Their faults are aimed at a pick-up, a dwell or a delivery. Floors are
small and dwells are short, because the search needs thousands of seeds. Every fifth scenario comes from
`motion_scenarios`, and has more robots.
"""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace

from prism_bench import lab_floors
from prism_bench.fault_script import Cancel, Close, Confirm, Cue, Entry, Fault, Moment, Pause, Scenario, Submit
from prism_bench.fitted_floors import in_a_building
from prism_bench.motion_scenarios import (
    motion_scenario,
    random_conditions,
    random_floor,
    random_obstacles,
    random_options,
)
from prism_common.model.battery import BatterySettings
from prism_common.model.channels import PEER
from prism_common.model.docks import apron
from prism_common.model.events import POSE_FAULTS, RADIO_FAULTS, ROBOT_NODES, STATION_NODES, Event
from prism_common.model.grid import Grid
from prism_common.model.mission import NO_DWELL, STEP_SECONDS, Charger, Dwell, Mission, Robot, Task
from prism_common.model.obstacles import Obstacle
from prism_common.model.robot_models import MODELS
from prism_sim.simulation import Machines
from prism_sim.wheels.simulated_dock import docked_pose

_ANYWHERE = ("crash", "crash", "station", "station", "station", "stop", "stop", *RADIO_FAULTS)
_OF_MACHINES = ("cut_off", "cut_off", "tear", "tear", "fill_disk")
_FAULTS = (*_ANYWHERE, *_OF_MACHINES, "stall", *POSE_FAULTS, "fail", "carry", "carry", "carry", "leave", "leave")
_FAULTS_WITH_SENSORS = (*_ANYWHERE, *_OF_MACHINES, "hide", "mute", "blind", "blind", "blind")
_OUTAGES = ("crash", "station", "fail", "cut_off", "fill_disk")  # These may be long.
_LONG_OUTAGE = 10.0, 14.0  # steps
# The emptiest robot can still drive for 4 minutes, or stand for 10. So no correct run empties its battery.
_LEAST_CHARGE = 0.16
_RUNTIME = 1500.0
_SELDOM_CONFIRMED, _ALWAYS_CONFIRMED = 1.5, 6.0  # steps for which a robot waits for the operator
_HEADINGS = 0.0, math.pi / 2, math.pi, -math.pi / 2, 0.7


def scenario(seed: int, *, is_fitted: bool = False) -> Scenario:
    if seed % 5 == 4:
        return Scenario(*motion_scenario(seed, is_fitted=is_fitted))
    rng = random.Random(f"work {seed}")
    make_grid = rng.choice((lab_floors.hall, lab_floors.rooms, lab_floors.aisles))
    grid = make_grid(5, rng.choice((3, 3, 4)), rng)
    has_sensors = rng.random() < 0.1
    conditions = random_conditions(rng, has_sensors=has_sensors)
    robots = _robots(grid, rng, has_sensors=has_sensors)
    mission = Mission(random_floor(grid, robots, conditions, rng), robots, (), name=f"faults {seed}")
    if is_fitted:
        mission = in_a_building(mission, conditions, rng)
    if rng.random() < 0.22:
        mission = with_batteries(mission, rng)
    if len(robots) > 1 and not has_sensors and rng.random() < 0.12:
        mission = replace(mission, events=(Event(round(rng.uniform(0.5, 6), 2), rng.randrange(len(robots)), "join"),))
    kinds = _kinds_of_faults(len(robots), rng, has_sensors=has_sensors)
    tasks = [random_task(mission, rng, may_pin="leave" not in kinds) for _ in range(rng.choice((1, 1, 2, 2, 3)))]
    mission = replace(mission, tasks=tuple(tasks))
    script = [*random_confirmations(mission, rng), *random_requests(mission, rng)]
    script += [random_fault(kind, mission, rng) for kind in kinds]
    if has_sensors:
        tasks += [entry.action.task for entry in script if isinstance(entry.action, Submit)]
        used = {cell for task in tasks for cell in task.stops}
        used |= {robot.start for robot in mission.robots} | {charger.cell for charger in mission.chargers}
        obstacles = random_obstacles(mission.floor, used, rng)
        mission = replace(mission, obstacles=tuple(own for own in obstacles if not _is_behind_a_dock(own, mission)))
    options = replace(random_options(seed, conditions, rng), machines=random_machines(rng))
    return Scenario(mission, options, tuple(script))


def random_machines(rng: random.Random) -> Machines:
    loss, delay = rng.choice(((0, 0), (0, 0), (0, 0), (0.05, 0), (0.2, 0), (0, 0.15), (0.1, 0.1)))
    return Machines(loss, delay, clock_offset=rng.choice((0, 5, 1000)), clock_drift=rng.choice((0, 0.001)))


def _robots(grid: Grid, rng: random.Random, *, has_sensors: bool) -> tuple[Robot, ...]:
    models = [model for model in MODELS.values() if model.lidar is not None or not has_sensors]
    choices = models if rng.random() < 0.4 else [rng.choice(models)]
    starts = rng.sample(lab_floors.free_cells(grid), rng.choices((1, 2, 3), (2, 6, 2))[0])
    return tuple(Robot(f"r{number}", start, rng.choice(choices)) for number, start in enumerate(starts))


def with_batteries(mission: Mission, rng: random.Random) -> Mission:
    """Adds batteries that are low, nearly low or well charged. The robots may have to share one charger."""
    cells = rng.sample(lab_floors.free_cells(mission.grid), rng.choice((1, 1, 2)))
    if rng.random() < 0.3 and mission.robots[0].start not in cells:
        cells[0] = mission.robots[0].start
    robots = mission.robots
    charges = _LEAST_CHARGE, 0.18, 0.19, 0.203, 0.208, 0.45, 1.0
    mission = replace(
        mission,
        robots=tuple(replace(robot, charge=rng.choice(charges)) for robot in mission.robots),
        chargers=tuple(Charger(cell, rng.choice((None, *_HEADINGS))) for cell in cells),
        battery=BatterySettings(is_simulated=True, runtime=_RUNTIME, charge_time=rng.choice((10.0, 20.0))),
    )
    # A dock needs room, and two docks do not share theirs.
    headings = [Charger(cells[0], heading) for heading in _HEADINGS]
    choices = [mission.chargers, mission.chargers[:1], *((charger,) for charger in headings)]
    plain = replace(mission, robots=robots, chargers=(), battery=BatterySettings())
    return next(filter(_has_room_for_docks, (replace(mission, chargers=own) for own in choices)), plain)


def _has_room_for_docks(mission: Mission) -> bool:
    models = [robot.model for robot in mission.robots if robot.model.has_dock]
    cells = [cell for charger in mission.chargers for cell in apron(mission, charger.cell)] if models else []
    poses = [docked_pose(mission, charger.cell, model) for charger in mission.chargers for model in models]
    return None not in poses and len(cells) == len(set(cells))


def _is_behind_a_dock(obstacle: Obstacle, mission: Mission) -> bool:
    """A docked TurtleBot 4 cannot see behind itself, so no software could keep it from backing into this."""
    if not any(robot.model.is_create for robot in mission.robots):
        return False
    cells = {mission.grid.cell_at(place) for place in obstacle.points}
    return any(cells & apron(mission, charger.cell) for charger in mission.chargers)


def random_task(mission: Mission, rng: random.Random, *, may_pin: bool) -> Task:
    """Stops may share a cell, with each other and with those of other tasks."""
    cells = [cell for cell in lab_floors.free_cells(mission.grid) if cell not in dict(mission.chargers)]
    robot = rng.randrange(len(mission.robots))
    is_under_robot = mission.robots[robot].start in cells and rng.random() < 0.4
    via = tuple(rng.choices(cells, k=rng.choices((0, 1, 2), (15, 4, 1))[0]))
    dwells = tuple(_dwell(rng) for _ in range(len(via) + 2)) if rng.random() < 0.65 else ()
    return Task(
        mission.robots[robot].start if is_under_robot else rng.choice(cells),
        rng.choice(cells),
        robot if may_pin and rng.random() < 0.25 else None,
        release=rng.choice((0, 0, 0, 1, 4)),
        via=via,
        dwells=dwells if any(dwell != NO_DWELL for dwell in dwells) else (),
        priority=rng.choice((0, 0, 0, 1, 2)),
    )


def _dwell(rng: random.Random) -> Dwell:
    confirm = rng.choices((0, _SELDOM_CONFIRMED, _ALWAYS_CONFIRMED), (7, 1.5, 1.5))[0]
    return Dwell(rng.choice((0, 0.5, 1, 2)), confirm, rng.choice(_HEADINGS) if rng.random() < 0.2 else None)


def random_confirmations(mission: Mission, rng: random.Random) -> Iterator[Entry]:
    """The operator confirms every stop with a long time-out, and 30 % of the others, perhaps too late."""
    for number, task in enumerate(mission.tasks):
        for stop, dwell in enumerate(task.dwells):
            if dwell.confirm == _ALWAYS_CONFIRMED or (dwell.confirm and rng.random() < 0.3):
                yield Entry(Cue(Moment.ARRIVAL, round(rng.uniform(0, 5), 2), number, stop), Confirm())


def random_requests(mission: Mission, rng: random.Random) -> Iterator[Entry]:
    if rng.random() < 0.15:
        yield _entry(mission, Pause(round(rng.choice((rng.uniform(0.1, 2), rng.uniform(2, 10), 22)), 2)), rng)
    if rng.random() < 0.15:
        yield _entry(mission, Cancel(rng.randrange(len(mission.tasks))), rng)
    if rng.random() < 0.12:
        cell = rng.choice(lab_floors.free_cells(mission.grid))
        yield _entry(mission, Close(cell, round(rng.uniform(1, 15), 2)), rng)
    if rng.random() < 0.15:
        task = replace(random_task(mission, rng, may_pin=False), name="extra", release=0)
        yield _entry(mission, Submit(task, rng.choice(("", "while", "after", "after"))), rng)


def _entry(mission: Mission, action: Pause | Close | Cancel | Submit, rng: random.Random) -> Entry:
    return Entry(_any_cue(mission, rng), action, rng.randrange(len(mission.robots)))


def random_fault(kind: str, mission: Mission, rng: random.Random, *, has_station: bool = True) -> Entry:
    """The fault is often timed for the moment at which its kind does the most harm."""
    stops = [(n, stop, dwell) for n, task in enumerate(mission.tasks) for stop, dwell in enumerate(task.dwells)]
    dwells = [(n, stop, dwell) for n, stop, dwell in stops if dwell.confirm or (dwell.steps and kind != "stop")]
    if kind in ("carry", "leave") and mission.chargers and rng.random() < 0.7:
        cue = Cue(Moment.CHARGING, round(rng.uniform(0, 12), 2))
    elif kind in ("carry", "leave", "stop") and dwells and rng.random() < 0.5:
        number, stop, dwell = rng.choice(dwells)
        cue = Cue(Moment.ARRIVAL, round(rng.uniform(0, _usual_stay(dwell)), 2), number, stop)
    elif kind == "station" and rng.random() < 0.4:
        cue = Cue(Moment.APPROACH, round(rng.uniform(0, 1), 2), rng.randrange(len(mission.tasks)))
    else:
        cue = _any_cue(mission, rng)
    events = tuple(_events(kind, mission, rng))
    while not has_station and events[0].robot is None:
        events = tuple(_events(kind, mission, rng))
    return Entry(cue, Fault(events), rng.randrange(len(mission.robots)))


def _any_cue(mission: Mission, rng: random.Random) -> Cue:
    if mission.chargers and rng.random() < 0.3:
        return Cue(Moment.CHARGING, round(rng.uniform(0, 20), 2))
    number = rng.randrange(len(mission.tasks))
    stop = rng.randrange(len(mission.tasks[number].stops))
    moment = rng.choices((Moment.START, Moment.APPROACH, Moment.ARRIVAL), (2, 3, 5))[0]
    if moment is Moment.START:
        return Cue(moment, round(rng.uniform(0, 10), 2))
    if moment is Moment.APPROACH:
        return Cue(moment, round(rng.uniform(0, 2), 2), number, stop)
    stay = _usual_stay(mission.tasks[number].dwell_at(stop))
    delay = rng.choice((rng.uniform(0, 0.3), rng.uniform(0, stay + 1), max(0, stay + rng.uniform(-0.5, 0.5))))
    return Cue(moment, round(delay, 2), number, stop)


def _usual_stay(dwell: Dwell) -> float:
    """In seconds."""
    return STEP_SECONDS * max(dwell.steps, min(dwell.confirm, _SELDOM_CONFIRMED))


def _kinds_of_faults(robots: int, rng: random.Random, *, has_sensors: bool) -> Sequence[str]:
    """One robot may leave for good, if there is another to do the work."""
    kinds = rng.choices(_FAULTS_WITH_SENSORS if has_sensors else _FAULTS, k=rng.choice((1, 1, 2, 2, 3)))
    for number, kind in enumerate(kinds):
        if (kind in ("leave", "mistake") and robots == 1) or (kind == "leave" and kind in kinds[:number]):
            kinds[number] = "carry"
    return kinds


def _events(kind: str, mission: Mission, rng: random.Random) -> Iterator[Event]:
    """Robot 0 stands for the robot of the cue, and robot 1 for the next."""
    is_long = kind in _OUTAGES and rng.random() < (0.12 if mission.is_alone else 0.3)
    length = round(rng.uniform(*(_LONG_OUTAGE if is_long else rng.choice(((0.03, 0.4), (0.4, 4))))), 2)
    if kind == "crash":
        yield Event(0, 0, "crash", node=rng.choice(ROBOT_NODES + (PEER, "computer") * mission.is_alone), down=length)
    elif kind == "station":
        yield Event(0, None, "crash", node=rng.choice(("dispatcher", "station", *STATION_NODES)), down=length)
    elif kind == "tear":
        node = rng.choice(
            ("planner", "planner", "dispatcher", "dispatcher", "tracker") + (PEER,) * 4 * mission.is_alone
        )
        yield Event(0, None if node in STATION_NODES else 0, kind, node=node, down=length)
    elif kind == "fill_disk":
        whose = rng.choice((0, None))
        yield from (Event(0, whose, kind), Event(length, whose, "free_disk"))
    elif kind == "carry":
        yield Event(0, 0, kind, to=mission.grid.point(rng.choice(lab_floors.free_cells(mission.grid))))
    elif kind == "leave":
        yield Event(0, 0, kind)
    elif kind == "stop":
        yield from (Event(0, None, "stop"), Event(length, None, "resume"))
    else:
        yield Event(0, 0, kind, other=1 if kind == "mistake" else None)
        if kind == "blind" and rng.random() < 0.5:
            yield Event(length / 2, 0, "crash", node="controller")
            length += 4
        yield Event(length, 0, "join" if kind == "fail" else "heal")
