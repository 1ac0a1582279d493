"""Plans for wheels where moves differ in their driving time."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import pytest

from prism_common.model.floor import Floor
from prism_common.model.geometry import distance_to_segment
from prism_common.model.mission import Mission, Robot
from prism_planner.search.graph import graph_for, ways_of
from prism_planner.search.problem import Hold, Member, Outcome, VirtualRobot
from prism_planner.search.solver_chain import SolverChain
from ruled_floors import SMALL, keeps_the_rules, random_fleet, random_floor, roadmap_of, seeds
from support import grid_of

HALL = roadmap_of(grid_of(("." * 21 + " ") * 15))


def solvers_for(grid, models=(SMALL, SMALL)):
    mission = Mission(Floor(grid, 0.6), tuple(Robot(f"r{n}", 0, model) for n, model in enumerate(models)), ())
    return SolverChain(graph_for(mission), allow_cycles=False, for_wheels=True, ways=ways_of(mission))


def farthest_from(grid, path, *corners):
    return max(min(distance_to_segment(grid.point(cell), *line) for line in pairwise(corners)) for cell in path)


@pytest.mark.parametrize("goal", [(14, 14), (20, 7), (20, 1), (3, 14), (20, 0)])
def test_the_cells_across_open_floor_hug_the_straight_line(goal):
    path = solvers_for(HALL).solve([Member(0, 0, HALL.cell(*goal), heading=1)]).paths[0]
    assert farthest_from(HALL, path, (0, 0), goal) <= math.sqrt(0.5) + 1e-9
    assert len(path) == sum(goal) + 1


def test_two_robots_whose_lines_cross_each_keep_to_their_own():
    trips = ((0, 0), (20, 14)), ((20, 0), (0, 14))
    members = [Member(robot, HALL.cell(*start), HALL.cell(*goal)) for robot, (start, goal) in enumerate(trips)]
    for path, trip in zip(solvers_for(HALL).solve(members).paths, trips, strict=True):
        assert farthest_from(HALL, path, *trip) < 1.5


def test_a_shorter_route_is_taken_though_it_has_more_steps():
    corridor = {(x, y) for x in range(10, 20) for y in (0, 20)} | {(19, y) for y in range(21)}  # 38 steps, 38 cells
    slanted = {(x, y) for x in range(11) for y in range(21) if abs(x - abs(y - 10)) <= 2}  # 40 steps, about 29 cells
    rows = ("".join("@."[(x, y) in corridor | slanted] for x in range(20)) for y in range(21))
    grid = grid_of(" ".join(rows))
    grid = roadmap_of(grid.with_walls([grid.cell(1, 10), grid.cell(2, 10)]))
    solvers, member = solvers_for(grid), Member(0, grid.cell(10, 0), grid.cell(10, 20))
    in_steps, on_wheels = (own.solve([member]).paths[0] for own in (replace(solvers, ways=None), solvers))
    assert (len(in_steps) - 1, len(on_wheels) - 1) == (38, 40)
    assert grid.cell(0, 10) in on_wheels


def test_a_robot_that_must_take_another_door_drives_straight_to_that():
    grid = HALL.with_walls(HALL.cell(10, y) for y in range(1, 14))
    grid = roadmap_of(grid_of(" ".join(grid.rows())))
    in_the_door = VirtualRobot(1, (grid.cell(10, 0),) * 200)
    path = solvers_for(grid).solve([Member(0, grid.cell(0, 3), grid.cell(20, 3))], [in_the_door]).paths[0]
    assert farthest_from(grid, path, (0, 3), (9, 14), (11, 14), (20, 3)) < 1.3


@pytest.mark.parametrize("is_fitted", [False, True])
@pytest.mark.parametrize(("limit", "goes_round"), [(0.2, False), (0.05, True)])
def test_a_robot_goes_round_a_slow_zone_if_that_is_quicker(is_fitted, limit, goes_round):
    grid = grid_of("....... .@@@@@. .@@@@@. .......")
    grid = replace(roadmap_of(grid) if is_fitted else grid, speeds=dict.fromkeys((2, 3, 4), limit))
    assert (3 not in solvers_for(grid).solve([Member(0, 0, 6)]).paths[0]) == goes_round


@seeds(80, 5000)
def test_a_plan_by_driving_time_keeps_the_rules_and_has_no_conflict(seeds):
    for seed in seeds:
        rng = random.Random(seed)
        grid = random_floor(rng, rng.randint(5, 14), rng.randint(5, 10))
        grid = replace(grid, speeds={cell: rng.uniform(0.01, 0.3) for cell in rng.sample(range(25), 8)})
        models, starts, goals = random_fleet(rng, grid, rng.randint(1, 5))
        obstacles = tuple({rng.randrange(25)}.difference(starts))
        members = [
            Member(robot, start, goal, Hold(robot % 2), obstacles=obstacles, heading=rng.choice([0, 1, -grid.width]))
            for robot, (start, goal) in enumerate(zip(starts, goals, strict=True))
        ]
        solvers = solvers_for(grid, models)
        if (solution := solvers.solve(members)).outcome is Outcome.SOLVED:
            for member, model, path in zip(members, models, solution.paths, strict=True):
                assert (path[0], path[-1]) == (member.start, member.goal)
                assert keeps_the_rules(grid.with_walls(obstacles), model.radius, path), seed
            planned = [member._replace(path=path) for member, path in zip(members, solution.paths, strict=True)]
            assert not solvers.has_conflicts(planned), seed
