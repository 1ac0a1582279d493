"""The scenarios of the fault search for robots that drive without the station. Each depends only on its seed.

Each floor is longer than the radio's range, so the fleet splits into several networks. A third of the runs have no
station until the work is done. The other runs have dead zones, outages and an operator. Their permits are short, long
or unlimited. A radio fails only where the robots' lidars can see each other, because the safety guarantee needs either
the radio or the lidars.
"""

import math
import random
from dataclasses import replace

from prism_bench import lab_floors
from prism_bench.fault_scenarios import (
    random_confirmations,
    random_fault,
    random_machines,
    random_requests,
    random_task,
    with_batteries,
)
from prism_bench.fault_script import Entry, Fault, Scenario
from prism_bench.fitted_floors import in_a_building
from prism_bench.motion_scenarios import random_conditions, random_floor, random_options
from prism_common.model.alone import LONGEST_DELAY, least_range
from prism_common.model.areas import Polygon
from prism_common.model.events import POSE_FAULTS, RADIO_FAULTS
from prism_common.model.grid import Grid
from prism_common.model.mission import STEP_SECONDS, Mission, Robot, Task
from prism_common.model.radio import RadioSettings
from prism_common.model.robot_models import MODELS
from prism_common.model.zones import Zone, has_wifi

_OF_ROBOTS = ("crash",) * 6 + ("tear", "tear", "fill_disk", "stall", "stall", "fail", "carry", "blind", *POSE_FAULTS)
_WITH_STATION = ("station",) * 6 + ("stop",) * 5 + ("cut_off",) * 3 + ("leave",)
_PERMITS = 4.0, 12.0, 40.0, 120.0, math.inf, math.inf  # seconds


def alone_scenario(seed: int, *, is_fitted: bool = False) -> Scenario:
    rng = random.Random(f"alone {seed}")
    has_station = seed % 3 > 0
    make_grid = rng.choice((lab_floors.hall, lab_floors.rooms, lab_floors.aisles))
    grid = make_grid(rng.choice((5, 5, 5, 6, 8)), 3, rng)
    conditions = random_conditions(rng, has_sensors=True)
    robots = _robots(grid, rng)
    mission = Mission(
        random_floor(grid, robots, conditions, rng),
        robots,
        (),
        name=f"alone {seed}",
        alone_for=rng.choice(_PERMITS) if has_station else math.inf,
    )
    if is_fitted:
        mission = in_a_building(mission, conditions, rng)
        grid = mission.grid
        robots = mission.robots
    with_wifi = mission.floor
    if has_station and rng.random() < 0.7:
        mission = replace(mission, floor=replace(mission.floor, zones=(*mission.zones, _dead_zone(grid, rng))))
    mission = replace(mission, radio=RadioSettings(range=f"{least_range(mission) + rng.choice((0, 0, 1)):g}m"))
    if mission.alone_for < math.inf and not any(has_wifi(mission.zones, grid.point(robot.start)) for robot in robots):
        mission = replace(mission, floor=with_wifi)  # The station could not begin the run.
    if rng.random() < 0.07:
        mission = with_batteries(mission, rng)
    kinds = _kinds_of_faults(mission, rng, has_station=has_station)
    tasks = (random_task(mission, rng, may_pin="leave" not in kinds) for _ in range(rng.choice((1, 1, 1, 2, 2, 3))))
    mission = replace(mission, tasks=tuple(tasks if has_station else map(_without_confirmations, tasks)))
    script: list[Entry] = [*random_confirmations(mission, rng), *random_requests(mission, rng)] if has_station else []
    script += [random_fault(kind, mission, rng, has_station=has_station) for kind in kinds]
    if not has_station:
        script = _with_one_true_clock(script, len(robots))
    options = random_options(seed, conditions, rng)
    machines = replace(random_machines(rng), has_station=has_station)
    return Scenario(
        mission,
        replace(options, delay=min(options.delay, LONGEST_DELAY / STEP_SECONDS), machines=machines),
        tuple(script),
    )


def _without_confirmations(task: Task) -> Task:
    return replace(task, dwells=tuple(dwell._replace(confirm=0) for dwell in task.dwells))


def _with_one_true_clock(script: list[Entry], robots: int) -> list[Entry]:
    """Drops reboots so that one clock keeps running. Otherwise no robot could know the mission's time."""
    boots = [entry for entry in script if isinstance(entry.action, Fault) and entry.action.events[0].node == "computer"]
    return [entry for entry in script if entry not in boots[robots > 1 :]]


def _robots(grid: Grid, rng: random.Random) -> tuple[Robot, ...]:
    models = [model for model in MODELS.values() if model.lidar is not None]
    choices = models if rng.random() < 0.3 else [rng.choice(models)]
    starts = rng.sample(lab_floors.free_cells(grid), rng.choices((1, 2, 3), (3, 14, 3))[0])
    return tuple(Robot(f"r{number}", start, rng.choice(choices)) for number, start in enumerate(starts))


def _dead_zone(grid: Grid, rng: random.Random) -> Zone:
    edge = rng.randrange(1, grid.width - 1)
    left, right = rng.choice(((0, edge), (edge, grid.width - 1), (edge, edge + 1)))
    return Zone(Polygon(((left, 0), (right, 0), (right, grid.height - 1), (left, grid.height - 1))), wifi=False)


def _kinds_of_faults(mission: Mission, rng: random.Random, *, has_station: bool) -> list[str]:
    heights = [robot.model.heights for robot in mission.robots]
    see_each_other = all(seen.radius_at(own.scan) for own in heights for seen in heights)
    choices = _OF_ROBOTS + _WITH_STATION * has_station + RADIO_FAULTS * 2 * see_each_other
    kinds = rng.choices(choices, k=rng.choice((1, 1, 2, 2, 3)))
    for number, kind in enumerate(kinds):
        if (kind in ("leave", "mistake") and len(heights) == 1) or (kind == "leave" and kind in kinds[:number]):
            kinds[number] = "crash"
    return kinds
