"""The watch must see each fault. Here the faults are put in by hand, so that these tests outlive any real one."""

from dataclasses import replace

import pytest

from prism_common.model.mission import NO_DWELL, Dwell, Task
from prism_dispatch.ending import Ending, Status
from prism_sim.wheels import watched_fleet
from prism_sim.wheels.load_watch import LoadWatch, Visit
from support import mission_of
from wheels_support import finish, fleet_of, go_on, go_until, place

PAIR = mission_of("..... .....", [(0, 0), (0, 1)])
LIFTED = -1
BACK, BY_BOTH = "task 0 is done twice: r0 is back at its stop", "task 0 is done twice: by r0, and by r1"


def findings(dwell, *moments):
    """Each moment is a robot, its true cell, and the stop of the task that it then believes it has reached."""
    task, watch, tracks = Task(1, 3, via=(2,), dwells=(dwell,) * 3), LoadWatch(PAIR, 1), [[], []]
    for number, (robot, cell, stop) in enumerate(moments):
        tracks[robot].append((2 * number, *((-2, 0) if cell == LIFTED else PAIR.floor.centre(cell)), 0))
        if stop is not None and (fault := watch.handle(0, task, Visit(robot, stop, 2 * number), tracks)):
            yield fault


@pytest.mark.parametrize(
    ("dwell", "later", "expected"),
    [
        (Dwell(), [(0, 3, 2), (0, 1, None), (1, 1, None), (1, 3, None)], []),
        (Dwell(), [(0, 3, 2), (0, 1, 0), (0, 2, 1), (0, 3, 2)], [f"{BACK} 0"]),
        (Dwell(), [(0, 2, 1), (0, 3, 2)], []),
        (Dwell(), [(0, 3, 2), (0, LIFTED, None), (0, 3, 2)], [f"{BACK} 2"]),
        (Dwell(2), [(0, 3, 2), (0, LIFTED, None), (0, 3, 2)], []),
        (Dwell(2), [(0, 3, 2), (0, 4, None), (0, LIFTED, None), (0, 3, 2)], [f"{BACK} 2"]),
        (Dwell(), [(1, 1, 0)], [BY_BOTH]),
        (Dwell(), [(0, LIFTED, None), (1, 1, 0)], []),
        (Dwell(), [(0, LIFTED, None), (1, 3, 2)], ["task 0 skips its stop 0, with r1"]),
        (Dwell(), [(0, 3, 2), (0, LIFTED, None), (1, 1, 0)], [BY_BOTH]),
        (Dwell(2), [(0, 3, 2), (0, LIFTED, None), (1, 1, 0)], []),
    ],
)
def test_each_stop_is_made_once_by_one_robot(dwell, later, expected):
    assert list(findings(dwell, (0, 1, 0), (0, 2, 1), *later)) == expected


def test_a_robot_that_only_believes_that_it_is_on_a_stop_handles_no_load():
    assert list(findings(Dwell(), (0, 1, 0), (0, 4, 1), (0, 3, 2))) == ["task 0 skips its stop 1, with r0"]


def fleet_with(goal=3, dwell=NO_DWELL):
    return fleet_of(replace(mission_of("." * 12, [(0, 0)]), tasks=(Task(0, goal, dwells=(Dwell(), dwell)),)))


def found_so_far(fleet):
    return "\n".join(fleet.faults(fleet.record(Ending(Status.INTERRUPTED))))


def test_a_watch_that_is_shown_no_arrivals_believes_no_record(monkeypatch):
    monkeypatch.setattr(watched_fleet, "_believed_arrivals", lambda _: [])
    fleet = fleet_with()
    assert list(fleet.faults(fleet.run())) == ["task 0 is recorded as finished by a robot that did not deliver it"]


def test_a_delivery_must_be_recorded_even_if_the_task_was_cancelled():
    fleet = fleet_with()
    run = finish(fleet)
    run.tasks = [replace(run.tasks[0], finished=None, cancelled=True)]
    assert "task 0 was delivered, and is not recorded as finished" in fleet.faults(run)


@pytest.mark.parametrize(
    ("turns_after", "expected"),
    [(4, "r0 moves while it dwells at stop 1 of task 0"), (0, "r0 does not have the heading of stop 1 of task 0")],
)
def test_a_robot_must_stand_still_at_its_heading(turns_after, expected):
    fleet = fleet_with(1, Dwell(2, heading=1))
    run, track = finish(fleet), fleet.true_tracks[0]
    time = run.began + run.tasks[0].finished + turns_after
    track[:] = [(t, x, y, yaw + 0.5 * (t > time)) for t, x, y, yaw in track]
    assert list(fleet.faults(run)) == [expected]


def test_requests_that_were_accepted_must_be_obeyed():
    fleet = fleet_with(11, Dwell(confirm=5))
    go_until(fleet, lambda: place(fleet)[0] > 0.5)
    fleet.requests.note_task(1, Task(1, 2))
    fleet.requests.note_cancel(0)
    fleet.requests.note_pause(0, is_paused=True)
    go_on(fleet, 9)
    assert found_so_far(fleet) == "task 1 was accepted, and is lost"
    go_until(fleet, lambda: fleet.loads.deliverer(0, fleet.mission.tasks[0]) == 0)
    fleet.requests.note_confirmation(0, 0, fleet.time)
    found = "\n".join(fleet.faults(fleet.run()))
    assert "task 0 goes on long after it was cancelled" in found
    assert "r0 moves while it is paused" in found
    assert "a confirmation of task 0 was accepted, and is lost" in found
