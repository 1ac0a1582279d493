"""From messages to a run. The assembler takes any objects that have the messages' fields."""

import math
from types import SimpleNamespace as Fields

import pytest

from prism_dispatch.ending import WAITING_FOR_TASKS, Ending, Status
from prism_planner.messages import Effort
from prism_recording.run_assembler import RunAssembler
from prism_recording.run_file import Run
from support import mission_of


@pytest.fixture
def assembler():
    return RunAssembler(Run(mission_of("....", [(0, 0)]), Ending(Status.INTERRUPTED), [], [0], Effort(), tracks=[[]]))


def stamp(seconds):
    return Fields(sec=int(seconds), nanosec=round(seconds % 1 * 1e9))


def give_pose(assembler, time, x, robot=0):
    poses = Fields(header=Fields(stamp=stamp(time)), robots=[robot], times=[time], x=[x], y=[0.25], yaw=[0.0])
    assembler.take("FleetPoses", poses)


def give_state(assembler, time, status, reason="", robots=("r0",)):
    state = Fields(stamp=stamp(time), began=stamp(10), status=status, reason=reason, robots=robots, tasks=[])
    assembler.take("MissionState", Fields(**vars(state), effort=Effort()))


def test_poses_that_are_repeated_late_or_nonsense_are_dropped(assembler):
    give_state(assembler, 10, "running")
    for pose in ((10, 0.25), (11, 0.5), (11, 0.6), (10.5, 0.7), (12, math.nan), (12.5, 0.8, 7), (13, 0.75)):
        give_pose(assembler, *pose)
    assert [sample[:2] for sample in assembler.run().tracks[0]] == [(0, 0.25), (1, 0.5), (3, 0.75)]


def test_the_state_of_another_fleet_is_dropped(assembler):
    give_state(assembler, 10, "running", robots=["other"])
    assert assembler.state is None


def test_a_run_that_waits_for_tasks_is_done_unless_its_record_was_cut_short(assembler):
    give_state(assembler, 10, "running", WAITING_FOR_TASKS)
    assert (assembler.run().ending, assembler.run("cut").ending) == (
        Ending(Status.DONE),
        Ending(Status.INTERRUPTED, "cut"),
    )


@pytest.mark.parametrize(("status", "end"), [("done", 13), ("stalled", 11)])
def test_a_run_that_is_done_goes_on_until_its_robots_have_settled(assembler, status, end):
    give_state(assembler, 11, status)
    for time in (10, 10.5, 11, 11.5, 12, 12.5, 13, 13.5):
        give_pose(assembler, time, 0.1 * min(time - 10, 2))
    assert assembler.end() == end


def test_a_robots_own_track_fills_only_the_gaps_however_late_and_often_it_comes(assembler):
    give_state(assembler, 10, "running")
    for time in (10, 10.1, 10.6, *range(11, 100)):
        give_pose(assembler, time, 0.25)
    upload = Fields(robot=0, pieces=[Fields(start=0.05, rows=[0, 500, 250, 0, 500])])
    assembler.take("TrackUpload", upload)
    assembler.take("TrackUpload", upload)
    expected = [(0, 0.25), (0.1, 0.25), (0.25, 0.5), (0.35, 0.5), (0.45, 0.5), (0.6, 0.25), (1, 0.25)]
    assert [sample[:2] for sample in assembler.run().tracks[0][:7]] == expected
