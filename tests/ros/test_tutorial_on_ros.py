"""The tutorial's commands that need ROS but no robots."""

import pytest

from console_support import address_in
from ros_support import checked_run, running, wait_until
from support import PRISM, prism
from tutorial_support import ON_ROS, TUTORIAL, copy_example

READY = "3 robots are ready for 5 tasks"


@pytest.mark.deep
def test_the_tutorial_is_true_on_ros(ros, tmp_path, monkeypatch):
    folder, log = copy_example(tmp_path), tmp_path / "log.txt"
    monkeypatch.chdir(folder)
    up, *in_second_terminal, report, doctor = (command for command in ON_ROS if "hardware" not in command.words)
    assert READY in TUTORIAL
    with running([*PRISM, *up.words], ros, log):
        assert address_in(log)
        wait_until(lambda: READY in log.read_text(), "the robots")
        for words, _ in in_second_terminal:
            result = prism(*words, env=ros)
            assert result.returncode == 0, result.stdout + result.stderr
    assert len(checked_run(folder / "out" / "day", None, "done", "interrupted")["tasks"]) == 6
    assert prism(*report.words, env=ros).returncode == 0
    assert (folder / "report.html").is_file()
    result = prism(*doctor.words, env=ros)
    assert (result.returncode, result.stdout[: len(doctor.output)]) == (1, doctor.output)
