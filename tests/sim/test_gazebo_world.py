"""The world file, read as any program would read it."""

import math
import re
import shutil
import subprocess
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prism_common.formats.mission_file import mission_from_data, read_mission
from prism_common.model.events import Event
from prism_common.model.mission import Charger
from prism_common.model.motion import Pose
from prism_common.model.obstacles import Obstacle
from prism_common.model.occupancy import Occupancy
from prism_common.model.robot_models import MODELS
from prism_sim.gazebo.walls import rectangles
from prism_sim.gazebo.world import world_sdf
from prism_tools.cli import main
from support import ROOT, mission_of

DEMO = ROOT / "config" / "demo.yaml"
pictures = st.integers(1, 9).flatmap(lambda width: st.lists(st.text(".@", min_size=width, max_size=width), min_size=1))
origins = st.tuples(st.floats(-50, 50), st.floats(-50, 50), st.floats(-3.1, 3.1))


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def pose_of(element):
    x, y, _, _, _, yaw = numbers(element, "pose")
    return Pose(x, y, yaw)


def models_of(mission):
    return {model.get("name"): model for model in ElementTree.fromstring(world_sdf(mission)).iterfind("world/model")}


def one_of_each():
    mission = mission_of("..... .@@..", [(x, 0) for x in range(4)], [((4, 0), (0, 1))], parking=[(4, 0)])
    robots = (replace(robot, name=name, model=MODELS[name]) for robot, name in zip(mission.robots, MODELS, strict=True))
    obstacles = Obstacle(((3, 1),), 0.2), Obstacle(((4, 1), (4, 0)), speed=1)
    return replace(mission, robots=tuple(robots), obstacles=obstacles, chargers=(Charger(9, 0.0),))


@pytest.fixture(scope="module")
def sdformat():
    """SDFormat's own program. Debian has that of Gazebo Fortress, and ROS that of its own Gazebo."""

    def run(tool, *words):
        result = subprocess.run([tool, "sdf", *words], capture_output=True, text=True, timeout=60)
        lines = (result.stdout + result.stderr).splitlines()
        return "\n".join(line for line in lines if "backtrace generation" not in line)

    for tool in filter(shutil.which, ("gz", "ign")):
        if re.match(r"\d+\.\d+", run(tool, "--versions")):
            return partial(run, tool)
    pytest.skip("needs SDFormat's checker: sudo apt install ignition-tools libsdformat-dev")


def test_sdformat_finds_no_fault(sdformat, tmp_path):
    def check(world):
        (tmp_path / "world.sdf").write_text(world)
        return sdformat("--check", tmp_path / "world.sdf")

    for mission in (mission_of(".", [(0, 0)]), one_of_each(), read_mission(DEMO)):
        assert check(world_sdf(mission)) == "Valid."
    assert "no_wheel" in check(world_sdf(one_of_each()).replace("<child>left_wheel", "<child>no_wheel"))


def test_every_element_is_one_of_sdf_1_7(sdformat):
    """The checker lets unknown elements pass."""

    def compare(element, described):
        assert described is not None, f"<{element.tag}> is unknown here"
        assert set(element.attrib) <= {attribute.get("name") for attribute in described.iterfind("attribute")}
        for child in element if element.tag != "plugin" else ():
            if not child.tag.startswith("{"):  # SDF leaves a name in a namespace to its owner.
                compare(child, described.find(f"element[@name='{child.tag}']"))

    description = ElementTree.fromstring(sdformat("--describe", "1.7"))
    compare(ElementTree.fromstring(world_sdf(one_of_each())), description)


@given(pictures, origins)
def test_walls_cover_exactly_the_blocked_cells_and_enclose_the_floor(rows, origin):
    mission = mission_of(" ".join(rows), [])
    floor = replace(mission.floor, origin=origin)
    covered, outer_area = [], 0
    for wall in models_of(replace(mission, floor=floor))["prism-walls"].iter("collision"):
        (x, y, yaw), (length, width, height) = pose_of(wall), numbers(wall, "geometry/box/size")
        assert (yaw, numbers(wall, "pose")[2]) == pytest.approx((origin[2], height / 2), abs=1e-8)
        column, row = floor.in_cells((x, y))
        if wall.get("name").startswith("outer"):
            assert not mission.grid.contains(round(column), round(row))
            outer_area += length * width
            continue
        edges = [column - length + 0.5, column + length + 0.5, row - width + 0.5, row + width + 0.5]  # cells are 0.5 m
        left, right, top, bottom = map(round, edges)
        assert edges == pytest.approx([left, right, top, bottom], abs=1e-6)
        covered += [(x, y) for x in range(left, right) for y in range(top, bottom)]
    assert sorted(covered) == sorted((x, y) for y, row in enumerate(rows) for x, cell in enumerate(row) if cell == "@")
    assert outer_area == pytest.approx(
        (len(rows) / 2 + 0.16) * (len(rows[0]) / 2 + 0.16) - len(rows) * len(rows[0]) / 4
    )


def test_the_walls_of_a_map_in_metres_are_its_occupied_pixels():
    mission = mission_of(".@", [(0, 0)])
    pixels = np.zeros((10, 20), np.int8)
    pixels[2:4, 14:17] = 100
    pixels[8, 14] = -1
    floor = replace(mission.floor, occupancy=Occupancy(pixels, 0.05, (0, 0, 0)))
    wall, *outer = models_of(replace(mission, floor=floor))["prism-walls"].iter("collision")
    assert (*pose_of(wall)[:2], *numbers(wall, "geometry/box/size")[:2]) == (0.775, 0.15, 0.15, 0.1)
    assert len(outer) == 4


@pytest.mark.parametrize(
    ("picture", "count"),
    [("... ...", 0), ("@@@ @@@", 1), ("@@@@ @..@ @@@@", 4), ("@.@.@ @@@@@", 4), (".@@ @@@ .@@", 2)],
)
def test_walls_are_merged(picture, count):
    assert len(rectangles(np.array([list(row) for row in picture.split()]) == "@")) == count


def test_the_world_needs_no_other_file():
    world = world_sdf(one_of_each())
    assert ElementTree.fromstring(world).get("version") == "1.7"
    assert not re.search(r"<(include|uri|mesh|script)\b|://", world)


@given(origins)
def test_robots_and_markers_are_on_their_cells(origin):
    mission = one_of_each()
    floor = replace(mission.floor, origin=origin)
    models = models_of(replace(mission, floor=floor))
    for robot in mission.robots:
        assert pose_of(models[robot.name]) == pytest.approx((*floor.centre(robot.start), origin[2]), abs=0.0011)
    markers = {mark.get("name").split("_")[0]: pose_of(mark)[:2] for mark in models["prism-markers"].iter("visual")}
    for kind, cell in (("start", (4, 0)), ("goal", (0, 1)), ("parking", (4, 0)), ("charger", (4, 1))):
        assert markers[kind] == pytest.approx(floor.in_metres(cell), abs=1e-6)
    assert models["prism-markers"].find(".//collision") is None


def test_no_robot_starts_on_the_pose_of_a_hidden_body():
    mission = mission_of(".", [(0, 0)])
    pose = pose_of(models_of(replace(mission, floor=replace(mission.floor, origin=(-0.25, -0.25, 0))))["r0"])
    assert pose[:2] == (0, 0)
    assert pose.yaw != 0


@pytest.mark.parametrize(
    ("name", "mass", "swept"),
    [("burger", 1.0, 0.124), ("waffle", 1.8, 0.238), ("turtlebot4", 3.945, 0.171), ("kobuki", 2.4, 0.178)],
)
def test_each_model_has_its_mass_and_size_and_its_drive_agrees_with_its_wheels(name, mass, swept):
    model, limits = models_of(one_of_each())[name], MODELS[name]
    assert sum(float(element.text) for element in model.iter("mass")) == pytest.approx(mass)
    body = model.find("link/collision[@name='body']")
    if body.find("geometry/box") is None:
        assert numbers(body, "geometry/cylinder/radius") == [swept]
    else:
        length, width, _ = numbers(body, "geometry/box/size")
        assert math.hypot(length / 2 - pose_of(body).x, width / 2) == pytest.approx(swept, abs=0.001)
    drive = model.find("plugin[@name='gz::sim::systems::DiffDrive']")
    (radius,) = numbers(drive, "wheel_radius")
    assert numbers(drive, "wheel_separation") == [limits.wheel_separation]
    assert numbers(drive, "max_linear_velocity") == [limits.max_speed]
    assert numbers(drive, "min_angular_velocity") == [-limits.max_turn_rate]
    for side, sign in (("left_joint", 1), ("right_joint", -1)):
        joint = model.find(f"joint[@name='{drive.findtext(side)}']")
        wheel = model.find(f"link[@name='{joint.findtext('child')}']")
        assert numbers(joint, "axis/xyz") == [0, 1, 0]
        assert numbers(wheel, "pose") == pytest.approx([0, sign * limits.wheel_separation / 2, radius, 0, 0, 0])
        assert numbers(wheel, "collision/geometry/sphere/radius") == [radius]


def test_each_lidar_is_mounted_as_on_the_robot_and_does_not_see_over_walls_and_boxes():
    models = models_of(one_of_each())
    heights = [
        numbers(models[name], ".//collision/geometry/box/size")[2] for name in ("prism-walls", "prism-obstacle-0")
    ]
    assert pose_of(models["prism-obstacle-0"])[:2] == (1.75, 0.25)
    assert models["kobuki"].find(".//lidar") is None
    for name, x, yaw in (("burger", -0.032, 0), ("waffle", -0.064, 0), ("turtlebot4", -0.04, math.pi / 2)):
        sensor = models[name].find("link[@name='base_link']/sensor[@name='lidar']")
        assert pose_of(sensor) == pytest.approx((x, 0, yaw))
        assert MODELS[name].heights.scan == numbers(sensor, "pose")[2] < min(heights)


def test_the_world_has_what_the_built_in_simulator_starts_with():
    on_robot, later, there = Obstacle(((0, 0),)), Obstacle(((1, 0),), since=1), Obstacle(((2, 0),), until=5)
    mission = mission_of("....", [(0, 0), (3, 0)])
    models = models_of(replace(mission, obstacles=(on_robot, later, there), events=(Event(4, 1, "join"),)))
    assert [name for name in models if "obstacle" in name] == ["prism-obstacle-2"]
    assert pose_of(models["r1"]).x < 0


def test_robots_have_colours_of_their_own():
    models = models_of(read_mission(DEMO))
    assert len({models[f"tb{number}"].findtext("link/visual/material/diffuse") for number in range(10)}) == 10


def test_the_systems_have_gazebos_names():
    world = ElementTree.fromstring(world_sdf(mission_of(".", [(0, 0)]))).find("world")
    plugins = world.findall("plugin") + world.findall("model/plugin")
    assert [(plugin.get("filename"), plugin.get("name")) for plugin in plugins] == [
        ("gz-sim-physics-system", "gz::sim::systems::Physics"),
        ("gz-sim-user-commands-system", "gz::sim::systems::UserCommands"),
        ("gz-sim-scene-broadcaster-system", "gz::sim::systems::SceneBroadcaster"),
        ("gz-sim-sensors-system", "gz::sim::systems::Sensors"),
        ("gz-sim-triggered-publisher-system", "gz::sim::systems::TriggeredPublisher"),
        ("gz-sim-diff-drive-system", "gz::sim::systems::DiffDrive"),
        ("gz-sim-pose-publisher-system", "gz::sim::systems::PosePublisher"),
    ]


def test_prism_world_writes_the_world(tmp_path):
    assert main(["world", str(DEMO), "--out", str(tmp_path / "a b.sdf"), "--speed", "2"]) == 0
    world = ElementTree.parse(tmp_path / "a b.sdf").find("world")
    assert world.findtext("physics/real_time_factor") == "2"
    assert {model.get("name") for model in world.iter("model")} >= set(read_mission(DEMO).names)


@pytest.mark.parametrize(
    ("name", "out", "cause"), [("world", "w.sdf", "SDF reserves"), ("a", "m.yaml", "is one of the inputs")]
)
def test_prism_world_refuses_what_would_not_load_or_would_do_harm(tmp_path, capsys, name, out, cause):
    mission = tmp_path / "m.yaml"
    mission.write_text(f"{{version: 1, grid: .., robots: [{{name: {name}, start: [0, 0]}}]}}")
    assert main(["world", str(mission), "--out", str(tmp_path / out)]) == 2
    assert f"m.yaml: {cause}" in capsys.readouterr().err
    assert [file.read_text()[0] for file in tmp_path.iterdir()] == ["{"]


def test_zones_are_paint_and_no_walls():
    keys = {"version": 1, "grid": "....\n....", "robots": [{"name": "a", "start": [0, 0]}]}
    zones = [{"area": [[2, 0], [3, 0]], "keep_out": True}]
    bare, zoned = (world_sdf(mission_from_data(keys | own, Path())) for own in ({}, {"zones": zones}))
    assert zoned.count("<collision") == bare.count("<collision")
    assert zoned.count('name="zone_') == 4
