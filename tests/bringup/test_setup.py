import math
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from prism_bringup.node_list import Setup, fleet_processes
from prism_bringup.prepare import prepare
from prism_bringup.tuning import DEFAULTS, read_tuning
from prism_common.formats.mission_file import read_mission
from prism_common.model.errors import InputError
from prism_common.model.mission import PoseSettings, Robot
from prism_common.model.robot_models import MODELS
from prism_station.calibration import Sighting, calibrated
from support import ROOT

DEMO = ROOT / "config" / "demo.yaml"


def nodes(mission, **setup):
    processes = fleet_processes(mission, Setup(Path("m"), Path("out"), "hardware", **setup))
    return {node.name: node.parameters for process in processes for node in process.nodes}


def test_the_parts_add_up_to_the_fleet():
    mission = read_mission(DEMO)
    station = nodes(mission, robots=(), relay=False)
    kinds = "tracker", "recorder", "dispatcher", "bag", "deliveries", "markers", "watchdog"
    assert set(station) == {f"/prism/{kind}" for kind in kinds}
    assert station["/prism/watchdog"]["topics"] == [robot.cmd_vel_topic for robot in mission.robots]
    assert set(nodes(mission, station=False, robots=("tb3",))) == {"/tb3/planner", "/tb3/controller", "/tb3/watchdog"}
    assert len(fleet_processes(mission, Setup(Path("m"), Path("out")))) < 16


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("distro", ["humble", "jazzy", "kilted"])
def test_each_model_gets_its_topic_and_type(model, distro, tmp_path):
    (tmp_path / "m").write_text(
        f"{{version: 1, grid: .., cell_size: 0.6, robots: [{{name: a, start: [0, 0], model: {model}}}]}}"
    )
    controller = nodes(read_mission(tmp_path / "m"), ros_distro=distro)["/a/controller"]
    assert controller["cmd_vel_topic"] == ("/a/commands/velocity" if model == "kobuki" else "/a/cmd_vel")
    assert controller["cmd_vel_stamped"] == (model != "kobuki" and distro != "humble")


def test_other_sources_of_poses_go_through_the_adapter():
    listed = nodes(replace(read_mission(DEMO), poses=PoseSettings(up="y")))
    assert "/prism/adapter" in listed
    assert listed["/tb0/controller"]["pose_topic"] == "/tb0/tracked_pose"


def test_the_file_of_defaults_matches_the_code():
    sections = read_tuning(ROOT / "config" / "parameters.yaml", [])
    assert {section.kind: section.values for section in sections} == DEFAULTS


def test_a_users_tuning_reaches_the_nodes_and_a_misspelt_one_is_named(tmp_path):
    tuning = tmp_path / "mine.yaml"
    tuning.write_text("/**/controller:\n  ros__parameters: {stale: 1}\n")
    fleet = prepare(Setup(DEMO, tmp_path, tuning_file=tuning))
    assert yaml.safe_load(fleet.parameter_file.read_text())["/tb4/controller"]["ros__parameters"]["stale"] == 1.0
    tuning.write_text("/**/controller:\n  ros__parameters: {stael: 1}\n")
    with pytest.raises(InputError, match=r"mine.yaml, line 2: .* did you mean 'stale'"):
        prepare(Setup(DEMO, tmp_path, tuning_file=tuning))


def test_calibration_applies_axes_scale_transform_and_marker_offset():
    half = math.sqrt(0.5)
    seen = Sighting((1000, 150, -2000), (0, half, 0, half))  # y up, in mm: at (1, 2), turned a quarter to the left
    settings = PoseSettings(scale=0.001, up="y")
    assert calibrated(seen, settings, Robot("a", 0)) == pytest.approx((1, 2, math.pi / 2))
    assert calibrated(seen, settings, Robot("a", 0, marker_offset=(0.1, 0, 0))) == pytest.approx((1, 1.9, math.pi / 2))
    assert calibrated(seen, settings, Robot("a", 0, marker_offset=(0.1, 0, math.pi / 2))) == pytest.approx((0.9, 2, 0))
    moved = replace(settings, transform=(5, 0, -math.pi / 2))
    assert calibrated(seen, moved, Robot("a", 0)) == pytest.approx((7, -1, 0))


@pytest.mark.parametrize(
    "seen",
    [Sighting((0, 0, 0), (0, 0, 0, 1)), Sighting((1, 1, 0), (0, 0, 0, 0)), Sighting((1, 1, 0), (math.nan,) * 4)],
)
def test_a_hidden_body_has_no_pose_even_with_a_transform(seen):
    assert calibrated(seen, PoseSettings(transform=(1, 1, 0)), Robot("a", 0)) is None
