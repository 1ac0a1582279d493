import os
import re
import sys

import pytest

from prism_bringup.isolation import simulation_environment
from ros_support import discovery_server, running
from support import ROOT, prism

MISSION = """version: 1
grid: |
  ...
  ...
  ...
robots: [{name: a, start: [1, 1], model: turtlebot4, cmd_vel_stamped: false}]
"""
LATE_LAB = [sys.executable, ROOT / "tests" / "ros" / "probes" / "late_lab.py"]


@pytest.fixture
def mission(tmp_path):
    (tmp_path / "lab.yaml").write_text(MISSION)
    return tmp_path / "lab.yaml"


@pytest.mark.deep
def test_behind_a_discovery_server_the_doctor_finds_the_base_and_measures_the_delays(ros, mission, tmp_path):
    with (
        discovery_server(ros, tmp_path / "server.log") as lab,
        running([*LATE_LAB, 0.35, "idle"], lab, tmp_path / "lab.log"),
    ):
        said = prism("doctor", mission, "--drive", "--wait", 30, env=lab).stdout
    assert re.search("ok    a: its base takes .* but is silent", said), said
    # A busy machine adds delay, and takes none away.
    assert float(re.search(r"ok    a: its poses are (\S+) s old", said)[1]) >= 0.35
    assert float(re.search(r"FAULT a: a command takes (\S+) s", said)[1]) >= 0.65
    assert said.endswith("1 fault to fix\n")


def test_a_joystick_that_sends_commands_is_a_fault(ros, mission, tmp_path):
    with running([*LATE_LAB, 0, "held"], ros, tmp_path / "lab.log"):
        said = prism("doctor", mission, "--wait", 30, env=ros).stdout
    assert re.search("FAULT a: .* also publishes /a/cmd_vel", said), said


def test_the_doctor_needs_no_more_than_the_users_own_environment(ros, mission):
    """The other tests are given prism_msgs, which a user of the wheels has not sourced."""
    own = (
        os.environ | simulation_environment() | {name: value for name, value in ros.items() if name.startswith("ROS_")}
    )
    result = prism("doctor", mission, "--wait", 0.1, env=own)
    assert (result.returncode, result.stderr) == (1, "")
    assert "FAULT a: " in result.stdout
