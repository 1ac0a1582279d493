"""Plug-ins that are named to prism up, and the radio's cost on ROS."""

import json
import shutil

import pytest

from prism_recording.bags.reader import read_bag
from prism_recording.bags.storage import Bag
from prism_recording.run_reader import read_run
from ros_support import SWAP, checked_run, processes_using
from support import ROOT, prism

FAILING = """import time
from own_allocator import most_urgent_first
from own_solver import solve as working

def fail(network, how):
    return how() if (5, 0) == network.members[0].goal != network.members[0].start != (0, 0) else working(network)

def raises(network):
    return fail(network, lambda: 1 / 0)

def hangs(network):
    return fail(network, lambda: time.sleep(1000))

def pick(robots, tasks, distance, now):
    if now >= 5:
        time.sleep(1000)
    return most_urgent_first(robots, tasks, distance, now)

def far_loss(a, b):
    return 0.1 * (a[1] != b[1])
"""


def up(ros, folder, *options, mission=SWAP):
    for example in (ROOT / "examples").glob("own_*.py"):
        shutil.copy(example, folder)
    (folder / "mine.py").write_text(FAILING)
    (folder / "swap.yaml").write_text(mission)
    return prism("up", "swap.yaml", "--speed", 20, "--out", folder / "out", *options, env=ros, cwd=folder)


def test_the_run_file_counts_the_frames_that_the_bag_holds(demo_out):
    run, bag = read_run(demo_out / "run.json"), Bag(demo_out / "bag")
    assert read_bag(bag).radio == run.radio
    sizes = [len(stored.data) for stored in bag.messages() if stored.type == "prism_msgs/msg/RadioFrame"]
    # The bag also has the frames from before and after the mission, and may lose some.
    assert run.radio.frames == pytest.approx(len(sizes), rel=0.25)
    assert run.radio.bytes / run.radio.frames == pytest.approx(sum(sizes) / len(sizes), rel=0.15)


@pytest.mark.deep
@pytest.mark.parametrize("alone", ["", "alone_for: 60s\nradio: {range: full}\n"])
def test_plug_ins_in_the_current_folder(ros, tmp_path, alone):
    mission = SWAP.replace("kobuki", "burger") + alone
    named = "--solver", "own_solver:solve", "--allocator", "own_allocator:most_urgent_first"
    result = up(ros, tmp_path, *named, "--loss", "mine:far_loss", mission=mission)
    assert result.returncode == 0, result.stdout + result.stderr
    checked_run(tmp_path / "out", None, "done")
    run = json.loads((tmp_path / "out" / "run.json").read_text())
    assert (run["settings"]["solver"], run["settings"]["loss_model"]) == ("own_solver:solve", "mine:far_loss")
    assert run["plans"]["custom"] > 0
    assert [sender[0] for sender in run["radio_senders"]] == [0, 1, 2]
    assert f"radio {run['radio']['frames']:,} frames" in result.stdout


@pytest.mark.deep
@pytest.mark.parametrize(
    ("option", "name", "cause"),
    [
        ("--solver", "mine:raises", "the solver mine:raises raised ZeroDivisionError"),
        ("--solver", "mine:hangs", "the solver mine:hangs has not answered within 10 s"),
        ("--allocator", "mine:pick", "the allocator mine:pick has not answered within 10 s"),
    ],
)
def test_a_plug_in_that_fails_ends_the_run_with_every_base_stopped(ros, tmp_path, option, name, cause):
    result = up(ros, tmp_path, option, name)
    output = result.stdout + result.stderr
    assert (result.returncode, cause in output, "Traceback" in output) == (2, True, False), output
    assert not processes_using(tmp_path)
    checked_run(tmp_path / "out", None, "interrupted", "stalled")
    commands = {}
    for stored in Bag(tmp_path / "out" / "bag").messages():
        if stored.topic.endswith(("cmd_vel", "velocity")):
            commands.setdefault(stored.topic, []).append(any(stored.data[-48:]))  # the six numbers of a Twist
    assert any(map(any, commands.values()))
    assert [moves[-1] for moves in commands.values()] == [False] * 3
