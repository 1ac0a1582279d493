import pytest
import yaml

from prism_bringup.node_list import Setup
from prism_bringup.prepare import make_way, prepare
from prism_common.formats.disk import Folder
from prism_common.formats.mission_file import read_mission
from prism_dispatch.goals import Goal, GoalBook
from prism_dispatch.journal import read_journal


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
    make_way(prepare(Setup(mission_file, tmp_path, "hardware", **setup)))
    assert sorted(file.parent.name for file in tmp_path.glob("earlier/*/robots/*/own.json")) == moved
    assert len(list(tmp_path.glob("robots/*/own.json"))) == 2 - len(moved)


@pytest.mark.parametrize("resume", [False, True])
def test_only_a_resumed_run_keeps_the_goals_of_the_action(mission_file, tmp_path, resume):
    disk, mission = Folder(tmp_path), read_mission(mission_file)
    read_journal(disk, mission).write(disk, mission)
    GoalBook(disk, 0).save(Goal("01" * 16, 0, {}, task=0), 0)
    make_way(prepare(Setup(mission_file, tmp_path, "hardware", resume=resume)))
    assert bool(GoalBook(disk, 0).open) == resume
