"""A program that gives a running fleet its tasks."""

from ros_support import checked_run, probe, running
from support import PRISM, ROOT

IDLE = (
    '{version: 1, places: {dock: [7, 2]}, grid: "........\\n........\\n........", robots: [{name: a, start: [0, 0]}]}'
)


def test_tasks_are_submitted_awaited_and_cancelled_until_the_journal_cannot_be_written(ros, watcher, tmp_path):
    (tmp_path / "idle.yaml").write_text(IDLE)
    command = [*PRISM, "up", tmp_path / "idle.yaml", "--keep-running", "--speed", 20, "--out", tmp_path]
    with running(command, ros, tmp_path / "log.txt") as up:
        assert probe("api", ros, ROOT / "examples" / "submit_tasks.py") == [
            "coffee: delivered by a\nscrews: delivered by a\n",
            "InputError: [9, 9] is outside the map, which is 8 cells wide and 3 high",
            "InputError: expected a cell as (x, y) in whole numbers, not (0.5, 1)",
            "InputError: there is no task 77",
            "InputError: task 0 is already finished",
            "TimeoutError: the tasks are not over after 0 s",
            [2, None, True],
        ]
        # The probe has left the fleet stopped. So the journal next changes on a robot's report, and not on a request.
        watcher.node.submit({"start": "4,1", "goal": "5,1"}, 60)
        (tmp_path / "dispatcher.jsonl").unlink()
        (tmp_path / "dispatcher.jsonl").mkdir()
        watcher.trigger("/prism/resume")
        assert up.wait(60) == 2
    assert "dispatcher.jsonl: cannot be written: is a directory" in (log := (tmp_path / "log.txt").read_text())
    assert "dropped" not in log
    tasks = checked_run(tmp_path, None, "interrupted")["tasks"]
    assert [task.get("name") for task in tasks] == ["coffee", "screws", None, None]
