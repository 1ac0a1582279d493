"""Whole missions on the step clock, on floors with narrow cells, one-way moves and slanted links."""

import random
from dataclasses import replace

import pytest

from prism_common.model.events import Event
from prism_common.model.floor import Floor
from prism_common.model.mission import Charger, Mission, Robot, Task
from prism_common.model.radio import MIN_RADIUS_IN_STEPS, least_radius_on
from prism_dispatch.allocator import Eligibility, Worker
from prism_dispatch.custom_allocator import PluggedAllocator
from prism_dispatch.dispatcher import Dispatcher
from prism_dispatch.ending import Status
from prism_planner.prism.orders import Charge
from prism_planner.search.graph import graph_for
from prism_planner.tasks.messages import Battery
from prism_tools.lower_bound import lower_bound
from ruled_floors import LARGE, SMALL, keeps_the_rules, random_fleet, random_floor, roadmap_of
from schedule_support import first_outlooks
from support import grid_of, simulate

# The door on cell 3 is narrow. Large robots must go round by the last row.
ROOMS = replace(grid_of("....... ...@... ...@... ......."), widest={3: SMALL.radius})
STORE = ROOMS.with_walls([24])  # They cannot get to the right at all.
RING = replace(grid_of("..... .@@@. ....."), barred=frozenset({(2, 1), (12, 13)}))  # clockwise


def mission_on(grid, robots, tasks, **fields):
    fleet = tuple(Robot(f"r{number}", start, model) for number, (start, model) in enumerate(robots))
    return Mission(Floor(grid, 0.6), fleet, tuple(tasks), **fields)


def random_mission(seed, *, has_vias):
    rng = random.Random(seed)
    grid = random_floor(rng, rng.randint(6, 10), rng.randint(5, 8), may_strand=False)
    models, starts, _ = random_fleet(rng, grid, rng.randint(2, 5))
    tasks = []
    for robot in rng.choices(range(len(starts)), k=5):
        if len(cells := list(grid.for_radius(models[robot].radius).onwards_from(starts[robot]))) > 2:
            start, via, goal = rng.sample(cells, 3)
            tasks.append(Task(start, goal, via=(via,) * (has_vias and rng.random() < 0.3)))
    return mission_on(grid, zip(starts, models, strict=True), tasks)


@pytest.mark.parametrize(
    "options",
    [{}, {"allocator": "manhattan"}, {"allocator": "ordered"}, {"planner": "cbs"}, {"planner": "tpts"}, {"loss": 0.05}],
    ids=str,
)
def test_every_planner_and_allocator_keeps_the_rules(options):
    done = 0
    for seed in range(8):
        mission = random_mission(seed, has_vias=options.get("planner") != "tpts")
        run = simulate(mission, **options)
        assert all(map(keeps_the_rules, [mission.grid] * len(run.paths), mission.radii, run.paths))
        if run.ending.status is Status.DONE:
            assert lower_bound(mission) <= sum(run.costs)
            done += 1
    assert done >= 7


@pytest.mark.parametrize("allocator", ["lookahead", "manhattan", "ordered"])
@pytest.mark.parametrize("task", [Task(1, 6), Task(1, 8, via=(6,))])
def test_a_task_behind_a_narrow_door_goes_to_the_small_robot(allocator, task):
    run = simulate(mission_on(STORE, [(1, LARGE), (21, SMALL)], [task]), allocator=allocator)
    assert (run.ending.status, run.tasks[0].robot) == (Status.DONE, 1)


def test_a_task_that_no_robot_fits_is_reported():
    ending = simulate(mission_on(STORE, [(0, LARGE)], [Task(1, 6)])).ending
    assert ending.status is Status.UNSOLVABLE
    assert "the way to [1, 0] and on to [6, 0] is too narrow for each robot" in ending.reason


def test_a_task_waits_for_the_only_robot_that_fits():
    mission = mission_on(STORE, [(0, LARGE), (21, SMALL)], [Task(1, 6, release=9)], events=(Event(1, 1, "fail"),))
    assert "no robot in service can do task 0, so it is set aside: start r1 again" in simulate(mission).ending.reason


def test_a_dead_robot_that_cuts_a_one_way_loop_is_named_and_the_task_is_not_picked_up():
    mission = mission_on(RING, [(0, SMALL), (14, SMALL)], [Task(3, 0, release=9)], events=(Event(1, 1, "fail"),))
    run = simulate(mission)
    assert "restart r1 on [4, 2]" in run.ending.reason
    assert run.tasks[0].started is None


def first_orders(mission, *levels):
    dispatcher = Dispatcher(mission, graph_for(mission))
    for robot, level in enumerate(levels):
        dispatcher.hear_battery(robot, Battery(level), 0)
    dispatcher.dispatch(0)
    return [robot.order for robot in dispatcher.robots]


def taker(mission):
    return [outlook.task for outlook in first_outlooks(mission)].index(0)


def test_lookahead_counts_each_robots_own_way():
    assert taker(mission_on(ROOMS, [(2, SMALL), (0, SMALL)], [Task(4, 5)])) == 0
    assert taker(mission_on(ROOMS, [(2, LARGE), (0, SMALL)], [Task(4, 5)])) == 1
    assert taker(mission_on(RING, [(2, SMALL), (10, SMALL)], [Task(1, 0)])) == 1


def test_lookahead_counts_speed_limits():
    lane, robots = grid_of("." * 10), [(0, SMALL), (9, SMALL)]
    assert taker(mission_on(lane, robots, [Task(3, 4)])) == 0
    assert taker(mission_on(replace(lane, speeds={1: 0.02}), robots, [Task(3, 4)])) == 1


def test_a_small_robot_leaves_the_parking_that_a_large_one_needs():
    run = simulate(mission_on(STORE, [(1, SMALL), (23, LARGE)], [], parking=(0, 6)))
    assert [path[-1] for path in run.paths] == [6, 0]


def test_a_robot_is_sent_to_a_charger_that_it_fits():
    mission = mission_on(STORE, [(2, LARGE)], [Task(1, 2)], chargers=(Charger(4), Charger(21)))
    assert first_orders(mission, 0.05) == [Charge(21)]


def test_a_programs_allocator_is_told_who_fits_and_each_robots_distances():
    mission, seen = mission_on(STORE, [(1, LARGE), (21, SMALL)], [Task(1, 6)]), []

    def choose(robots, tasks, distance):
        seen.extend([tasks[0].robots, *(distance((1, 0), (6, 0), robot.name) for robot in robots)])
        return {}

    allocator = PluggedAllocator(choose, mission, graph_for(mission), Eligibility(mission, mission.tasks))
    allocator.allocate(0, {0}, [0], [Worker(robot.start, None, None, False) for robot in mission.robots])
    assert seen == [{"r1"}, float("inf"), 5]


def test_the_lower_bound_counts_the_way_round_a_one_way_loop():
    assert lower_bound(mission_on(RING, [(2, SMALL)], [Task(2, 1)])) == 11


def test_robots_two_links_apart_always_hear_each_other():
    floor = Floor(roadmap_of(ROOMS), 0.6)
    assert least_radius_on(floor, MIN_RADIUS_IN_STEPS) >= 2 * floor.grid.longest_way
