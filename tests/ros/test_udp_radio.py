"""Robots that hear each other only over the UDP radio."""

import contextlib
import json
import math
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import msgpack
import pytest

from network_support import as_installed, network_of
from prism_common.formats.mission_file import read_mission
from prism_common.ros.environment import load_messages
from prism_peer.messages import Broadcast
from prism_peer.radio.key import make_key
from prism_peer.radio.udp import DEFAULT_PORT
from prism_recording.check import faults
from prism_recording.run_reader import read_run
from radio_support import MISSION, acquainted, as_plain, full_broadcast, leaves, signed, with_value
from ros_support import checked_run, lab, processes_using, running, wait_until
from support import PRISM, ROOT

HEAD_ON = """version: 1
alone_for: 10min
radio: {range: 3m}
grid: |
  .....
  .....
robots: [{name: a, start: [0, 0]}, {name: b, start: [4, 0]}]
tasks:
  - {start: [0, 0], goal: [4, 0], robot: a}
  - {start: [4, 0], goal: [0, 0], robot: b}
  - {start: [3, 1], goal: [2, 1], robot: a}
"""
LOSS = 'iifname "wifi" meta l4proto udp numgen random mod 100 < 20 counter drop'


def lines_of(log):
    return [json.loads(line) for line in log.read_text().split("\n")[:-1] if line.startswith("{")]


def finished_tasks(log):
    return [line["id"] for line in lines_of(log) if line.get("record", {}).get("finished") is not None]


def true_track(log):
    """On the wall clock. The base's own clock began when the sample that came soonest says that it did."""
    lines = [line for line in lines_of(log) if "sample" in line]
    start = min((line["received"] - line["sample"][0] for line in lines), default=0)
    return [(start + line["sample"][0], *line["sample"][1:]) for line in lines]


@pytest.mark.namespaces
def test_robots_finish_over_a_lossy_radio_while_the_station_is_dead(ros, tmp_path):
    """Each base is simulated on its robot's machine, so no lidar sees the other robot. Only the radio parts them."""
    (mission_file := tmp_path / "m.yaml").write_text(HEAD_ON)
    make_key(key := tmp_path / "fleet.key")
    mission, out = read_mission(mission_file), tmp_path / "out-station"
    up = [*PRISM, "up", mission_file, "--backend", "hardware"]
    up += ["--radio", "udp", "--radio-interface", "wifi", "--radio-key", key]
    logs = [tmp_path / f"true-{name}.log" for name in mission.names]

    def has_reached(robot, x, y, within=0.03):
        centre = mission.floor.centre(mission.grid.cell(x, y))
        return any(math.dist(sample[1:3], centre) < within for sample in true_track(logs[robot])[-50:])

    with network_of(tmp_path, "station", "a", "b") as network, contextlib.ExitStack() as stack:

        def start(host, log, command):
            environment = as_installed(ros) | {"PRISM_LOCK_DIR": str(tmp_path / f"locks-{host}")}
            return stack.enter_context(running(network.on(host, *command), environment, tmp_path / f"{log}.log"))

        network.add_rule("station", "input", LOSS)
        for name, other in ("ab", "ba"):
            network.add_rule(name, "input", LOSS)
            network.add_rule(
                name, "prerouting", f"ip saddr {network.addresses[other]} udp dport != {DEFAULT_PORT} drop"
            )
            start(name, f"lab-{name}", lab(mission_file, tmp_path, [name], rate=20.0, scan_rate=5.0))
            start(name, f"true-{name}", [sys.executable, ROOT / "tests" / "ros" / "probes" / "true_poses.py"])
            start(name, f"robot-{name}", [*up, "--robot", name, "--out", tmp_path / f"out-{name}"])
        station = start("station", "station", [*up, "--station", "--out", out])
        wait_until(lambda: has_reached(0, 1, 0, 0.4) or has_reached(0, 0, 1, 0.4), "a robot to set out")
        for process in {station.pid, *processes_using(out)}:
            with contextlib.suppress(ProcessLookupError):
                os.kill(process, signal.SIGKILL)
        killed_at = time.time()

        records = [tmp_path / f"out-{name}" / "robots" / name / "tasks.jsonl" for name in mission.names]
        wait_until(lambda: len({n for file in records for n in finished_tasks(file)}) == 3, "the robots to finish")
        returned_at = time.time()
        assert start("station", "resumed", [*up, "--station", "--out", out, "--resume"]).wait(120) == 0
        assert network.counted("a") > 100
    run = read_run(out / "run.json")
    began = max(line.get("began", 0) for log in logs for line in lines_of(log))
    tracks = [[(at - began, *pose) for at, *pose in true_track(log) if at >= began] for log in logs]
    assert list(faults(replace(run, tracks=tracks))) == []
    tasks = checked_run(out, mission_file, "done")["tasks"]
    for recorded, true in zip(run.tracks, tracks, strict=True):
        for at, x, y, _ in recorded[::5]:
            assert min(math.dist((x, y), sample[1:3]) for sample in true if abs(sample[0] - at) < 1) < 0.05
    assert [killed_at < began + task["finished"] < returned_at for task in tasks] == [True] * 3
    for log in logs:
        counts = [line["counts"] for line in lines_of(log) if "counts" in line][-1]
        assert (counts["accepted"] > 100, counts["dropped: malformed"], counts["dropped: wrong signature"]) == (
            True,
            0,
            0,
        )
    written = b"".join(file.read_bytes() for file in tmp_path.rglob("*") if file.is_file() and file != key)
    assert key.read_bytes().strip() not in written


@pytest.mark.deep
def test_whatever_the_radio_accepts_fits_in_a_ros_message(ros):
    """The peer passes it on to its planner and the station, and rclpy cuts or refuses a number that is too large."""
    load_messages(ros)
    from prism_msgs import msg
    from rclpy.serialization import deserialize_message, serialize_message

    from prism_peer.nodes.conversions import peer_codec

    codec, plain, (sender, receiver) = peer_codec(MISSION), as_plain(full_broadcast()), acquainted()
    accepted = 0
    for place in leaves(plain):
        for number in (-(2**31) - 1, -2, -1, 0, 2**8, 2**16, 2**31, 2**32, 2**63):
            datagram = signed(sender, msgpack.packb(with_value(plain, place, number)))
            if (broadcast := receiver.receive(datagram, 0.0)) is not None:
                accepted += 1
                message = codec.encode(broadcast, msg.Broadcast)
                received = deserialize_message(serialize_message(message), msg.Broadcast)
                assert codec.decode(received, Broadcast) == codec.decode(message, Broadcast), (place, number)
    assert accepted > 500


@pytest.mark.deep
def test_a_peer_that_is_started_by_hand_on_a_simulated_clock_keeps_to_loopback(ros, tmp_path):
    (tmp_path / "m.yaml").write_text(HEAD_ON)
    make_key(tmp_path / "key")
    settings = "mission:=m.yaml", "use_sim_time:=true", "radio_interface:=none0", "radio_key:=key"
    command = [sys.executable, "-m", "prism_bringup.container", "/a/peer", "--ros-args"]
    command += [word for setting in settings for word in ("-p", setting)]
    result = subprocess.run(command, env=ros, cwd=tmp_path, capture_output=True, text=True, timeout=100)
    assert (result.returncode, "a simulation may broadcast only on" in result.stderr) == (2, True)
