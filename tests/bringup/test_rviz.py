import yaml

from prism_bringup.installed import CONFIG
from prism_bringup.node_list import Setup
from prism_bringup.prepare import prepare

TOPICS = "map", "prism/grid", "prism/markers", "prism/floor_markers"
SHOWN = {prefix + topic for prefix in ("", "replay/") for topic in TOPICS}
MISSION = """version: 1
grid: "..."
robots: [{name: a, start: [0, 0]}, {name: b, start: [2, 0], scan_topic: /lidar}]
"""


def topics_in(file):
    manager = yaml.safe_load(file.read_text())["Visualization Manager"]
    return {part["Topic"]["Value"] for part in manager["Displays"] + manager["Tools"] if "Topic" in part}


def test_the_installed_file_follows_rvizs_own_namespace():
    assert topics_in(CONFIG / "prism.rviz") == SHOWN | {"goal_pose", "initialpose"}


def test_a_run_leaves_a_file_with_its_namespace_and_its_robots_scans(tmp_path):
    (tmp_path / "lab.yaml").write_text(MISSION)
    prepare(Setup(tmp_path / "lab.yaml", tmp_path, namespace="/east"))
    own = {f"/east/{topic}" for topic in (*SHOWN, "goal_pose", "a/initialpose", "a/scan")}
    assert topics_in(tmp_path / "fleet.rviz") == own | {"/lidar"}
