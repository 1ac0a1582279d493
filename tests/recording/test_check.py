from dataclasses import replace

import numpy as np
import pytest

from map_support import saved_map, two_rooms
from prism_common.formats.mission_file import read_mission
from prism_common.model.events import Event
from prism_common.model.mission import Dwell
from prism_common.model.robot_models import MODELS
from prism_common.model.task_record import TaskRecord
from prism_dispatch.ending import Ending, Status
from prism_planner.messages import Effort
from prism_recording.check import faults
from prism_recording.check_report import check_report
from prism_recording.run_file import Run
from prism_recording.run_reader import parse_run
from prism_recording.stays import OperatorLog
from support import mission_of

PICTURE, STARTS, TASK = "....  .@..", [(0, 0), (2, 0)], ((0, 0), (1, 0))
MISSION = mission_of(PICTURE, STARTS, [TASK])
UNTRUE = "task 0 was not done when the run says"
SHORT = "task 0 did not stay on [1, 0] for as long as it must"


def run_of(records, mission=MISSION, status=Status.DONE, **motion):
    return Run(mission, Ending(status), records, [0, 0], Effort(), **motion)


def driven(cells, floor=MISSION.floor):
    """The track of a path, at 3 s a step, up to 12 s."""
    times, centres = np.arange(121) / 10, np.array([floor.centre(cell) for cell in cells])
    x, y = (np.interp(times, 3 * np.arange(len(cells)), part) for part in centres.T)
    return [tuple(row) for row in np.column_stack((times, x, y, 0 * times)).tolist()]


@pytest.mark.parametrize(
    ("paths", "expected"),
    [
        ([[0, 1], [2]], []),
        ([[0, 1], [3]], ["r1 does not begin on its start"]),
        ([[0, 1], [2, 2, 1]], ["step 2: r0 and r1 are both on [1, 0]"]),
        ([[0, 1, 2], [2, 2, 1]], ["step 2: r0 and r1 swap places"]),
        ([[0, 1, 5], [2]], ["step 2: r0 cannot go from [1, 0] to [1, 1]"]),
        ([[0, 1], [2, 3, 4]], ["step 2: r1 cannot go from [3, 0] to [0, 1]"]),
        ([[0, 0, 1], [2]], [UNTRUE]),
    ],
)
def test_faults_of_paths(paths, expected):
    assert list(faults(run_of([TaskRecord(0, 0, 1)], status=Status.STALLED, paths=paths))) == expected


@pytest.mark.parametrize("clock", ["steps", "seconds"])
@pytest.mark.parametrize(
    ("tasks", "parking", "paths", "records", "expected"),
    [
        ([TASK], [], [[0, 1], [2]], [(0, 0, 1)], []),
        ([TASK], [], [[0, 0, 1], [2]], [(0, 0, 1)], [UNTRUE]),
        ([TASK], [], [[0, 1], [2]], [(0, 1, 1)], [UNTRUE]),
        ([TASK], [], [[0, 1, 0, 1], [2]], [(0, 2, 1)], [UNTRUE]),
        ([(*TASK, None, 2)], [], [[0, 0, 1], [2]], [(0, 1, 2)], [UNTRUE]),
        ([(*TASK, 1)], [], [[0, 1], [2]], [(0, 0, 1)], ["task 0 was done by the wrong robot"]),
        ([TASK], [], [[0], [2]], [(None, None, None)], ["task 0 was not finished"]),
        ([TASK], [], [[0], [2]], [(0, None, 1)], ["task 0 has no robot or no start", "r0 does not end on [1, 0]"]),
        ([TASK, TASK], [], [[0, 1], [2]], [(0, 0, 1), (0, 0, 1)], ["r0 carries two tasks at once"]),
        ([TASK], [], [[0, 1, 0], [2, 3]], [(0, 0, 1)], ["r0 does not end on [1, 0]", "r1 does not end on [2, 0]"]),
        ([TASK, TASK[::-1]], [], [[0, 1, 0, 4], [2, 3]], [(0, 0, 1), (0, 1, 2)], []),  # shared endpoints
        ([((0, 0), (2, 0))], [], [[0, 1, 2], [2, 3]], [(0, 0, 2)], []),  # Both have one home.
        ([TASK], [(3, 0)], [[0, 1], [2, 3]], [(0, 0, 1)], []),
        (
            [TASK],
            [(3, 0), (3, 1), (0, 1)],
            [[0, 1], [2, 3]],
            [(0, 0, 1)],
            ["there is parking for 2 of the robots, and it is used by 1"],
        ),
    ],
)
def test_tasks_and_ends_on_both_clocks(clock, tasks, parking, paths, records, expected):
    step, motion = (1, {"paths": paths}) if clock == "steps" else (3, {"tracks": list(map(driven, paths))})
    records = [TaskRecord(robot, *(time and time * step for time in times)) for robot, *times in records]
    assert list(faults(run_of(records, mission_of(PICTURE, STARTS, tasks, parking), **motion))) == expected


def test_contact_is_by_each_models_swept_radius():
    tracks = [driven([0, 1]), [(t, 0.99, 0.77, 0) for t, *_ in driven([2])]]
    run = run_of([TaskRecord(0, 0, 3)], tracks=tracks, status=Status.INTERRUPTED)
    assert list(faults(run)) == ["3.0 s: r0 touches r1, by 7 mm"]
    assert list(faults(run, 0.008)) == []
    run.mission = replace(MISSION, robots=(MISSION.robots[0], replace(MISSION.robots[1], model=MODELS["waffle"])))
    assert list(faults(run)) == ["0.0 s: r1 touches a wall, by 8 mm", "3.0 s: r0 touches r1, by 121 mm"]


def test_a_robot_must_be_seen_at_its_task_and_end_on_a_cell_unless_it_has_gone():
    done, between = [TaskRecord(0, 0, 3)], [(t, 1.45, 0.75, 0) for t, *_ in driven([2])]
    assert list(faults(run_of(done, tracks=[[], driven([2])]))) == [UNTRUE]
    assert list(faults(run_of(done, tracks=[driven([0])[:1], driven([2])]))) == [UNTRUE]
    run = run_of(done, tracks=[driven([0, 1]), between])
    assert list(faults(run)) == ["r1 does not end on a cell"]
    assert list(faults(replace(run, mission=replace(MISSION, events=(Event(0, 1, "fail"),))))) == []
    assert list(faults(run_of(done, tracks=[driven([0, 1]), between[:50]]))) == []


def test_a_resumed_run_has_no_tracks_of_its_earlier_tasks():
    assert list(faults(run_of([TaskRecord(0, 0, 3)], tracks=[driven([0, 1])[60:], driven([2])[60:]]))) == []


def test_the_report_names_the_faults_and_on_hardware_their_other_causes():
    assert check_report(run_of([TaskRecord(0, 0, 3)], tracks=[driven([0, 1]), driven([2])])) == ""
    run = run_of([TaskRecord(0, 0, 3)], tracks=[driven([0, 1]), driven([2, 2, 1, 2])])
    assert "fails its own check:\n  6.0 s: r0 touches r1, by 248 mm\nUnless" in check_report(run)
    assert "Possible causes are wrong poses" in check_report(replace(run, settings={"backend": "hardware"}))


def test_the_report_reads_the_map_again_or_says_that_walls_were_not_checked(tmp_path):
    saved_map(tmp_path, two_rooms())
    (tmp_path / "m.yaml").write_text("{version: 1, map: lab.yaml, robots: [{name: a, start: [1, 1]}]}")
    mission = read_mission(tmp_path / "m.yaml")
    mission = replace(mission, floor=replace(mission.floor, occupancy=None))
    run = run_of([], mission, Status.INTERRUPTED, tracks=[[(0, 2.3, 0.6, 0), (0.1, 2.3, 0.6, 0)]])
    assert "a touches a wall, by 24 mm" in check_report(run)
    assert check_report(parse_run(run.as_json(), "run.json")).startswith("prism: contact with walls was not checked")


def test_a_robot_that_has_left_is_in_nobodys_way_but_the_rest_are_still_checked():
    run = run_of([TaskRecord(0, 0, 1)], paths=[[0, 1, 2], [2]], presence={1: [0, 2]})
    assert list(faults(run)) == []
    assert list(faults(replace(run, presence={1: [0, 3]}))) == ["step 2: r0 and r1 are both on [2, 0]"]


def test_a_cancelled_task_is_no_longer_carried():
    mission = mission_of(PICTURE, STARTS, [TASK, TASK])
    records = [TaskRecord(0, 0, cancelled=True), TaskRecord(0, 1, 2)]
    assert list(faults(run_of(records, mission, paths=[[0, 0, 1], [2]]))) == []


def test_a_robot_that_was_carried_to_another_region_may_end_there():
    mission = mission_of("..@..", [(0, 0)])
    track = driven([0], mission.floor)[:50] + driven([4], mission.floor)[50:]
    assert list(faults(run_of([], mission, tracks=[track]))) == []


def with_stops(*dwells, via=()):
    return replace(MISSION, tasks=(replace(MISSION.tasks[0], via=via, dwells=dwells),))


def test_a_robot_that_was_lifted_for_a_moment_has_not_dwelt_whatever_its_events():
    mission = replace(with_stops(Dwell(), Dwell(3)), events=(Event(2, 0, "carry", to=(1, 0)),))
    track = driven([0, 1])
    assert list(faults(run_of([TaskRecord(0, 0, 3)], mission, tracks=[track, driven([2])]))) == []
    track[61] = (6.1, -2, 0, 0)
    assert list(faults(run_of([TaskRecord(0, 0, 3)], mission, tracks=[track, driven([2])]))) == [SHORT]


@pytest.mark.parametrize(("left", "expected"), [(5, []), (4, [SHORT]), (1, [UNTRUE, SHORT])])
def test_a_robot_that_has_left_the_floor_finishes_nothing(left, expected):
    run = run_of([TaskRecord(0, 0, 1)], with_stops(Dwell(), Dwell(3)), paths=[[0, 1], [2]], presence={0: [0, left]})
    assert list(faults(run)) == expected


@pytest.mark.parametrize(("finished", "expected"), [(3, []), (2, [SHORT])])
def test_two_stops_on_one_cell_do_not_share_a_dwell(finished, expected):
    mission = with_stops(Dwell(), Dwell(2), Dwell(2), via=(1,))
    assert list(faults(run_of([TaskRecord(0, 0, finished, visited=(1,))], mission, paths=[[0, 1], [2]]))) == expected


@pytest.mark.parametrize(
    ("unconfirmed", "log", "expected"),
    [
        ((1,), OperatorLog(), []),
        ((1,), OperatorLog(stopped=[(0, 2), (10, 12)]), []),
        ((1,), OperatorLog(stopped=[(4, 7)]), [SHORT]),
        ((), OperatorLog(confirmed={0: [5]}), []),
        ((), OperatorLog([(4, 7)], {0: [11.5]}), [SHORT]),
        ((), OperatorLog(), ["task 0 went on from [1, 0] as if it had been confirmed"]),
        ((), None, []),
    ],
)
def test_a_robot_waits_for_its_confirmation_and_a_stop_of_the_fleet_does_not_count(unconfirmed, log, expected):
    record = TaskRecord(0, 0, 3, unconfirmed=unconfirmed)
    tracks = [driven([0, 1, 1, 1, 0]), driven([2])]
    run = run_of([record], with_stops(Dwell(), Dwell(confirm=2)), Status.INTERRUPTED, tracks=tracks)
    assert list(faults(run, log=log)) == expected


def test_nothing_is_said_of_a_time_of_which_no_robot_has_a_track():
    late, other = driven([0, 0, 0, 0, 1]), driven([2])
    run = run_of([TaskRecord(0, 0, 6)], tracks=[late[:30] + late[100:], other])
    assert list(faults(run)) == [UNTRUE]
    assert list(faults(replace(run, tracks=[run.tracks[0], other[:30] + other[100:]]))) == []
