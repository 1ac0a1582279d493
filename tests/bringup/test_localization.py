from dataclasses import replace
from pathlib import Path

import pytest

from prism_bringup.localization import localization_nodes, yaw_named
from prism_common.formats.mission_file import mission_from_data
from prism_common.model.errors import InputError
from prism_common.model.mission import Charger, MapSource
from prism_common.model.occupancy import Occupancy

ROBOTS = [
    {"name": "tb3", "start": [0, 0]},
    {"name": "tb4", "start": [1, 0], "model": "turtlebot4", "tf_topic": "tf", "body": "base_link"},
    {"name": "bare", "start": [2, 0], "model": "turtlebot4"},
]
GRID = mission_from_data({"version": 1, "grid": "...", "robots": ROBOTS, "poses": {"source": "tf"}}, Path())
GRID = replace(GRID, files=(Path("m.yaml"),))
IMAGE = Occupancy.of_cells(GRID.grid, 0.5, (0, 0, 0))
MISSION = replace(GRID, floor=replace(GRID.floor, occupancy=IMAGE), source=MapSource(Path("/lab.yaml"), "", 0.5, 0.2))


@pytest.mark.parametrize(
    ("name", "frames", "tf", "x"),
    [("tb3", ("tb3/odom", "tb3/base_footprint"), "/tf", 0.25), ("tb4", ("odom", "base_link"), "/tb4/tf", 0.75)],
)
def test_amcl_has_the_frames_and_topics_of_the_robots_bringup(name, frames, tf, x):
    server, amcl, manager, link, *mounts = localization_nodes(MISSION, name, yaw_named("1.5"))
    given = amcl.parameters
    assert (given["odom_frame_id"], given["base_frame_id"]) == frames
    static = "/tb3/amcl_tf_static" if name == "tb3" else "/tb4/tf_static"
    assert dict(amcl.remappings) == {"/tf": f"/{name}/amcl_tf", "/tf_static": static, "initialpose": "amcl_initialpose"}
    assert [(mount.arguments[1], mount.arguments[-1], dict(mount.remappings)) for mount in mounts] == [
        ("-0.032", frame, {"/tf_static": static}) for frame in ("base_scan", "tb3/base_scan") if name == "tb3"
    ]
    assert (link.parameters["start"], link.parameters["tf_topic"]) == ([x, 0.25, 1.5], tf)
    assert not given["set_initial_pose"]
    assert (amcl.namespace, given["scan_topic"]) == (f"/{name}", f"/{name}/scan")
    assert server.parameters == {"yaml_filename": "/lab.yaml", "frame_id": given["global_frame_id"]}
    assert manager.parameters["node_names"] == [server.name, amcl.name]


@pytest.mark.parametrize(
    ("mission", "name", "cause"),
    [(MISSION, "tb5", "has no robot"), (GRID, "tb3", "map_server map"), (MISSION, "bare", "tf_topic: tf")],
)
def test_what_amcl_could_not_work_with_is_refused(mission, name, cause):
    with pytest.raises(InputError, match=cause):
        localization_nodes(mission, name)


@pytest.mark.parametrize("text", ["90", "north", "nan"])
def test_a_yaw_is_in_radians(text):
    with pytest.raises(InputError, match="radians"):
        yaw_named(text)


def test_a_turtlebot4_that_starts_on_a_charger_needs_to_know_where_its_dock_is():
    link = localization_nodes(replace(MISSION, chargers=(Charger(1, 3.0),)), "tb4")[3]
    assert (link.parameters["may_be_docked"], link.parameters["dock_heading"]) == (True, 3.0)
    with pytest.raises(InputError, match="give it a `heading`"):
        localization_nodes(replace(MISSION, chargers=(Charger(1),)), "tb4")
