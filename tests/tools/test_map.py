"""`prism map` and `prism init`, and the JSON Schema of what `init` writes."""

import json
import re
from xml.etree import ElementTree

import jsonschema
import numpy as np
import pytest
import yaml
from PIL import Image

from map_support import FLOOR, least_clearance, points_of, saved_map, slam_room, slanted_mission, two_rooms
from prism_common.formats.mission_file import mission_from_data, read_mission
from prism_common.formats.movingai import read_map
from prism_common.model.errors import InputError
from prism_common.model.robot_models import MODELS, OTHER_NAMES
from prism_tools.cli import main
from support import ROOT, SHARED, needs_shared, prism

SCHEMA = json.loads((ROOT / "config" / "mission.schema.json").read_text())


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return saved_map(tmp_path, two_rooms(), "lab.png", origin=[-3, 1, 0.7])


def test_the_written_grid_and_its_origin_are_the_missions_own(lab, capsys):
    image = lab.with_suffix(".png").read_bytes()
    assert main(["map", "lab.yaml", "--out", "lab.map"]) == 0
    keys = yaml.safe_load(capsys.readouterr().out.partition("also needs:")[2])
    assert main(["init", "lab.yaml", "--fit", "image"]) == 0
    data = yaml.safe_load(lab.with_name("mission.yaml").read_text())
    assert mission_from_data(data | keys | {"map": "lab.map"}, lab.parent) == mission_from_data(data, lab.parent)
    assert lab.with_suffix(".png").read_bytes() == image
    colours = {colour[:3] for _, colour in Image.open("lab.grid.png").getcolors(1 << 20)}
    assert {(0xBF, 0xE3, 0xC8), (0x1A, 0x1A, 0x1A), (0xC4, 0xC4, 0xC4)} <= colours  # free, wall and unknown


def test_a_missions_picture_shows_names_as_text(lab):
    data = {
        "version": 1,
        "grid": "...",
        "places": {"$\\frac$ <b>\a--": [2, 0]},
        "robots": [{"name": "a", "start": [0, 0]}],
    }
    lab.with_name("m.yaml").write_text(json.dumps(data))
    assert main(["map", "m.yaml", "--picture", "m.svg"]) == 0
    assert "$\\frac$ &lt;b&gt;" in lab.with_name("m.svg").read_text()
    assert ElementTree.parse("m.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(("name", "model"), [("turtlebot3_burger", "burger"), ("Waffle Pi", "waffle")])
def test_a_model_may_have_its_makers_name(lab, name, model):
    assert main(["init", "lab.yaml", "--model", name]) == 0
    file = lab.with_name("mission.yaml")
    file.write_text(file.read_text().replace(f"model: {model}", f"model: {name}"))
    assert name in file.read_text()
    assert read_mission(file).robots[0].model.name == model


def test_letters_that_are_free_in_an_inline_grid_are_warned_of(tmp_path, caplog):
    data = {"version": 1, "grid": ".TE\nSSG", "robots": [{"name": "a", "start": [0, 0]}]}
    assert mission_from_data(data, tmp_path).grid.rows() == [".@@", "..."]
    assert ["'S' in the grid is a free cell" in message for message in caplog.messages] == [True]


@pytest.fixture
def humble_map(lab):
    """Two rooms with no door between them, each open to a wide margin that was never seen."""
    pixels = two_rooms((0, 0))
    pixels[7, 10:30] = pixels[7, 55:75] = FLOOR
    pixels = np.pad(pixels, 40, constant_values=205)
    saved_map(lab.parent, pixels, free_thresh=0.25)
    return pixels


def test_robots_keep_out_of_what_the_mapper_never_saw_and_the_grid_does_not_move(lab, humble_map):
    assert [main(["init", "lab.yaml", "--fit", "image"]), main(["map", "lab.yaml"])] == [0, 0]
    floor = read_mission(lab.with_name("mission.yaml")).floor
    assert least_clearance(points_of(floor), humble_map != FLOOR, 0.05, (0, 0, 0)) >= 0.155 - 1e-6
    saved_map(lab.parent, np.where(humble_map == 205, FLOOR, humble_map))
    as_released = read_mission(lab.with_name("mission.yaml")).floor
    assert floor.as_file_says == as_released
    assert (floor.origin, floor.grid.width) == (as_released.origin, as_released.grid.width)


@pytest.mark.parametrize("goal", [["1m", "1m"], ["5.5m", "3.2m"]], ids=["outside", "by way of the outside"])
def test_a_mission_that_needs_unseen_space_keeps_it_with_a_warning(lab, humble_map, caplog, goal):
    start = ["3.2m", "3.2m"]
    data = {"version": 1, "map": "lab.yaml", "robots": [{"name": "a", "start": start}]}
    closed = mission_from_data(data, lab.parent).floor
    assert "needs space" not in caplog.text
    assert (
        mission_from_data(data | {"tasks": [{"start": start, "goal": goal}]}, lab.parent).floor == closed.as_file_says
    )
    assert "this mission needs space that the mapper never saw" in caplog.text


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("map lab.yaml --picture lab.png", "lab.png: is one of the inputs"),
        ("map lab.yaml --out lab.yaml", "its name should end in .map"),
        ("map lab.yaml --picture lab.doc", "must end in one of png, svg, pdf"),
        ("map lab.png", "is an image; give the map_server YAML file"),
        ("map lab.yaml --model waffle --cell-size 0,5", "a waffle needs a --cell-size of at least 0.6, not 0.5"),
        ("map lbb.yaml", "did you mean 'lab.yaml'"),
        ("init lab.yaml --out lab.yaml", "exists already"),
        ("init lab.yaml --robots 50", "lab.yaml: has room for"),
        (f"init {ROOT / 'config' / 'demo.yaml'}", "is a mission already"),
        ("run lab.yaml", "this is a map, not a mission; prism init writes a mission for it"),
    ],
)
def test_a_mistake_is_explained_and_changes_no_file(lab, capsys, command, message):
    before = {file: file.read_bytes() for file in lab.parent.iterdir()}
    assert main(command.split(" ", 1 if "demo" in command else -1)) == 2
    assert message in capsys.readouterr().err
    assert {file: file.read_bytes() for file in lab.parent.iterdir()} == before


@pytest.mark.parametrize("model", MODELS)
def test_a_first_mission_runs_and_so_does_its_commented_parking(lab, model):
    saved_map(lab.parent, two_rooms((10, 26)), "lab.png", origin=[-3, 1, 0.7]).rename("my: lab #1.yaml")
    assert main(["init", "my: lab #1.yaml", "--model", model, "--out", "missions/m.yaml"]) == 0
    file = lab.parent / "missions" / "m.yaml"
    assert main(["run", str(file)]) == 0
    file.write_text(file.read_text().replace("# parking:", "parking:"))
    jsonschema.validate(yaml.safe_load(file.read_text()), SCHEMA)
    mission = read_mission(file)
    assert [robot.model.name for robot in mission.robots] == [model] * len(mission.parking) == [model] * 3
    assert all(task.start != task.goal for task in mission.tasks)
    assert main(["run", str(file)]) == 0


@pytest.mark.parametrize("rows", [["."], [".."], ["." * 14], ["....@...", ".@@.@...", "@...@@@@"]])
def test_a_first_mission_runs_on_a_cramped_grid(lab, rows):
    lab.with_name("a.map").write_text("\n".join([f"height {len(rows)}", f"width {len(rows[0])}", "map", *rows]))
    assert main(["init", "a.map"]) == 0
    assert main(["run", "mission.yaml"]) == 0


def test_each_warning_is_shown_once(lab):
    saved_map(lab.parent, np.where(two_rooms() == FLOOR, 205, 0), free_thresh=0.25)
    lab.write_text("My lab\n" + lab.read_text())
    assert main(["init", "lab.yaml"]) == 0
    for command in (["run", "mission.yaml"], ["init", "lab.yaml", "--out", "other.yaml"]):
        warnings = prism(*command).stderr.splitlines()
        assert [re.findall("^prism: warning: lab.yaml.*(title|grey 205)", line) for line in warnings] == [
            ["title"],
            ["grey 205"],
        ]


REAL_MAPS = [pytest.param(name, marks=needs_shared) for name in ("turtlebot3_world", "nav2_testmap", "ros1_testmap2")]


@pytest.mark.parametrize("name", [None, *REAL_MAPS])
def test_from_a_mappers_map_to_a_finished_run(lab, name):
    path = str(next((SHARED / "rosmaps" / name).glob("*.yaml")) if name else saved_map(lab.parent, slam_room()))
    assert main(["map", path, "--out", "a.map"]) == main(["init", path, "--fit", "image", "--out", "plain.yaml"]) == 0
    assert read_map(lab.with_name("a.map")) == read_mission(lab.with_name("plain.yaml")).grid
    assert main(["init", path]) == 0
    assert read_mission(lab.with_name("mission.yaml")).floor.is_fitted
    assert main(["map", "mission.yaml", "--out", "b.map"]) == 2
    assert main(["run", "mission.yaml"]) == 0


EVERYTHING = {
    "version": 1,
    "name": "all",
    "grid": "....",
    "cell_size": 0.6,
    "origin": [0, 0, 0],
    "places": {"dock": ["2m", "0.3m"]},
    "radio": {"comm": "los", "range": 0.5},
    "poses": {"source": "rigid_bodies", "topic": "/bodies", "scale": 1, "up": "y", "transform": [0, 0, 1]},
    "robots": [
        {"name": "a", "start": [0, 0], "model": "waffle", "body": 7, "marker_offset": [0, 0, 0], "tf_topic": "tf"}
        | {"pose_topic": "/p", "cmd_vel_topic": "v", "cmd_vel_stamped": True}
    ],
    "tasks": [{"start": "dock", "goal": [1, 0], "robot": "a", "release": 2, "name": "x"}],
    "parking": ["dock"],
    "events": [{"step": 1, "robot": "a", "action": "fail"}],
}


@pytest.mark.parametrize("part", ["", "radio", "poses", "robots", "tasks", "events"])
def test_the_schema_and_the_reader_know_the_same_keys(tmp_path, part):
    data = json.loads(json.dumps(EVERYTHING))
    jsonschema.validate(data, SCHEMA)
    assert mission_from_data(data, tmp_path).tasks[0].start == 3
    schema, entry = (SCHEMA["properties"][part], data[part]) if part else (SCHEMA, data)
    if isinstance(entry, list):
        schema, entry = schema["items"], entry[0]
    entry["zzzz"] = 1
    assert not jsonschema.Draft7Validator(SCHEMA).is_valid(data)
    with pytest.raises(InputError, match="expected one of") as error:
        mission_from_data(data, tmp_path)
    assert set(str(error.value).partition("one of ")[2].split(", ")) == set(schema["properties"])


def test_the_schema_is_one_and_takes_the_demo():
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    jsonschema.validate(yaml.safe_load((ROOT / "config" / "demo.yaml").read_text()), SCHEMA)
    assert SCHEMA["definitions"]["model"]["enum"] == [*MODELS, *OTHER_NAMES]


def test_a_fitted_floors_picture_has_its_zones_and_says_which_links_are_too_narrow(tmp_path):
    zones = [{"area": [["1m", "0m"], ["2m", "0.5m"]], "keep_out": True}, {"area": ["bench", "desk"], "speed": 0.15}]
    file = slanted_mission(tmp_path, zones=zones)
    assert main(["map", str(file), "--picture", str(tmp_path / "m.svg")]) == 0
    picture = (tmp_path / "m.svg").read_text()
    for text in ("keep out", "speed limit", "0.15 m/s", "too narrow for a waffle", "x in the map frame (m)"):
        assert f"<!-- {text} -->" in picture
