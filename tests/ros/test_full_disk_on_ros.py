"""A real disk fills up under a fleet. ROS writes its logs there too."""

import contextlib
import json
import os
import signal

import pytest

from prism_common.model.errors import InputError
from ros_support import running, wait_until
from small_disk import small_disk
from support import PRISM, prism

MISSION = """version: 1
grid: ......
robots: [{name: a, start: [0, 0]}]
tasks: [{start: [0, 0], goal: [1, 0]}, {start: [2, 0], goal: [5, 0], release: 10000}]
"""


@pytest.fixture
def disk(tmp_path):
    (tmp_path / "m.yaml").write_text(MISSION)
    with small_disk(tmp_path / "disk") as disk:
        yield disk


def up(disk, ros, *options):
    command = [*disk.enter, *PRISM, "up", disk.folder.parent / "m.yaml", "--out", disk.folder, *options]
    return running(command, ros | {"ROS_LOG_DIR": str(disk.folder / "log")}, disk.folder.parent / "up.log")


def test_a_run_ends_in_good_order_with_its_run_file_and_is_not_started_again(disk, ros, tmp_path):
    log = tmp_path / "up.log"
    with up(disk, ros, "--speed", 20) as fleet:
        wait_until(lambda: "1 of 2 tasks finished after" in log.read_text(), "the first task")
        disk.fill()
        assert fleet.wait(60) == 2
    said = log.read_text()
    assert said.count("the disk is full") == said.count("tasks finished by") == 1
    assert "interrupted: 1 of 2" in said
    assert '  File "' not in said
    disk.fill()
    with up(disk, ros) as refused:
        assert refused.wait(60) == 2
    assert log.read_text().endswith("the disk is full\n")
    assert json.loads((disk.seen / "run.json").read_text())["tasks"][0]["finished"]


@pytest.mark.deep
def test_no_accepted_task_is_lost_when_the_journal_meets_the_full_disk_first(disk, ros, watcher, tmp_path):
    accepted, station = [], ("--backend", "hardware", "--station")
    with up(disk, ros, *station) as fleet:
        keys = {"start": "0,0", "goal": "3,0"}
        accepted.append(watcher.node.submit(keys, 60))
        os.kill(fleet.pid, signal.SIGSTOP)  # so that the supervisor cannot see it coming
        try:
            disk.fill()
            with contextlib.suppress(InputError, TimeoutError):  # The refusal may be lost as the dispatcher ends.
                while True:
                    accepted.append(watcher.node.submit(keys, 3))
            assert prism("fleet", "stop", env=ros).stdout.startswith("the fleet is stopped, but")
        finally:
            os.kill(fleet.pid, signal.SIGCONT)
        assert fleet.wait(60) == 2
    assert (tmp_path / "up.log").read_text().count("so the run ends") == 1
    assert '  File "' not in (tmp_path / "up.log").read_text()
    assert json.loads((disk.seen / "tracker.json").read_text())["stop"] == "stopped"
    disk.free()
    with up(disk, ros, *station, "--resume"):
        *listed, _ = prism("task", "list", "--wait", 60, env=ros).stdout.splitlines()
    assert [int(line.split()[0]) for line in listed] == [0, 1, *accepted]
