"""Random missions in which up to five robots meet. Faults happen on the way, and each fault heals.

Every fourth mission has lidars and odometry, and boxes and people that the map does not show. Its poses may be slow, or
like AMCL's. Tests keep some seeds that once failed, so a seed must always draw the same mission.
"""

import math
import random
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace

from prism_bench import lab_floors
from prism_bench.fitted_floors import in_a_building
from prism_common.model.conditions import Conditions
from prism_common.model.events import POSE_FAULTS, RADIO_FAULTS, ROBOT_NODES, STATION_NODES, Event
from prism_common.model.floor import Floor
from prism_common.model.grid import Grid
from prism_common.model.mission import Mission, Robot, Task
from prism_common.model.noise import MAX_DELAY, least_cell_size
from prism_common.model.obstacles import Obstacle
from prism_common.model.robot_models import MODELS
from prism_sim.simulation import Options

_FAULTS = ("stall", *POSE_FAULTS, *RADIO_FAULTS, "fail", "carry", "crash", "crash", "station", "stop")
_FAULTS_WITH_SENSORS = ("blind", "hide", "mute", *RADIO_FAULTS, "crash", "station", "stop")
_LONGEST_RUN = 300  # steps; a fleet that goes round in circles may never count as stalled
_LAST_START = 4.0  # steps; a fault begins while the robots are still on their way
_LONGEST = 4.0  # steps for which a fault lasts


def motion_scenario(seed: int, *, is_fitted: bool = False) -> tuple[Mission, Options]:
    rng = random.Random(f"faults {seed}")
    make_grid = rng.choice((lab_floors.hall, lab_floors.rooms, lab_floors.aisles))
    grid = make_grid(rng.randint(5, 7), rng.randint(3, 5), rng)
    has_sensors = seed % 4 == 3
    conditions = random_conditions(rng, has_sensors=has_sensors)
    cells = lab_floors.free_cells(grid)
    count = rng.randint(2, min(5, len(cells) // 5))
    models = [model for model in MODELS.values() if model.lidar is not None or not has_sensors]
    choices = models if rng.random() < 0.4 else [rng.choice(models)]
    robots = tuple(Robot(f"r{n}", start, rng.choice(choices)) for n, start in enumerate(rng.sample(cells, count)))
    floor = random_floor(grid, robots, conditions, rng)
    if is_fitted:
        moved = in_a_building(Mission(floor, robots, ()), conditions, rng)
        floor = moved.floor
        grid = moved.grid
        robots = moved.robots
        cells = lab_floors.free_cells(moved.grid)
    tasks = tuple(_task(robots, number, cells, rng) for number in range(count))
    faults = (
        rng.choices(_FAULTS_WITH_SENSORS, k=rng.randint(0, 1))
        if has_sensors
        else rng.choices(_FAULTS, k=rng.randint(1, 3))
    )
    events = tuple(sorted(_events(grid, count, faults, rng), key=lambda event: event.step))
    used = {cell for task in tasks for cell in task.stops} | {robot.start for robot in robots}
    obstacles = tuple(random_obstacles(floor, used, rng)) if has_sensors else ()
    options = random_options(seed, conditions, rng)
    return Mission(floor, robots, tasks, events=events, name=f"faults {seed}", obstacles=obstacles), options


def random_floor(grid: Grid, robots: Sequence[Robot], conditions: Conditions, rng: random.Random) -> Floor:
    """Half of the floors have the smallest cells that are allowed."""
    error = max(conditions.pose_noise, 1.5 * conditions.pose_drift)
    least = max(max(robot.model.least_cell_size, least_cell_size(robot.model.radius, error)) for robot in robots)
    return Floor(grid, round(least + rng.choice((0, 0, 0.05, 0.2)) + 0.0005, 3))


def random_options(seed: int, conditions: Conditions, rng: random.Random) -> Options:
    loss = rng.choice((0, 0, 0.1, 0.3))
    delay = rng.choice((0, 0, 0.05, 0.15))
    return Options(
        seed=seed, time_limit=None, loss=loss, delay=delay, clock="seconds", conditions=conditions, steps=_LONGEST_RUN
    )


def random_conditions(rng: random.Random, *, has_sensors: bool) -> Conditions:
    delay = rng.choice((0, 0, 0.1, 0.2, MAX_DELAY))
    share = rng.choice((0, 0.5, 1))
    rate, noise = rng.choice(((20, 0.001), (10, 0.001), (10, 0.001), (10, 0.005), (10, 0.025), (5, 0.025)))
    conditions = Conditions(rate, noise, share * delay, (1 - share) * delay, rng.choice((0, 0, 0.1, 0.2)))
    if not has_sensors:
        return conditions
    rate, noise, drift = rng.choice(((rate, noise, 0), (rate, noise, 0), (2, 0.01, 0), (20, 0, 0.02)))
    return replace(conditions, pose_rate=rate, pose_noise=noise, pose_drift=drift, slip=conditions.slip / 4)


def _task(robots: tuple[Robot, ...], number: int, cells: list[int], rng: random.Random) -> Task:
    if rng.random() < 0.6:
        return Task(robots[number].start, rng.choice(cells), number)
    return Task(rng.choice(cells), rng.choice(cells))


def _events(grid: Grid, robots: int, faults: Sequence[str], rng: random.Random) -> Iterator[Event]:
    """Faults overlap in time. But each robot has one at a time, because `heal` ends all faults of a robot.

    A robot's computer and the station never die together, because then nothing could stop the base.
    """
    free_from = dict.fromkeys((None, *range(robots)), 0.0)
    dead: set[str] = set()
    for fault in faults:
        robot = None if fault in ("station", "stop") else rng.randrange(robots)
        start = round(max(free_from[robot], rng.uniform(0.3, _LAST_START)), 2)
        length = round(rng.choice((rng.uniform(0.03, 0.4), rng.uniform(0.4, _LONGEST))), 2)
        free_from[robot] = start + length + 0.5
        if fault in ("crash", "station"):
            dead.add(node := rng.choice(STATION_NODES if robot is None else ROBOT_NODES))
            if "computer" not in dead or dead.isdisjoint(("tracker", "station")):
                yield Event(start, robot, "crash", node=node, down=length)
        elif fault == "carry":
            x, y = grid.point(rng.choice(lab_floors.free_cells(grid)))
            yield Event(start, robot, fault, to=(x, y))
        else:
            other = rng.choice([n for n in range(robots) if n != robot]) if fault == "mistake" else None
            yield Event(start, robot, fault, other=other)
            yield Event(start + length, robot, {"stop": "resume", "fail": "join"}.get(fault, "heal"))


def random_obstacles(floor: Floor, used: Container[int], rng: random.Random) -> Iterator[Obstacle]:
    """A box stays for ever only if any mission can still finish on the rest of the floor."""
    grid = floor.grid
    cells = lab_floors.free_cells(grid)
    for number in range(rng.randint(1, 2)):
        cell = rng.choice(cells)
        size = rng.uniform(0.08, 0.6 * floor.cell_size)
        x, y = grid.point(cell)
        aside = (1 - size / floor.cell_size) / 2 - 0.15
        place = (x + rng.uniform(-aside, aside), y + rng.uniform(-aside, aside))
        since = rng.choice((0, 0, 1, 2))
        stays = number == 0 and cell not in used and not floor.is_fitted and _is_roomy(grid.with_walls([cell]))
        yield Obstacle((place,), size, since, math.inf if stays else since + rng.uniform(1, 6))
    for _ in range(rng.randint(0, 2)):
        walk = [rng.choice(cells)]
        while len(walk) < 6:
            walk.append(
                rng.choice([cell for cell in grid.neighbours(walk[-1]) if cell not in walk[-2:]] or walk[-2:-1])
            )
        yield Obstacle(tuple(map(grid.point, walk)), 0.25, rng.uniform(0, _LAST_START), speed=rng.uniform(0.3, 1.2))


def _is_roomy(grid: Grid) -> bool:
    """Whether the floor is more than a ring, and stays connected when any one cell is blocked."""
    cells = [cell for cell, is_free in enumerate(grid.free) if is_free]
    is_uncut = all(len(set(grid.with_walls([cell]).regions) - {-1}) == 1 for cell in cells)
    return is_uncut and any(len(grid.neighbours(cell)) > 2 for cell in cells)
