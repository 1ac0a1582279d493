"""What `backend:=gazebo` starts, as far as that can be tested without Gazebo."""

import os
import re
import signal
import subprocess
import sys
import threading
from xml.etree import ElementTree

import pytest
import yaml

from prism_bringup.gazebo import gazebo_programs, write_gazebo_files
from prism_bringup.node_list import Setup
from prism_bringup.prepare import prepare
from prism_bringup.process_group import kept
from prism_bringup.program import Program
from prism_bringup.supervisor import supervise
from prism_common.model.errors import InputError
from prism_sim.gazebo import installation
from prism_sim.gazebo.egl import require_egl
from ros_support import SWAP, processes_using, wait_until


def fleet_of(folder, text=SWAP, backend="gazebo", **setup):
    (folder / "mission.yaml").write_text(text)
    return prepare(Setup(folder / "mission.yaml", folder, backend, **setup))


def test_each_bridge_ends_at_a_topic_of_the_world(tmp_path):
    obstacles = "obstacles: [{at: [3, 2]}]\npeople: [{path: [[6, 2], [5, 2]]}]"
    world, settings = write_gazebo_files(fleet_of(tmp_path, SWAP + obstacles, namespace="/east"))
    bridges, root = yaml.safe_load(settings.read_text()), ElementTree.parse(world)
    taken = [plugin.findtext("topic") for plugin in root.iterfind(".//plugin[topic]")]
    taken += [root.find("world/plugin/input").get("topic")]
    sent = [element.text for path in (".//odom_topic", ".//sensor/topic") for element in root.iterfind(path)]
    sent += [output.get("topic") for output in root.iter("output")]
    sent += [f"/model/{model.get('name')}/pose" for model in root.iterfind(".//publish_model_pose/../..")]
    assert (len(taken), len(sent)) == (5, 11)
    for direction, topics in (("ROS_TO_GZ", taken), ("GZ_TO_ROS", sent)):
        assert sorted(entry["gz_topic_name"] for entry in bridges if entry["direction"] == direction) == sorted(topics)
    assert all(re.fullmatch(r"/east/prism/gazebo/[\w/]+", entry["ros_topic_name"]) for entry in bridges)


@pytest.fixture
def bare(tmp_path, monkeypatch):
    """A machine with no Gazebo. Returns its only folder of programs."""
    for variable in ("PATH", "XDG_CACHE_HOME", "AMENT_PREFIX_PATH"):
        monkeypatch.setenv(variable, str(tmp_path))
    return tmp_path


def write_program(file, script):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(f"#!/bin/sh\n{script}\n")
    file.chmod(0o755)
    return str(file)


@pytest.mark.parametrize(
    ("distro", "fix"),
    [("", "prism_sim.gazebo.installation"), ("kilted", "ros-kilted-ros-gz"), ("humble", "ros-humble-ros-gzharmonic")],
)
def test_where_gazebo_is_missing_it_says_what_to_install(bare, monkeypatch, distro, fix):
    monkeypatch.setenv("ROS_DISTRO", distro)
    with pytest.raises(InputError, match=fix):
        gazebo_programs(fleet_of(bare))


def test_a_sourced_gazebo_is_used_if_it_is_new_enough_and_has_its_bridge(bare):
    gz = write_program(bare / "gz", "echo 8.9.0")
    with pytest.raises(InputError):
        installation.find_gazebo()
    bridge = write_program(bare / "lib" / "ros_gz_bridge" / "parameter_bridge", "")
    assert installation.main() == 0  # with nothing to install
    mission = "{version: 1, grid: .., robots: [{name: a, start: [0, 0], model: kobuki}]}"
    programs = gazebo_programs(fleet_of(bare, mission))
    assert [gz in programs[0].command, bridge in programs[1].command] == [True, True]
    assert {program.environment["GZ_IP"] for program in programs} == {"127.0.0.1"}
    write_program(bare / "gz", "echo 7.9.0")
    with pytest.raises(InputError):
        installation.find_gazebo()


def test_only_a_finished_installation_counts(bare, capsys):
    assert installation.main() == 2
    assert "micromamba is one file" in capsys.readouterr().err
    left = installation.cached_prefix() / "left"
    write_program(bare / "micromamba", f"/bin/mkdir -p {left}; exit 1")
    assert installation.main() == 2
    with pytest.raises(InputError):
        installation.find_gazebo()
    write_program(bare / "micromamba", f'echo "$@" >{bare}/asked; /bin/mkdir {left.parent}')
    assert installation.main() == 0
    assert installation.find_gazebo().gz == str(left.parent / "bin" / "gz")
    assert f"python={sys.version_info.major}.{sys.version_info.minor} " in (bare / "asked").read_text()


def test_with_no_egl_driver_it_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("__EGL_VENDOR_LIBRARY_FILENAMES", str(tmp_path / "none.json"))
    with pytest.raises(InputError, match=r"apt install .*libegl-mesa0"):
        require_egl()


def test_only_the_station_starts_gazebo_and_a_window_needs_a_screen(tmp_path, monkeypatch):
    assert gazebo_programs(fleet_of(tmp_path, station=False, robots=("a",))) == []
    assert gazebo_programs(fleet_of(tmp_path, backend="sim")) == []
    with pytest.raises(InputError, match="only the station of the gazebo backend"):
        fleet_of(tmp_path, backend="sim", gui=True)
    for variable in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(variable, raising=False)
    with pytest.raises(InputError, match="needs a screen"):
        gazebo_programs(fleet_of(tmp_path, gui=True))


@pytest.mark.parametrize("status", [0, 2, 255])
def test_the_run_fails_when_a_kept_program_ends(tmp_path, capfd, status):
    fleet = fleet_of(tmp_path)
    fleet.processes.clear()
    program = Program("bridge", kept("sh", "-c", f"exit {status}"), ends_the_run=True)
    assert supervise(fleet, [program], os.environ, threading.Event()) == 1
    assert f"bridge ended with status {status}; ending the run" in capfd.readouterr().err


@pytest.mark.parametrize("is_parent_killed", [False, True], ids=["told to end", "its parent is killed"])
def test_the_keeper_leaves_nothing_even_of_a_program_that_ignores_it(tmp_path, is_parent_killed):
    child = 'trap "" INT TERM; touch "$0"; while :; do sleep 1; done'
    # The program itself obeys only in the first case. Its child never does.
    program = ["sh", "-c", ('trap "" INT; ' if is_parent_killed else "") + 'sh -c "$1" "$0" & wait']
    program += [str(tmp_path / "started"), child]
    parent = "import subprocess, sys; from prism_bringup.process_group import kept; subprocess.run(kept(*sys.argv[1:]))"
    with subprocess.Popen([sys.executable, "-c", parent, *program] if is_parent_killed else kept(*program)) as process:
        try:
            wait_until((tmp_path / "started").exists, "the program to start")
        finally:
            process.send_signal(signal.SIGKILL if is_parent_killed else signal.SIGTERM)
    wait_until(lambda: not processes_using(tmp_path), "everything to end", limit=60)
