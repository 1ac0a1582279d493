import pytest
import yaml

from prism_bringup.node_list import Setup
from prism_bringup.prepare import prepare, set_last_run_aside
from prism_common.formats.disk import Folder
from prism_common.formats.mission_file import read_mission
from prism_common.model.errors import InputError
from prism_common.model.notices import Notice
from prism_dispatch.goals import Goal, GoalBook
from prism_dispatch.journal import read_journal
from prism_peer.memory import Memory, read_memory, write_memory
from prism_peer.work import read_own_journal


@pytest.fixture
def mission_file(tmp_path):
    robots = "[{name: a, start: [0, 0]}, {name: b, start: [2, 0]}]"
    (tmp_path / "m.yaml").write_text(f"{{version: 1, grid: ..., robots: {robots}}}")
    return tmp_path / "m.yaml"


def test_each_robot_has_a_folder_of_its_own(mission_file, tmp_path):
    nodes = yaml.safe_load(prepare(Setup(mission_file, tmp_path)).parameter_file.read_text())
    for node in ("planner", "controller"):
        assert nodes[f"/b/{node}"]["ros__parameters"]["out"] == str(tmp_path / "robots" / "b")


@pytest.mark.parametrize(
    ("setup", "moved"),
    [
        ({}, ["a", "b"]),
        ({"robots": ("b",)}, ["b"]),
        ({"robots": ()}, []),
        ({"robots": ("b",), "station": False}, []),
        ({"resume": True}, []),
    ],
)
def test_only_a_new_run_sets_aside_the_folders_of_the_robots_that_it_starts(mission_file, tmp_path, setup, moved):
    mission = read_mission(mission_file)
    journal = read_journal(Folder(tmp_path), mission)
    journal.began = 1.0
    journal.write(Folder(tmp_path), mission)
    for name in "ab":
        Folder(tmp_path / "robots" / name).write("own.json", b"{}")
    set_last_run_aside(prepare(Setup(mission_file, tmp_path, "hardware", **setup)))
    assert sorted(file.parent.name for file in tmp_path.glob("earlier/*/robots/*/own.json")) == moved
    assert len(list(tmp_path.glob("robots/*/own.json"))) == 2 - len(moved)


@pytest.mark.parametrize("resume", [False, True])
def test_only_a_resumed_run_keeps_the_goals_of_the_action(mission_file, tmp_path, resume):
    disk, mission = Folder(tmp_path), read_mission(mission_file)
    read_journal(disk, mission).write(disk, mission)
    GoalBook(disk, 0).save(Goal("01" * 16, 0, {}, task=0), 0)
    set_last_run_aside(prepare(Setup(mission_file, tmp_path, "hardware", resume=resume)))
    assert bool(GoalBook(disk, 0).open) == resume


@pytest.fixture
def alone_file(mission_file):
    mission_file.write_text(
        mission_file.read_text()[:-1]
        + ", alone_for: forever, radio: {range: 3m}, poses: {up: y}, tasks: [{start: [0, 0], goal: [1, 0]}]}"
    )
    return mission_file


def test_a_real_robot_that_drives_alone_has_a_peer_and_an_adapter_and_the_station_has_no_relay(alone_file, tmp_path):
    processes = prepare(Setup(alone_file, tmp_path, "hardware", robots=("a",))).processes
    names = {process.label: process.arguments for process in processes}
    assert names["a"] == ["/a/adapter", "/a/peer", "/a/planner", "/a/controller"]
    assert not {"relay", "adapter"} & names.keys()
    assert "relay" in [process.label for process in prepare(Setup(alone_file, tmp_path)).processes]


def test_a_new_run_is_newer_than_the_last_whatever_the_clock_says_and_keeps_the_stop(alone_file, tmp_path):
    mission, disk = read_mission(alone_file), Folder(tmp_path / "robots" / "a")
    write_memory(disk, Memory(Notice(stop=9), run=2**61))
    set_last_run_aside(prepare(Setup(alone_file, tmp_path, "hardware", station=False, robots=("a",), new_run=True)))
    journal = read_own_journal(disk, mission, 0)
    assert (journal.run, journal.board.records[0].owner) == (2**61 + 1, journal.board.owner)
    assert read_memory(disk, mission).notice.stop == 9


@pytest.mark.parametrize(
    ("change", "setup", "cause"),
    [
        (("3m", "min"), {}, "use range: 2.4m or more"),
        (("", ""), {"robots": ("b",), "new_run": True}, "only a can begin a new run"),
        (("forever", "1min"), {"new_run": True}, "only the station can begin a run"),
        (("forever", "1min"), {"guest": True}, "give prism console no mission"),
        (("", ""), {"loss": 0.1}, "needs the relay"),
    ],
)
def test_a_start_that_cannot_work_without_the_station_is_refused(alone_file, tmp_path, change, setup, cause):
    alone_file.write_text(alone_file.read_text().replace(*change))
    with pytest.raises(InputError, match=cause):
        prepare(Setup(alone_file, tmp_path, "hardware", **setup))
