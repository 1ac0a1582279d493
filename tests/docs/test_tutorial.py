"""The tutorial's commands print what it says that they do. tests/ros has those that need ROS."""

import signal
import subprocess

import pytest

from support import PRISM, prism_here
from tutorial_support import WITHOUT_ROS, copy_example


def open_and_end_the_editor(words):
    with subprocess.Popen([*PRISM, *words], stdout=subprocess.PIPE, text=True) as editor:
        first_line = editor.stdout.readline()
        editor.send_signal(signal.SIGINT)
        editor.communicate()
    assert "http://127.0.0.1:" in first_line
    assert editor.returncode == 0


@pytest.mark.parametrize("count", [3, pytest.param(7, marks=pytest.mark.deep)])
def test_the_tutorial_is_true(count, tmp_path, monkeypatch):
    monkeypatch.chdir(copy_example(tmp_path))
    assert len(WITHOUT_ROS) == 7
    for words, output in WITHOUT_ROS[:count]:
        if words[0] == "edit":
            open_and_end_the_editor(words)
        else:
            result = prism_here(*words)
            assert result.returncode == 0, result.stderr
            assert result.stdout.startswith(output)
