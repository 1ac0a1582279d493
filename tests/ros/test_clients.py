"""The API, the command line and the console, against a station that waits for its robots."""

import os
import re
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

import prism_fleet
from prism_common.model.errors import InputError
from prism_tools.cli import main
from ros_support import processes_using, running, wait_until
from support import PRISM, mission_of, prism

MISSION = """version: 1
grid: ......
robots: [{name: a, start: [0, 0]}]
tasks: [{start: [1, 0], goal: [2, 0], name: first}]
"""
BAD_TEXTS = {"x" * 501: "longer than the limit", "a\0b": "NUL", "\ud800": "surrogate"}
WAITING = "waiting for a (its planner has not been heard from)"


def check_texts(fleet, watcher):
    from prism_msgs import msg, srv

    for text, cause in BAD_TEXTS.items():
        for key in ("name", "robot", "request_id"):
            with pytest.raises(InputError, match=f"{key}: .*{cause}"):
                fleet.submit((0, 0), (1, 0), **{key: text})
        with pytest.raises(InputError, match=cause):
            fleet.pause(text)
        with pytest.raises(InputError, match="there is no place"):
            fleet.close_cells(text)
    for task in (-1, 1.5, "0", 2**32):
        with pytest.raises(InputError, match="there is no task"):
            fleet.cancel(task)
    for key in ("name", "robot", "request_id"):  # from a program that does not use the API
        request = srv.SubmitTask.Request(stops=[msg.Stop(), msg.Stop(cell=[1, 0])], **{key: "x" * 501})
        response = watcher.node.call(srv.SubmitTask, "/prism/submit_task", request, 60)
        assert response.reason == f"{key}: is longer than the limit of 500 characters"


def check_console(folder):
    from prism_tools.console.commands import Commands
    from prism_tools.console.fleet_view import FleetView
    from prism_tools.fleet_client import connected

    with connected() as client:
        view = FleetView(client, client)
        commands = Commands(client, view)
        assert client.spin_until(lambda: len(view.now().get("tasks", ())) == 4, 60)
        assert (view.now()["status"], view.now()["reason"]) == ("starting", WAITING)
        client.change_cells([], 60, is_closed=True)
        (folder / "tracker.json").unlink()
        (folder / "tracker.json").mkdir()
        answer = commands.answer(["close", "5,0"])["text"]
        assert re.match(r"you have closed \[5, 0\], but a station that is started again .*tracker.json", answer)


@pytest.fixture
def fleet(ros, watcher, tmp_path):
    (tmp_path / "m.yaml").write_text(MISSION)
    command = [*PRISM, "up", tmp_path / "m.yaml", "--backend", "hardware", "--station", "--out", tmp_path]
    with running(command, ros, tmp_path / "up.log"), prism_fleet.Fleet(timeout=60) as fleet:
        yield fleet


def lose_a_reply(fleet, folder):
    """Task 1 is added, but the answer comes too late. Returns the dispatcher's process."""
    fleet.resume("a")  # so that the dispatcher is there
    with pytest.raises(InputError):
        fleet.submit((0, 0), (4, 0), robot="b")
    [dispatcher] = processes_using(folder, "/prism/dispatcher")
    os.kill(dispatcher, signal.SIGSTOP)
    try:
        fleet._timeout = 0.2
        with pytest.raises(TimeoutError, match=r"try again with the request id '\w{32}'"):
            fleet.submit((0, 0), (4, 0))
    finally:
        fleet._timeout = 60
        os.kill(dispatcher, signal.SIGCONT)
    wait_until(lambda: len(fleet.tasks()) == 2, "the unanswered task")
    return dispatcher


def test_a_waiting_station_lists_its_tasks_checks_texts_and_doubles_no_task(fleet, watcher, tmp_path, capsys):
    assert ([task.name for task in fleet.tasks()], fleet.waiting_for()) == (["first"], WAITING)
    with pytest.raises(TimeoutError, match="not over"):
        fleet.wait(0, timeout=0)
    check_texts(fleet, watcher)
    lose_a_reply(fleet, tmp_path)
    assert [fleet.submit((0, 0), (4, 0)) for _ in range(2)] == [1, 2]
    assert [fleet.submit((0, 0), (3, 0), request_id="order 7") for _ in range(2)] == [3, 3]
    wait_until(lambda: len(fleet.tasks()) == 4, "the tasks")
    assert main(["task", "list", "--wait", "60"]) == 0
    assert capsys.readouterr().out.splitlines()[4:] == [f"the mission has not begun: {WAITING}"]
    check_console(tmp_path)
    assert watcher.state is None


@pytest.mark.deep
def test_a_submission_outlives_a_restart_of_the_dispatcher_in_mid_call(fleet, ros, tmp_path):
    dispatcher = lose_a_reply(fleet, tmp_path)
    assert fleet.submit((0, 0), (3, 0), request_id="order 7") == 2
    os.kill(dispatcher, signal.SIGSTOP)
    with ThreadPoolExecutor() as pool:
        again = pool.submit(fleet.submit, (0, 0), (4, 0))
        try:
            wait_until(lambda: fleet._client.service(None, "/prism/submit_task")._pending_requests, "the request")
        finally:
            os.kill(dispatcher, signal.SIGKILL)
        assert again.result() == 1
    assert prism("task", "add", "0,0", "3,0", "--request-id", "order 7", "--wait", 60, env=ros).stdout == "2\n"
    assert len(fleet.tasks()) == 3


def test_a_live_view_drops_a_state_that_does_not_fit_its_fleet(watcher):
    from prism_msgs import msg
    from rclpy.serialization import serialize_message

    from prism_recording.nodes.latest import LatestRun
    from prism_recording.run_builder import blank_run

    latest = LatestRun(watcher.node)
    latest._on_description(msg.Description(run_file=blank_run(mission_of("....", [(0, 0)]), {}).as_json()))
    own = {"robots": ["r0"], "status": "running"}
    for change in ({"robots": ["other"]}, {"status": "odd"}, {"tasks": [msg.Task(goal=4)]}, {}):
        latest._keep(msg.MissionState, "/prism/mission", serialize_message(msg.MissionState(**own | change)))
        assert (latest.run() is None) == bool(change)
