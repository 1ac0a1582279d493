"""A station on hardware that is interrupted, then killed, and resumed each time."""

import os
import signal

import pytest

from ros_support import checked_run, lab, processes_using, running
from support import PRISM, prism

MISSION = """version: 1
grid: |
  ......
  ......
robots: [{name: a, start: [0, 0]}]
tasks: [{start: [0, 0], goal: [2, 0]}, {start: [3, 0], goal: [5, 0]}, {start: [5, 1], goal: [3, 1]}]
"""


@pytest.mark.deep
def test_the_run_file_of_a_resumed_run_has_the_whole_run(ros, watcher, tmp_path):
    (mission := tmp_path / "m.yaml").write_text(MISSION)
    out, log = tmp_path / "out", tmp_path / "up.log"
    up = [*PRISM, "up", mission, "--backend", "hardware", "--out", out]

    def until_carried(task):
        watcher.until(lambda: watcher.state and watcher.state.tasks[task].started >= 0, f"task {task}")

    with running(lab(mission, tmp_path), ros, tmp_path / "lab.log"):
        with running(up, ros, log):
            until_carried(1)
        with running([*up, "--resume"], ros, log) as killed:
            until_carried(2)
            nodes = processes_using(out, "/prism/recorder") + processes_using(out, "/prism/bag")
            for process in (*nodes, killed.pid):
                os.kill(process, signal.SIGKILL)
        with running([*up, "--resume"], ros, log) as last:
            assert last.wait(120) == 0
    assert log.read_text().count("tasks finished by") == 1
    assert "fails its own check" not in log.read_text()
    run = checked_run(out, None, "done")
    times = [sample[0] for sample in run["robots"][0]["track"]]
    for moment in (0, *(task["finished"] for task in run["tasks"])):
        assert min(abs(time - moment) for time in times) < 0.5
    assert {row[2] for row in run["trace"]["robots"][0]["orders"]} >= {0, 1, 2}
    assert prism("report", out / "run.json", "--out", tmp_path / "report.html").returncode == 0
