"""Dense fleets on lanes. The floors are small, so the least fleet that gets lanes is lowered."""

import gc
import random
import sys
from dataclasses import replace
from itertools import cycle

import pytest

from prism_bench.goal_streams import Problem, Referee, mission_of
from prism_common.model.errors import InputError
from prism_common.model.floor import Floor
from prism_common.model.grid import Grid
from prism_common.model.mission import Dwell, Mission, Robot, Task
from prism_common.model.radio import MIN_RADIUS_IN_STEPS, Radio
from prism_dispatch.ending import Status
from prism_planner.prism.leader import plan_network
from prism_planner.search import solver_chain
from prism_planner.search.kernel import Lanes
from prism_planner.search.problem import Hold, Member
from prism_sim.simulation import Options
from prism_sim.steps.fleet import LANES, Fleet
from prism_sim.steps.streamed_fleet import StreamedFleet
from ruled_floors import keeps_the_rules, random_fleet, random_floor
from support import graph_of, grid_of, simulate

AISLES = grid_of("  ".join(["." * 26, *["...@@@@@@@@@..@@@@@@@@@...", "." * 26] * 5]))
HALL = grid_of("  ".join(["." * 90, ".@" * 45, "." * 90, "." * 90]))


@pytest.fixture(autouse=True)
def small_fleets_get_lanes(monkeypatch):
    monkeypatch.setattr(solver_chain, "_FEWEST_ON_LANES", 2)
    monkeypatch.setattr(solver_chain, "_LEAST_DENSITY", 0)


def free_cells(grid):
    return [cell for cell, is_free in enumerate(grid.free) if is_free]


def problem_on(grid, robots, seed=0):
    rng, cells = random.Random(seed), free_cells(grid)
    return Problem(grid, rng.sample(cells, robots), [rng.choices(cells, k=40) for _ in range(robots)], 0)


def streamed(problem, steps, seed=0, hops=None, on_plan=lambda *_: None):
    """The cells at each step, and the goals reached."""
    fleet = StreamedFleet(mission_of(problem, "min"), problem.goals, Options(seed=seed), lambda: None, hops)
    referee, history = Referee(problem), [list(problem.starts)]
    for _ in range(steps):
        history.append(fleet.step(on_plan))
        referee.watch(history[-1])
    assert referee.is_valid
    return history, referee.reached


def test_aisles_side_by_side_get_lanes_in_both_directions():
    lanes = Lanes(graph_of(AISLES), 50)
    eastward = []
    for row in range(0, 11, 2):
        west, east = AISLES.cell(7, row), AISLES.cell(8, row)
        cheap, dear = sorted((lanes.cost(west, east), lanes.cost(east, west)))
        assert 1 <= cheap < dear / 1.5
        eastward.append(lanes.cost(west, east) == cheap)
    assert 2 <= sum(eastward) <= 4


def test_only_large_fleets_get_lanes_and_only_huge_ones_get_them_for_one_task_each(monkeypatch):
    monkeypatch.undo()
    small, large = Grid(40, 40, b"\1" * 1600), Grid(400, 400, b"\1" * 160_000)
    fleets = [(small, 160, 320), (small, 159, 999), (small, 900, 900), (large, 149, 999), (large, 150, 300)]
    fleets += [(large, 1000, 1000), (large, 1001, 1001), (large, 10_000, 10_000)]  # The last would need 3.2 GB.
    has_lanes = [solver_chain.lanes_for(graph_of(grid), grid, *fleet) is not None for grid, *fleet in fleets]
    assert has_lanes == [True, False, False, False, True, False, True, False]


@pytest.mark.deep
def test_lanes_raise_the_goals_of_a_crowd_in_aisles(monkeypatch):
    problem = problem_on(AISLES, 80)
    on_lanes = streamed(problem, 80)[1]
    monkeypatch.setattr(solver_chain, "_FEWEST_ON_LANES", 81)
    assert on_lanes > streamed(problem, 80)[1] > 50


def test_a_way_too_dear_for_two_bytes_is_followed_to_its_end():
    graph = graph_of(grid_of("." * 2100))
    chain = solver_chain.SolverChain(graph, lanes=Lanes(graph, 1))
    solution = chain.solve([Member(0, 0, 2099, Hold.VISIT)])
    assert (solution.solver.value, solution.paths) == (LANES, [tuple(range(2100))])


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.deep) for seed in range(1, 9))])
def test_arrays_give_the_paths_that_reports_and_plans_give(seed, monkeypatch):
    rng, cells = random.Random(seed), free_cells(AISLES)
    robots = tuple(Robot(f"r{number}", start) for number, start in enumerate(rng.sample(cells, 24)))
    tasks = [Task(*rng.sample(cells, 2), release=rng.choice([0, 0, 30])) for _ in range(70)]
    tasks[:3] = [replace(task, dwells=(Dwell(3),) * 2) for task in tasks[:3]]
    mission = Mission(Floor(AISLES, 0.5), robots, tuple(tasks))
    by_arrays = simulate(mission, allocator="ordered", trace=True)
    assert by_arrays.ending.status is Status.DONE
    assert {LANES} < {replan.solver for replan in by_arrays.trace.replans}

    def by_messages(fleet, network):
        members = [fleet.agents[robot] for robot in network]
        plan = plan_network([agent.report() for agent in members], AISLES, fleet._solvers)
        for agent in members:
            agent.adopt(plan)
        return plan.solver.value

    monkeypatch.setattr(Fleet, "_plan", by_messages)
    assert simulate(mission, allocator="ordered").paths == by_arrays.paths


@pytest.mark.parametrize("hops", [None, 1])
def test_on_lanes_a_goal_affects_no_robot_before_a_chain_of_contacts_links_them(hops):
    problem = problem_on(HALL, 30)
    changed = min(range(30), key=lambda robot: HALL.xy(problem.starts[robot]))
    worlds = [
        streamed(
            problem._replace(goals=[*problem.goals[:changed], [goal], *problem.goals[changed + 1 :]]), 30, hops=hops
        )[0]
        for goal in (0, 89)
    ]
    mission = mission_of(problem, "min")
    radio, linked, unlinked = Radio(mission.floor, mission.radio, MIN_RADIUS_IN_STEPS), {changed}, []
    for first, second in zip(*worlds, strict=True):
        assert {robot for robot in range(30) if first[robot] != second[robot]} <= linked
        for cells in first, second:
            linked |= {robot for network in radio.networks(cells) if linked & set(network) for robot in network}
        unlinked.append(30 - len(linked))
    assert worlds[0] != worlds[1]
    assert unlinked[10] > 10  # or the test would say little


def test_a_run_on_lanes_repeats_from_its_seed():
    first, again, other = (streamed(problem_on(AISLES, 60), 20, seed) for seed in (1, 1, 2))
    assert first == again != other


def test_with_a_limit_on_hops_networks_are_small_and_robots_still_arrive():
    problem, sizes = problem_on(AISLES, 80), []
    _, reached = streamed(problem, 60, hops=1, on_plan=lambda network, *_: sizes.append(len(network)))
    assert max(sizes) <= 13  # the cells within the least range of one
    assert reached > streamed(problem, 60)[1] / 3


def test_a_limit_on_hops_is_refused_for_a_fleet_without_lanes():
    with pytest.raises(InputError, match="needs a fleet on lanes"):
        streamed(problem_on(AISLES, 1), 1, hops=2)


def test_the_memory_of_streamed_goals_does_not_grow_with_the_steps():
    problem = problem_on(AISLES, 12)
    streams = [cycle(goals[:2]) for goals in problem.goals]
    fleet, blocks = StreamedFleet(mission_of(problem, "min"), streams, Options(), lambda: None), []
    for steps in 200, 600:
        for _ in range(steps):
            fleet.step(lambda *_: None)
        gc.collect()
        blocks.append(sys.getallocatedblocks())
    assert blocks[1] - blocks[0] < 150  # The robots reach some 400 goals in that time.


@pytest.mark.parametrize("seed", range(6))
def test_lanes_keep_to_one_way_moves_and_to_the_cells_that_a_robot_fits(seed):
    rng = random.Random(seed)
    grid = random_floor(rng, 10, 8, may_strand=False)
    models, starts, _ = random_fleet(rng, grid, 5)
    robots = tuple(Robot(f"r{number}", start, models[number]) for number, start in enumerate(starts))
    reach = [list(grid.for_radius(robot.model.radius).onwards_from(robot.start)) for robot in robots]
    tasks = tuple(Task(*rng.choices(cells, k=2), robot) for robot, cells in enumerate(reach) for _ in range(3))
    run = simulate(Mission(Floor(grid, 0.6), robots, tasks), allocator="ordered", steps=60, trace=True)
    assert all(keeps_the_rules(grid, model.radius, list(path)) for model, path in zip(models, run.paths, strict=True))
    assert not graph_of(grid).is_lattice() or LANES in {replan.solver for replan in run.trace.replans}
