"""How the fleet drives. Times are on the virtual clock, so they repeat exactly."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest

from prism_bench import pace
from prism_common.model.floor import Floor
from prism_common.model.mission import Task
from prism_common.model.motion import STOP
from prism_common.model.robot_models import MODELS, WHEEL_ACCELERATION
from prism_controller.driver import PERIOD
from prism_planner.mesh.mesh import State
from prism_planner.mesh.params import MeshParams
from prism_sim.simulation import Options
from prism_sim.wheels.virtual_fleet import VirtualFleet
from prism_tools.report.series import Series
from prism_tools.report.time_use import Use
from support import mission_of
from wheels_support import base, finish, fleet_of, go_until, place

CELL_SECONDS = 0.5 / 0.211
LINE = "." * 13
CORNERS = mission_of("....@@ @@@.@@ @@@...", [(0, 0)], [((0, 0), (5, 2), 0)])


def commands_of(fleet, robot=0):
    commands = []
    fleet.on_command = lambda sender, velocity: commands.append(velocity) if sender == robot else None
    return commands


def halts(commands):
    """How often the robot stopped driving forward before its last halt."""
    return sum(before.forward > 0 and not after.forward for before, after in pairwise(commands)) - 1


def test_a_robot_keeps_its_speed_through_cells():
    assert finish(fleet_of(mission_of(LINE, [(0, 0)], [((0, 0), (12, 0), 0)]))).costs[0] < 1.04 * 12 * CELL_SECONDS


def test_a_convoy_keeps_close():
    mission = mission_of(LINE, [(0, 0), (1, 0), (2, 0)], [((x, 0), (x + 10, 0), x) for x in range(3)])
    assert sum(finish(fleet_of(mission)).costs) < 1.08 * 30 * CELL_SECONDS


def test_corners_are_taken_in_arcs_unless_the_papers_way_is_asked_for():
    def stopping(params, *_):
        return replace(params, stop_and_turn=True) if isinstance(params, MeshParams) else params

    fleet, as_in_paper = fleet_of(CORNERS), VirtualFleet(CORNERS, Options(clock="seconds"), tuning=stopping)
    commands, papers_commands = commands_of(fleet), commands_of(as_in_paper)
    assert finish(fleet).costs[0] < 1.05 * 7 * CELL_SECONDS < finish(as_in_paper).costs[0]
    assert (halts(commands), halts(papers_commands)) == (0, 6)


def test_a_robot_does_not_wait_at_a_pick_up_or_a_delivery():
    fleet = fleet_of(mission_of(LINE, [(0, 0)], [((2, 0), (5, 0)), ((7, 0), (12, 0))]))
    commands = commands_of(fleet)
    assert finish(fleet).costs[0] < 1.05 * 12 * CELL_SECONDS
    assert halts(commands) == 0


def test_a_robot_drives_on_while_its_leader_is_slow_to_plan():
    fleet = fleet_of(mission_of(f"{LINE} {LINE} {LINE}", [(4, 2), (0, 0)], [((0, 0), (12, 0), 1)]))
    go_until(fleet, lambda: fleet.computers[1].planner.mesh.state is State.PLANNING and place(fleet, 1)[0] > 1)
    leader, began = fleet.computers[0].planner, place(fleet, 1)[0]
    finish_plan, results = leader.finish, []
    leader.finish = lambda result, _: results.append(result)
    assert go_until(fleet, lambda: place(fleet, 1)[0] > began + 2) < 2.1 * CELL_SECONDS
    assert fleet.computers[1].planner.mesh.state is State.PLANNING
    leader.finish = finish_plan
    leader.finish(*results, fleet.now)
    assert finish(fleet).costs[1] < 1.05 * 12 * CELL_SECONDS


def test_among_equal_paths_a_robot_takes_one_with_few_turns():
    pillars = "...... .@..@. ...... ..@... ......"
    run = finish(fleet_of(mission_of(pillars, [(0, 0)], [((0, 0), (5, 4), 0)]), trace=True))
    moves = max((row.moves for row in run.trace.robots[0].plans), key=len)
    assert sum(a != b for a, b in pairwise(moves)) == 1


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_commands_are_within_each_models_limits_and_it_comes_to_rest_on_its_goal(model):
    robots = (replace(CORNERS.robots[0], model=model),)
    fleet = fleet_of(replace(CORNERS, robots=robots, floor=Floor(CORNERS.grid, model.least_cell_size)))
    commands = commands_of(fleet)
    finish(fleet)
    wheels = [[forward + side * turn * model.wheel_separation / 2 for side in (-1, 1)] for forward, turn in commands]
    assert max(abs(speed) for pair in wheels for speed in pair) <= model.max_speed + 1e-6
    assert max(abs(command.turn) for command in commands) <= model.max_turn_rate + 1e-6
    changes = [abs(b - a) for before, after in pairwise(wheels) for a, b in zip(before, after, strict=True)]
    assert max(changes) <= WHEEL_ACCELERATION * PERIOD + 0.011  # Speeds are rounded to 0.01 m/s.
    assert base(fleet).command == STOP
    assert math.dist(place(fleet), (5, 2)) * model.least_cell_size < 0.05


@pytest.mark.parametrize("setting", pace.SETTINGS[:2], ids=lambda setting: setting.name)
def test_the_pace_of_a_fleet_in_aisles(setting):
    outcome = pace.measure(pace.Trial("aisles", pace.own_mission("aisles", 0), setting, 0))
    assert outcome.status == "done"
    assert 1 < outcome.cost / outcome.ideal < 1.3


def test_the_ideal_time_of_a_task_includes_its_via_stops():
    mission = replace(mission_of("....", [(0, 0)], []), tasks=(Task(0, 1, via=(2,)),))
    outcome = pace.measure(pace.Trial("via", mission, pace.SETTINGS[0], 0))
    assert outcome.ideal == pytest.approx(3 * CELL_SECONDS, abs=0.1)


def test_a_run_repeats_with_its_seed():
    def tracks(seed):
        return finish(fleet_of(CORNERS, seed=seed, loss=0.2, slip=0.1)).tracks

    assert tracks(1) == tracks(1) != tracks(2)


def test_the_report_says_where_the_time_went():
    tasks = [((2, 0), (2, 2), 1), ((3, 1), (1, 1), 2)]
    run = finish(fleet_of(mission_of("@@.@ .... @@.@", [(0, 1), (2, 0), (3, 1)], tasks), trace=True))
    seconds = Series(run).time_use
    assert seconds.sum(axis=1) - seconds[:, Use.FINISHED] == pytest.approx(run.costs, abs=0.5)
    assert seconds[:, Use.DRIVING] == pytest.approx([0, 2 * CELL_SECONDS, 2 * CELL_SECONDS], abs=0.8)
    assert 1.5 < seconds[:, Use.TURNING].sum() < 3.5
    assert 1 < seconds[:, Use.WAITING_FOR_A_ROBOT].sum() < 4

    late = finish(fleet_of(mission_of(LINE, [(0, 0)], [((0, 0), (2, 0), 0, 2)]), trace=True))
    assert Series(late).time_use[0, Use.WAITING_FOR_AN_ORDER] == pytest.approx(6, abs=0.5)
