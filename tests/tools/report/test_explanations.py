"""What a report says of costs, tasks, traffic and failures."""

import subprocess
from dataclasses import replace

import pytest

from prism_common.formats.mission_file import mission_from_data
from prism_common.model.task_record import TaskRecord
from prism_dispatch.ending import Ending, Status
from prism_planner.messages import Effort
from prism_recording.run_file import Run
from prism_recording.snapshot import Condition
from prism_recording.trace import HindranceRow, History, OrderRow, Trace
from prism_sim.simulation import Options
from prism_sim.wheels.virtual_fleet import VirtualFleet
from prism_tools.cli import main
from prism_tools.lower_bound import lower_bound
from prism_tools.report import traffic
from prism_tools.report.facts import set_up_of
from prism_tools.report.series import Series
from prism_tools.report.stuck import unfinished_robots
from prism_tools.report.tables import summary_of
from prism_tools.report.task_facts import task_rows
from support import PRISM, mission_of, one_task_each, puzzles, simulate, solves_most


def test_the_lower_bound_counts_empty_trips_and_releases():
    tasks = [((2, 0), (4, 0)), ((5, 0), (6, 0))]
    assert lower_bound(mission_of(".......", [(0, 0)], tasks)) == 6
    assert lower_bound(mission_of(".......", [(0, 0)], [((2, 0), (4, 0), None, 30)])) == 32


def test_on_a_fitted_floor_the_lower_bound_allows_for_straight_driving(tmp_path):
    data = {"version": 1, "fit": "building", "grid": ".......\n" * 7, "robots": [{"name": "a", "start": [1, 1]}]}
    mission = mission_from_data(data | {"tasks": [{"start": [1, 1], "goal": [5, 5]}]}, tmp_path)
    summary = summary_of(Series(VirtualFleet(mission, Options(clock="seconds")).run()))
    assert summary["lower_bound"] == pytest.approx(2 * 2**0.5 / 0.211, abs=0.01)
    assert summary["lower_bound"] < summary["sum_of_costs"]


@solves_most(25, puzzles(), share=0.5)
def test_no_run_costs_less_than_the_lower_bound(puzzle):
    grid, starts, goals = puzzle
    mission = one_task_each(grid, starts, goals)
    mission = replace(mission, tasks=tuple(replace(t, start=goals[t.robot - 1], robot=None) for t in mission.tasks))
    summary = summary_of(Series(simulate(mission, steps=200)))
    if summary["status"] == "done":
        assert len(starts) <= summary["lower_bound"] <= summary["sum_of_costs"]
    else:
        assert summary["lower_bound"] is None
    return summary["status"] == "done"


def test_each_task_has_its_state_its_places_and_its_wait():
    tasks = [((0, 0), (1, 0), None, release) for release in (1, 0, 2, 50, 0)]
    mission = mission_of("...", [(0, 0)], tasks)
    mission = replace(mission, floor=replace(mission.floor, places={"dock": 0}))
    records = [TaskRecord(0, 5, 9), TaskRecord(0, 12), TaskRecord(), TaskRecord(), TaskRecord(cancelled=True)]
    run = Run(mission, Ending(Status.TIMEOUT), records, [20], Effort(), None, [[(0, 0, 0, 0), (20, 0, 0, 0)]])
    rows = list(task_rows(Series(run)))
    assert (rows[0].start, rows[0].goal) == ("dock [0, 0]", "[1, 0]")
    assert [(row.state, row.waited) for row in rows] == [
        ("finished", 2),
        ("not delivered", 12),
        ("never begun", 14),
        ("not released", None),
        ("cancelled", None),
    ]
    assert {fact.name: fact.value for fact in set_up_of(run, "")}["radio range"] == "2.5 cells (1.25 m)"


@pytest.mark.parametrize("has_trace", [True, False])
def test_a_wait_is_counted_on_the_cell_where_the_robot_stood(has_trace):
    history = History(hindrances=[HindranceRow(1, "waiting for r1 to pass"), HindranceRow(3, "")])
    mission, trace = mission_of("...", [(0, 0)], [((0, 0), (2, 0))]), Trace([history]) if has_trace else None
    series = Series(
        Run(mission, Ending(Status.DONE), [TaskRecord(0, 0, 4)], [4], Effort(), [[0, 1, 1, 1, 2]], trace=trace)
    )
    assert (traffic.delays(series).tolist(), traffic.visits(series).tolist()) == ([[0, 2, 0]], [[0, 1, 1]])


@pytest.mark.parametrize(
    ("own", "other", "why", "conditions"),
    [
        ("it has no way to its goal", "out of service: it has failed", "leads beside r1 on [2, 0]", "blocked dead"),
        ("it has no way to its goal", "waiting for r0 to pass", "its goal is also that of r1", "blocked waiting"),
        ("waiting for the plan of r0", "", "waiting for the plan that it is making", "waiting blocked"),
    ],
)
def test_a_robot_beside_its_empty_goal_is_given_a_cause(own, other, why, conditions):
    histories = [History(orders=[OrderRow(0, "rest", -1, 1, 0)], hindrances=[HindranceRow(0, t)]) for t in (own, other)]
    mission = mission_of("...", [(0, 0), (2, 0)])
    run = Run(mission, Ending(Status.STALLED), [], [0, 0], Effort(), [[0], [2]], trace=Trace(histories))
    entries = sorted(unfinished_robots(run))
    assert why in entries[0].why
    assert [entry.condition for entry in entries] == list(map(Condition, conditions.split()))


def test_a_run_file_on_a_full_disk_leaves_the_summary_and_the_cause(capsys):
    assert main(["run", "demo", "--out", "/dev/full"]) == 2
    printed = capsys.readouterr()
    assert printed.out.startswith("done: 20 of 20 tasks")
    assert printed.err == "prism: /dev/full: cannot be written: the disk is full\n"


def test_output_on_a_full_disk_gives_no_traceback():
    with open("/dev/full", "w") as full:  # noqa: PTH123
        result = subprocess.run([*PRISM, "run", "demo"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr) == (2, "prism: the output: cannot be written: the disk is full\n")
