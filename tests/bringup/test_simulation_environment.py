"""The settings of a simulation. tests/ros/test_isolation.py tries them on a network."""

import os
import subprocess

import pytest

from prism_bringup import isolation
from prism_bringup.fleet_lock import FleetLock
from prism_bringup.installed import DEMO
from prism_bringup.node_list import Setup
from prism_bringup.prepare import prepare
from prism_common.model.errors import InputError
from prism_tools import reaching


@pytest.fixture(autouse=True)
def own_environment(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "environ", {"PRISM_LOCK_DIR": str(tmp_path / "locks"), "ROS_DOMAIN_ID": "7"})


@pytest.mark.parametrize("backend", ["sim", "gazebo"])
def test_no_setting_of_the_lab_is_left_and_a_shell_can_take_the_same(backend, tmp_path):
    names = "ROS_DISCOVERY_SERVER ROS2_EASY_MODE ROS_STATIC_PEERS ROS_LOCALHOST_ONLY CYCLONEDDS_URI RMW_IMPLEMENTATION"
    names += " FASTDDS_ENVIRONMENT_FILE FASTDDS_DEFAULT_PROFILES_FILE FASTRTPS_DEFAULT_PROFILES_FILE"
    os.environ.update(dict.fromkeys(names.split(), "of the lab"))
    environment = prepare(Setup(DEMO, tmp_path, backend)).environment
    assert "of the lab" not in "".join((os.environ | environment).values())
    command = ["/bin/sh", "-c", '. "$0" && /usr/bin/env', tmp_path / "simulation.env"]
    sourced = dict(line.split("=", 1) for line in subprocess.check_output(command, env={}, text=True).splitlines())
    assert sourced.items() >= environment.items()


@pytest.mark.parametrize(
    ("chosen", "installed", "used"),
    [
        ("rmw_zenoh_cpp", ["rmw_cyclonedds_cpp", "rmw_fastrtps_cpp"], "rmw_fastrtps_cpp"),
        ("rmw_cyclonedds_cpp", ["rmw_cyclonedds_cpp", "rmw_fastrtps_cpp"], "rmw_cyclonedds_cpp"),
        ("", ["rmw_cyclonedds_cpp"], "rmw_cyclonedds_cpp"),
        ("", ["rmw_zenoh_cpp"], "rmw_fastrtps_cpp"),
    ],
)
def test_a_simulation_runs_only_on_a_middleware_that_can_be_closed(chosen, installed, used, tmp_path):
    for name in installed:
        (tmp_path / "share" / name).mkdir(parents=True)
    os.environ.update(RMW_IMPLEMENTATION=chosen, AMENT_PREFIX_PATH=str(tmp_path))
    assert isolation.simulation_environment()["RMW_IMPLEMENTATION"] == used


def test_fast_dds_2_gets_the_profile_by_the_name_that_it_knows(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "libfastrtps.so.2.14").touch()
    os.environ["AMENT_PREFIX_PATH"] = str(tmp_path)
    assert isolation.simulation_environment()["FASTRTPS_DEFAULT_PROFILES_FILE"].endswith("/loopback.xml")


def test_no_simulation_starts_without_its_profile(tmp_path, monkeypatch):
    monkeypatch.setattr(isolation, "_PROFILE", tmp_path / "loopback.xml")
    with pytest.raises(InputError, match=r"loopback\.xml.*no simulation runs without it"):
        prepare(Setup(DEMO, tmp_path))


def test_a_tool_leaves_the_labs_settings_only_for_a_simulation_of_its_own_fleet(tmp_path, monkeypatch, caplog):
    def server_of_a_tool(namespace="/east", **variables):
        with monkeypatch.context() as patch:
            patch.setattr(os, "environ", os.environ | {"ROS_DISCOVERY_SERVER": "lab"} | variables)
            caplog.clear()
            reaching.reach_fleet(namespace)
            return os.environ["ROS_DISCOVERY_SERVER"], "no real robot" in caplog.text

    monkeypatch.setattr(reaching, "enter_ros", lambda: None)
    assert server_of_a_tool() == ("lab", False)
    prepare(Setup(DEMO, tmp_path, namespace="/east"), lock := FleetLock())
    assert server_of_a_tool() == ("", True)
    assert server_of_a_tool(ROS_DISCOVERY_SERVER="") == ("", False)
    assert server_of_a_tool("/west") == server_of_a_tool(ROS_DOMAIN_ID="8") == ("lab", False)
    lock.release()
    assert server_of_a_tool() == ("lab", False)
