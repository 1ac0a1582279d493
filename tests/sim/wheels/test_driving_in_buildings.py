"""Robots on fitted floors and in speed zones, judged by their true tracks."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest

from prism_bench.alone_scenarios import alone_scenario
from prism_bench.fault_scenarios import scenario
from prism_bench.faults import violations
from prism_common.formats.fitting.builder import fit_to_drawing
from prism_common.model.events import Event
from prism_common.model.mission import NO_DWELL, Dwell, Fit, Task
from prism_common.model.motion import wrap
from prism_controller.driver import Driver
from prism_planner.mesh.speed_limits import SpeedLimits
from support import mission_of
from wheels_support import finish, fleet_of, go_on

OPEN = " ".join(["." * 9] * 4)


def fitted(mission):
    return replace(mission, floor=fit_to_drawing(mission.floor, Fit(tuple(set(mission.radii)))))


def trips(rows, *pairs):
    mission = mission_of(rows, [start for start, _ in pairs])
    tasks = (Task(*(mission.grid.cell(*end) for end in pair), robot) for robot, pair in enumerate(pairs))
    return replace(mission, tasks=tuple(tasks))


def slowed(mission, limit, *cells, cell_size=0.5):
    grid = replace(mission.grid, speeds={mission.grid.cell(*cell): limit for cell in cells})
    return replace(mission, floor=replace(mission.floor, grid=grid, cell_size=cell_size))


def driven(fleet, robot=0):
    """In cells, and in radians."""
    steps = list(pairwise(fleet.true_tracks[robot]))
    metres = sum(math.dist(a[1:3], b[1:3]) for a, b in steps)
    return metres / fleet.mission.floor.cell_size, sum(abs(wrap(a[3] - b[3])) for a, b in steps)


def test_a_robot_drives_straight_across_open_floor():
    finish(fleet := fleet_of(fitted(trips(OPEN, ((0, 0), (8, 3))))))
    length, turns = driven(fleet)
    assert length < 1.01 * math.hypot(8, 3)
    assert turns < 1


def test_beside_another_robot_it_drives_steps_as_a_diagonal():
    rows = " ".join(["." * 5] * 5)
    mission = trips(rows, ((0, 0), (4, 4)), ((1, 3), (1, 3)))
    finish(fleet := fleet_of(fitted(mission)))
    assert driven(fleet)[0] < 0.8 * 8


def test_robots_that_meet_on_their_short_cuts_pass_each_other():
    finish(fleet := fleet_of(fitted(trips(" ".join(["." * 12] * 3), ((0, 0), (11, 2)), ((11, 1), (0, 1))))))
    assert driven(fleet)[0] < 12.5


def test_a_robot_passes_a_dead_one_that_it_cannot_ask_about_short_cuts():
    mission = fitted(trips("....... ....... .......", ((0, 0), (6, 0)), ((3, 2), (3, 2))))
    fleet = fleet_of(replace(mission, tasks=mission.tasks[:1]), Event(0.2, 1, "unheard"))
    assert finish(fleet).tasks[0].finished < 35


def with_a_stop_on_the_way():
    mission = fitted(mission_of(".... ....", [(0, 0)]))
    return replace(mission, tasks=(Task(0, 7, via=(2,), dwells=(NO_DWELL, NO_DWELL, Dwell(heading=0.2))),))


def test_on_a_fitted_floor_a_robot_halts_on_a_stop_that_has_no_dwell():
    finish(fleet := fleet_of(mission := with_a_stop_on_the_way()))
    on_stop = [(a, b) for a, b in pairwise(fleet.true_tracks[0]) if math.dist(a[1:3], mission.floor.centre(2)) < 0.02]
    assert any(a[1:3] == b[1:3] for a, b in on_stop)


def test_the_watch_reports_a_stop_that_is_not_exact(monkeypatch):
    def never_face(self, route, now, follow=Driver.follow):
        follow(self, route._replace(facing=None), now)

    monkeypatch.setattr(Driver, "follow", never_face)
    fleet = fleet_of(with_a_stop_on_the_way())
    assert list(fleet.faults(fleet.run())) == ["r0 is not exact on stop 2 of task 0"]


@pytest.mark.parametrize("fit", [fitted, lambda mission: mission], ids=["fitted", "grid"])
def test_a_robot_brakes_before_a_slow_cell_and_does_not_take_it_for_a_stall(fit):
    fleet = fleet_of(slowed(fit(trips("...", ((0, 0), (2, 0)))), 0.05, (1, 0), cell_size=2.0), command_delay=0.2)
    go_on(fleet, 8)
    serial = fleet.computers[0].planner.mesh.route.serial
    assert 2 / 0.05 < finish(fleet).tasks[0].finished < 2 / 0.05 + 20
    assert fleet.computers[0].planner.mesh.route.serial == serial


def test_the_watch_reports_a_robot_that_is_too_fast(monkeypatch):
    monkeypatch.setattr(SpeedLimits, "along", lambda *_: ())
    fleet = fleet_of(slowed(trips("...", ((0, 0), (2, 0))), 0.1, (1, 0)))
    assert "drives faster" in next(fleet.faults(fleet.run()))


def test_the_fault_search_runs_in_a_building():
    drawn = scenario(0, is_fitted=True)
    assert drawn.mission.floor.is_fitted
    assert violations(drawn) == []


@pytest.mark.deep
def test_a_robot_whose_wheels_stall_just_before_a_stop_has_not_arrived():
    assert violations(scenario(1165, is_fitted=True)) == []


@pytest.mark.deep
def test_a_robot_that_is_a_little_off_its_way_keeps_the_limit_of_a_zone_beside_it():
    assert violations(alone_scenario(24, is_fitted=True)) == []
