"""Bags that real nodes have recorded: read back, converted, cut short, replayed and watched."""

import json
import os
import re
import shutil
import signal
import sqlite3
from pathlib import Path

import pytest
import yaml
import zstandard
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from prism_common.formats.mission_file import read_mission
from prism_common.model.errors import InputError
from prism_recording.bags.reader import read_bag, read_run_or_bag
from prism_recording.bags.storage import Bag
from prism_tools.cli import main
from prism_tools.report.series import Series
from prism_tools.report.tables import summary_of
from ros_support import ONE_TRIP, checked_run, probe, processes_using, running, wait_until
from support import PRISM, ROOT, prism

DEMO = ROOT / "config" / "demo.yaml"


def copy_of(bag, folder, plugin=StoragePlugin.SQLITE3, compression=CompressionMode.NONE):
    writer = Writer(folder, version=9, storage_plugin=plugin)
    writer.set_compression(compression, CompressionFormat.ZSTD)
    with AnyReader([bag]) as reader, writer:
        own = "knowledge", "replans", "route_line"
        kept = [c for c in reader.connections if c.topic.startswith("/prism") or c.topic.endswith(own)]
        copies = {c.id: writer.add_connection(c.topic, c.msgtype, typestore=reader.typestore) for c in kept}
        for connection, nanoseconds, data in reader.messages(kept):
            writer.write(copies[connection.id], nanoseconds, data)
    return folder


def test_the_demos_bag_gives_the_run_file_that_the_run_wrote(demo_out, tmp_path):
    shutil.copytree(demo_out / "bag", tmp_path / "moved")
    without_ros = {name: value for name, value in os.environ.items() if name != "AMENT_PREFIX_PATH"}
    assert prism("bag", tmp_path / "moved", "--out", tmp_path / "run.json", env=without_ros).returncode == 0
    read, written = checked_run(tmp_path, DEMO, "done"), json.loads((demo_out / "run.json").read_text())
    assert read | {"trace": None} == written | {"trace": None}
    for ours, theirs in zip(read["trace"]["robots"], written["trace"]["robots"], strict=True):
        assert ours["plans"][: len(theirs["plans"])] == theirs["plans"] != []  # The bag listens a moment longer.
        assert ours["routes"][: len(theirs["routes"])] == theirs["routes"] != []


def test_the_bag_has_every_kind_of_topic_with_its_definition_and_qos(demo_out):
    with AnyReader([demo_out / "bag"]) as reader:
        found = {connection.topic: connection for connection in reader.connections}
        for connection in found.values():
            reader.deserialize(next(reader.messages([connection]))[2], connection.msgtype)
    own = "pose cmd_vel plan radio/out knowledge order waypoint route_line"
    assert {f"/tb{robot}/{topic}" for robot in range(10) for topic in own.split()} < found.keys()
    assert {"/map", "/prism/description", "/prism/mission", "/prism/poses", "/tb0/replans"} < found.keys()
    assert found["/map"].ext.offered_qos_profiles[0].durability.name == "TRANSIENT_LOCAL"
    assert found["/tb0/pose"].ext.offered_qos_profiles[0].reliability.name == "BEST_EFFORT"
    metadata = yaml.safe_load((demo_out / "bag" / "metadata.yaml").read_text())
    assert metadata["rosbag2_bagfile_information"]["storage_identifier"] == "mcap"


@pytest.fixture(scope="module")
def run_of_bag(demo_out):
    return read_run_or_bag(demo_out / "bag")


@pytest.mark.parametrize("form", ["sqlite", "humble", "zstd file", "zstd messages", "lone file"])
def test_other_forms_of_the_bag_give_the_same_run(demo_out, run_of_bag, tmp_path, form):
    compression = {"zstd file": CompressionMode.FILE, "zstd messages": CompressionMode.MESSAGE}
    plugin = StoragePlugin.MCAP if form in ("zstd file", "lone file") else StoragePlugin.SQLITE3
    bag = copy_of(demo_out / "bag", tmp_path / "copy", plugin, compression.get(form, CompressionMode.NONE))
    bag = bag.rename(tmp_path / "a b#?")
    if form == "humble":  # whose SQLite bags have no definitions
        database = sqlite3.connect(next(bag.glob("*.db3")))
        database.executescript(
            "DROP TABLE message_definitions; ALTER TABLE topics DROP COLUMN type_description_hash;"
            "UPDATE schema SET schema_version = 3, ros_distro = 'humble'"
        )
        database.close()
        (bag / "metadata.yaml").write_text((bag / "metadata.yaml").read_text().replace("version: 9", "version: 5"))
    path = next(bag.glob("*.mcap")) if form == "lone file" else bag
    assert read_run_or_bag(path).as_json() == run_of_bag.as_json()


@pytest.mark.parametrize("suffix", ["mcap", "db3"])
def test_a_bag_that_is_cut_short_opens_up_to_the_cut(demo_out, tmp_path, suffix):
    source = demo_out / "bag" if suffix == "mcap" else copy_of(demo_out / "bag", tmp_path / "copy")
    data, whole = next(source.glob(f"*.{suffix}")).read_bytes(), read_run_or_bag(demo_out / "run.json")
    (tmp_path / f"cut.{suffix}").write_bytes(data[: 3 * len(data) // 4])
    run = read_bag(Bag(tmp_path / f"cut.{suffix}"))
    assert (run.ending.status.value, run.ending.reason) == ("interrupted", "the bag was cut short")
    assert run.tracks[0] == whole.tracks[0][: len(run.tracks[0])] != []
    (tmp_path / f"cut.{suffix}").write_bytes(data[:30])
    with pytest.raises(InputError, match="has no messages before the point where it is cut short"):
        read_run_or_bag(tmp_path / f"cut.{suffix}")


def test_a_long_bag_is_split_and_other_readers_take_it_as_one(demo_out, run_of_bag, watcher, tmp_path):
    from prism_recording.bags.sources import bag_topics
    from prism_recording.bags.writers import LibraryWriter

    kept = [m for m in Bag(demo_out / "bag").messages() if m.topic.startswith("/prism") or m.topic.endswith("ledge")]
    writer = LibraryWriter(tmp_path / "bag", bag_topics(read_mission(DEMO), "sim", "kilted"))
    for number, stored in enumerate(kept):
        writer.write(stored.topic, number * 1500 * 10**9 // len(kept), stored.data)
    writer.close()
    names = sorted(file.name for file in (tmp_path / "bag").iterdir())
    assert names == ["bag_0.mcap", "bag_1.mcap", "bag_2.mcap", "metadata.yaml"]
    with AnyReader([tmp_path / "bag"]) as reader:
        assert [bytes(data) for _, _, data in reader.messages()] == [stored.data for stored in kept]
        assert reader.message_count == sum(connection.msgcount for connection in reader.connections) == len(kept)
        assert reader.duration == pytest.approx(1500e9, rel=0.01)
    assert read_run_or_bag(tmp_path / "bag").tracks == run_of_bag.tracks


def test_what_is_no_bag_of_a_run_gets_a_clear_error(tmp_path, capsys):
    types = get_typestore(Stores.ROS2_JAZZY)
    with Writer(tmp_path / "chat", version=9, storage_plugin=StoragePlugin.MCAP) as writer:
        connection = writer.add_connection("/chatter", "std_msgs/msg/String", typestore=types)
        writer.write(connection, 1, types.serialize_cdr(types.types["std_msgs/msg/String"]("hi"), connection.msgtype))
    sqlite3.connect(tmp_path / "other.db3").execute("CREATE TABLE t (x)").connection.close()
    (tmp_path / "folder").mkdir()
    for name, data in {"text.mcap": b"hello", "empty.mcap": b"", "old.bag": b"#ROSBAG V2.0\n"}.items():
        (tmp_path / name).write_bytes(data)
    (tmp_path / "packed.mcap.zstd").write_bytes(zstandard.compress(b"hello"))
    for name, cause in {
        "chat": "is not a bag of a PRISM run: it has /chatter, but no /prism/description",
        "other.db3": "is an SQLite database, but not a bag",
        "folder": "is not a bag: it has no .mcap or .db3 file",
        "text.mcap": "is not a bag: it is neither MCAP nor SQLite",
        "packed.mcap.zstd": "is not a bag: it is neither MCAP nor SQLite",
        "empty.mcap": "is not a bag: it is empty",
        "old.bag": "is a ROS 1 bag, so it is not from a PRISM run",
        "missing": "cannot be read: no such file or directory",
    }.items():
        for verb in ("bag", "report"):
            assert main([verb, str(tmp_path / name), "--out", str(tmp_path / "out")]) == 2
            assert capsys.readouterr().err == f"prism: {tmp_path / name}: {cause}\n"
    assert not (tmp_path / "out").exists()


def test_the_report_of_a_bag_has_the_charts_of_real_motion(demo_out, browser, tmp_path):
    assert main(["report", str(demo_out / "bag"), "--out", str(tmp_path / "report.html")]) == 0
    browser.open((tmp_path / "report.html").as_uri())
    browser.wait(lambda: browser.text("#clock"))
    browser.driver.execute_script("robot.value = 3; robot.dispatchEvent(new Event('change'))")
    assert "on [8, 3]" in browser.text("#knowledge")
    assert all(browser.text(f"#chart-{name}") for name in ("tracking", "approach", "gaps"))
    assert browser.errors() == []


def test_a_replay_publishes_the_run_and_nothing_that_moves_a_robot(ros, demo_out, tmp_path):
    with running([*PRISM, "replay", demo_out, "--speed", 40, "--loop"], ros, tmp_path / "log") as replay:
        seen = probe("markers", ros, "/replay", "robots", "paths", "links", "networks", "tasks", "packets")
        replay.send_signal(signal.SIGINT)
        assert replay.wait(30) == 0
    assert seen["robots"] == 10
    assert {"/replay/map", "/replay/tb0/pose", "/replay/tb0/plan"} < seen["topics"].keys()
    assert all(topic.startswith("/replay/") for topic in seen["topics"])
    assert not [kind for kind in seen["topics"].values() if re.search("Twist|Waypoint|Order|RadioFrame|Clock", kind)]
    assert prism("replay", demo_out / "bag", "--speed", 1000, env=ros).returncode == 0


def test_a_live_fleet_is_shown_and_when_it_is_killed_its_nodes_end_and_its_bag_opens(ros, tmp_path):
    (tmp_path / "m.yaml").write_text(ONE_TRIP)
    (tmp_path / "bag").mkdir()
    (tmp_path / "bag" / "old.mcap").write_text("of an earlier run")
    log, command = tmp_path / "log.txt", [*PRISM, "up", tmp_path / "m.yaml", "--out", tmp_path]
    with running([*command, "--speed", 10, "--keep-running"], ros, log) as up:
        assert probe("markers", ros, "", "robots")["robots"] == 1
        wait_until(lambda: "1 of 1 tasks finished" in log.read_text(), "the task")
        wait_until(
            lambda: all(task.finished for task in read_run_or_bag(tmp_path / "bag").tasks), "the bag to catch up"
        )
        up.kill()
        for process in processes_using(tmp_path, "/prism/bag"):
            os.kill(process, signal.SIGKILL)
        wait_until(lambda: not processes_using(tmp_path), "the nodes to end", limit=30)
    assert not (tmp_path / "bag" / "metadata.yaml").exists()
    assert prism("bag", tmp_path / "bag", "--out", tmp_path / "run.json").returncode == 0
    assert all(task["finished"] for task in checked_run(tmp_path, tmp_path / "m.yaml", "interrupted")["tasks"])
    assert [file.read_text() for file in tmp_path.glob("earlier/*/bag/*")] == ["of an earlier run"]


def test_the_replay_launch_file_ends_with_the_bag(ros, launch_command, demo_out, tmp_path):
    command = [*launch_command, "replay.launch.py", f"bag:={demo_out / 'bag'}", "speed:=10"]
    with running(command, ros, tmp_path / "log") as launch:
        assert probe("markers", ros, "/replay", "robots")["robots"] == 10
        assert launch.wait(100) == 0


@pytest.mark.parametrize(("distro", "flag"), [("humble", []), ("jazzy", ["--topics"]), ("kilted", ["--topics"])])
def test_ros2_bag_record_is_asked_for_exactly_the_recorded_topics(distro, flag, watcher, tmp_path, monkeypatch):
    from prism_recording.bags.sources import bag_topics
    from prism_recording.bags.writers import record_command

    monkeypatch.setenv("ROS_DISTRO", distro)
    sources = bag_topics(read_mission(DEMO), "hardware", distro)
    command = record_command(tmp_path / "bag", sources, uses_sim_time=False)
    assert command[command.index("--output") + 2 :] == [*flag, *(source.topic for source in sources)]
    overrides = yaml.safe_load(Path(command[command.index("--qos-profile-overrides-path") + 1]).read_text())
    assert list(overrides) == sorted(source.topic for source in sources)
    deep = {"history": "keep_last", "depth": 1000}
    assert overrides["/tb0/scan"] == deep | {"reliability": "best_effort", "durability": "volatile"}
    assert overrides["/prism/mission"] == deep | {"reliability": "reliable", "durability": "transient_local"}


@pytest.mark.deep
def test_routes_and_the_time_out_of_earshot_reach_the_run_file_and_the_bag(ros, tmp_path):
    events = [{"step": 1, "robot": "a", "action": "cut_off"}, {"step": 4, "robot": "a", "action": "heal"}]
    mission = {"version": 1, "grid": "........\n" * 2, "alone_for": "2min", "events": events}
    mission |= {"robots": [{"name": "a", "start": [0, 0]}], "tasks": [{"start": [0, 0], "goal": [7, 1]}]}
    (tmp_path / "m.yaml").write_text(yaml.safe_dump(mission))
    assert prism("up", tmp_path / "m.yaml", "--speed", 8, "--out", tmp_path, env=ros).returncode == 0
    for record in ("run.json", "bag"):
        series = Series(read_run_or_bag(tmp_path / record))
        assert series.out_of_earshot[-1][1:] == pytest.approx((6, 12), abs=1.5)
        assert len(series.histories[0].routes) >= 8
        assert summary_of(series)["tracking_error_max_m"] < 0.04
