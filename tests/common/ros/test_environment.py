import os
import sys

import pytest

from prism_common.ros.environment import _uses_wheels, ros_environment


def test_a_prefix_that_is_already_on_the_path_needs_no_second_build_of_the_messages(monkeypatch):
    if not _uses_wheels():
        pytest.skip("a sourced ROS sets its own path")
    monkeypatch.setattr("prism_common.ros.environment._has_messages", lambda: True)
    monkeypatch.setenv("AMENT_PREFIX_PATH", sys.prefix)
    assert ros_environment()["AMENT_PREFIX_PATH"].split(os.pathsep) == [sys.prefix]
