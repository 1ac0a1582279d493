import os
import subprocess
import sys
import threading
from dataclasses import replace

import pytest

from prism_bringup import lock_folder
from prism_bringup.claims import claim_of, clash_on_machine, parse_claim
from prism_bringup.fleet_lock import FleetLock
from prism_bringup.node_list import Setup
from prism_bringup.prepare import prepare
from prism_common.formats.mission_file import read_mission
from prism_common.model.errors import InputError

MISSION = "{version: 1, grid: ..., robots: [{name: a, start: [0, 0]}, {name: b, start: [2, 0]}]}"
STATION = {"robots": ()}
A, B = ({"station": False, "robots": (name,)} for name in "ab")


@pytest.fixture
def setup(tmp_path, monkeypatch):
    monkeypatch.setenv("PRISM_LOCK_DIR", str(tmp_path / "machine"))
    monkeypatch.setenv("ROS_DOMAIN_ID", "7")
    (tmp_path / "m.yaml").write_text(MISSION)
    return Setup(tmp_path / "m.yaml", tmp_path / "out")


@pytest.fixture
def start(setup, tmp_path, request):
    def started(out="out", **changes):
        lock = FleetLock()
        request.addfinalizer(lock.release)
        prepare(replace(setup, out=tmp_path / out, **changes), lock)
        return lock

    return started


@pytest.mark.parametrize(
    ("first", "second", "clash"),
    [
        ({}, {}, "a station is already running with ROS_DOMAIN_ID=7 and no namespace"),
        ({}, {"out": "other"}, "a station is already running with"),
        ({}, {"namespace": "/east"}, "a station is already running in this output folder"),
        ({}, A, "the robot a is already"),
        (A, {}, "the robot a is already"),
        (A, A | {"out": "other"}, "the robot a is already"),
        (A, STATION | {"backend": "gazebo"}, "a fleet with the sim backend is already"),
    ],
)
def test_a_second_is_refused_and_changes_nothing_until_the_first_has_ended(start, tmp_path, first, second, clash):
    def files():
        return {file: file.stat().st_ino for file in tmp_path.glob("o*/*")}

    lock, before = start(**first), files()
    with pytest.raises(InputError, match=clash) as refused:
        start(**second)
    assert f"process {os.getpid()} on {os.uname().nodename}, since 2" in str(refused.value)
    assert f"with {tmp_path / 'm.yaml'} in {tmp_path / 'out'}." in str(refused.value)
    assert files() == before
    lock.release()
    assert not list(tmp_path.glob("out/.locks/*"))


@pytest.mark.parametrize("parts", [(STATION, A, B), (B, A, STATION), ({}, {"namespace": "/east", "out": "east"})])
def test_the_parts_of_a_fleet_and_two_namespaces_run_side_by_side(start, parts):
    for part in parts:
        start(**part)


def test_another_domain_needs_only_another_folder(start, monkeypatch):
    start()
    monkeypatch.setenv("ROS_DOMAIN_ID", "8")
    start("other")


def test_a_simulation_is_refused_beside_real_robots_that_it_would_reach(setup):
    def clash(**changes):
        mission = read_mission(setup.mission_file)
        real = claim_of(replace(setup, backend="hardware", **A), mission)
        return clash_on_machine(claim_of(replace(setup, **changes), mission), real)

    assert "the hardware backend" in clash(**STATION)
    assert clash(namespace="/east") is None
    setup.mission_file.write_text(MISSION.replace("name: a,", "name: a, cmd_vel_topic: /a/wheels,"))
    assert "already commands /a/wheels" in clash(namespace="/east")


def test_a_lock_dies_with_its_supervisor_but_only_after_its_children(setup, start, monkeypatch):
    child = "from prism_bringup.shared_locks import share_locks; print(share_locks(), flush=True); open(0).read()"
    supervisor = f"""import os, subprocess, sys; from pathlib import PosixPath
from prism_bringup import fleet_lock, node_list, prepare
prepare.prepare(node_list.Setup({setup.mission_file!r}, {setup.out!r}), lock := fleet_lock.FleetLock())
subprocess.run([sys.executable, "-c", {child!r}], env=os.environ | lock.environment)"""
    with subprocess.Popen([sys.executable, "-c", supervisor], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        assert first.stdout.readline() == b"True\n"
        first.kill()
        first.wait()
        monkeypatch.setattr(lock_folder, "ENDING_SECONDS", 0)
        with pytest.raises(InputError, match=f"process {first.pid} .* its nodes have not ended yet"):
            start()
        monkeypatch.setattr(lock_folder, "ENDING_SECONDS", 60)
        threading.Timer(0.1, first.stdin.close).start()
        start()
    assert len(list(setup.out.glob(".locks/*.json"))) == 1


@pytest.mark.parametrize("text", ["", "[]", "{}", "7"])
def test_what_is_not_a_claim_is_ignored(setup, text):
    claim = claim_of(setup, read_mission(setup.mission_file))
    assert parse_claim(claim.as_json()) == claim
    assert parse_claim(text) is parse_claim(claim._replace(robots=3).as_json()) is None
