"""docs/missions.md, the JSON Schema and the reader must know the same keys. The manual's missions must load."""

import json
import re

import jsonschema
import yaml

from docs_support import MANUAL, blocks, code_spans, first_column, read, rows
from prism_common.formats.mission_file import mission_from_data, read_mission
from prism_common.formats.task_columns import COLUMNS, ENDS, column_named
from prism_common.formats.yaml_fields import Field
from prism_common.model.events import ACTIONS
from prism_common.model.robot_models import MODELS
from support import ROOT

PAGE = read("missions.md")
SCHEMA = json.loads((ROOT / "config" / "mission.schema.json").read_text())
# It has every kind of mapping that a mission can hold, except a map from a topic.
MISSION = """
version: 1
grid: "......\\n......"
radio: {comm: los}
poses: {up: y}
battery: {low: 30%}
robots: [{name: a, start: [0, 0]}]
tasks: [{start: {at: [1, 0]}, goal: [2, 0]}]
demand: [{start: [1, 0], goal: [2, 0], rate: 1/min, until: 1min}]
chargers: [{at: [5, 0]}]
zones: [{mask: mask.yaml, speed: {base: 100%, multiplier: -0.5%}}]
obstacles: [{at: [4, 1]}]
people: [{path: [[3, 0], [3, 1]]}]
events: [{step: 1, robot: a, action: fail}]
"""


def write_image_map(file, shade, side, origin):
    file.with_suffix(".pgm").write_bytes(b"P5 %d %d 255\n" % (side, side) + bytes([shade]) * side**2)
    keys = {"image": f"{file.stem}.pgm", "resolution": 0.5, "origin": [origin, origin, 0], "negate": 0}
    file.write_text(json.dumps(keys | {"occupied_thresh": 0.65, "free_thresh": 0.196}))


def plain(path):
    """The path of a key as the page writes it."""
    path = re.sub(r"\[\d*\]", "[]", path).replace("demand.", "demand[].")
    return re.sub(r"^.*\.(start|goal|between|via)(\[\])?\.", "STOP.", path)


def schema_keys(schema, path=""):
    """Each key's path, with its schema."""
    if "$ref" in schema:
        target = SCHEMA
        for part in schema["$ref"].split("/")[1:]:
            target = target[part]
        yield from schema_keys(target, path)
    for part in schema.get("anyOf", ()):
        if "$ref" in part or "type" in part:  # Any other is a condition on keys that are declared elsewhere.
            yield from schema_keys(part, path)
    if "items" in schema:
        yield from schema_keys(schema["items"], f"{path}[]")
    for key, own in schema.get("properties", {}).items():
        yield plain(f"{path}.{key}".lstrip(".")), own
        yield from schema_keys(own, f"{path}.{key}".lstrip("."))


def documented_keys():
    """Each key's path, with its row. In one cell, the later keys belong to the same mapping as the first."""
    for row in rows(PAGE, "key"):
        first, *others = code_spans(row[0])
        yield first, row
        yield from ((re.sub(r"\w+$", other, first), row) for other in others)


def test_the_page_and_the_schema_have_the_same_keys():
    assert dict(documented_keys()).keys() == dict(schema_keys(SCHEMA)).keys()


def test_the_reader_and_the_schema_have_the_same_keys(tmp_path, monkeypatch):
    keys_of = {}
    mapping = Field.mapping

    def noted(field, required=(), optional=(), *, others=False):
        if not others:  # The first reading of a mapping is the one that refuses unknown keys.
            keys_of.setdefault(field.name, (*required, *optional))
        return mapping(field, required, optional, others=others)

    write_image_map(tmp_path / "mask.yaml", shade=0, side=1, origin=0)
    monkeypatch.setattr(Field, "mapping", noted)
    data = yaml.safe_load(MISSION)
    jsonschema.validate(data, SCHEMA)
    mission_from_data(data, tmp_path)
    known = {plain(f"{name}.{key}".lstrip(".")) for name, keys in keys_of.items() for key in keys}
    assert known | {"map.topic"} == dict(schema_keys(SCHEMA)).keys()


def test_the_page_gives_the_schemas_defaults():
    row_of = dict(documented_keys())
    defaults = {key: str(own["default"]) for key, own in schema_keys(SCHEMA) if "default" in own}
    assert {key: re.match(r"`?([\w.%]*)", row_of[key][-1])[1] for key in defaults} == defaults != {}


def test_the_schemas_defaults_are_the_readers(tmp_path):
    bare = yaml.safe_load(MISSION) | {"radio": {}, "poses": {}, "battery": {}, "zones": []}
    full = json.loads(json.dumps(bare))
    for key, own in schema_keys(SCHEMA):
        if "default" in own:
            *parents, last = key.replace("[]", ".0").split(".")
            entry = full
            for part in parents:
                entry = entry[0 if part == "0" else part]
            entry[last] = own["default"]
    assert full != bare
    assert mission_from_data(full, tmp_path) == mission_from_data(bare, tmp_path)


def test_the_page_lists_the_actions_and_the_models():
    assert sorted(first_column(PAGE, "action")) == sorted(ACTIONS)
    listed = {model.strip("`"): float(size) for model, size, _ in rows(PAGE, "model")}
    assert listed == {name: model.least_cell_size for name, model in MODELS.items()}


def test_the_page_lists_a_tables_columns_and_its_headings_name_them():
    assert set(first_column(PAGE, "column")) == {*COLUMNS, *(f"{end}_{axis}" for end in ENDS for axis in "xy")}
    for names, headings, _ in rows(PAGE, "column"):
        assert {column_named(heading).name for heading in headings.split(", ")} <= set(code_spans(names))


def examples():
    """The YAML blocks that hold a mission, or a part of one."""
    for page in MANUAL:
        for text in blocks(page.read_text(), "yaml"):
            data = yaml.safe_load(text)
            if isinstance(data, dict) and data.keys() & SCHEMA["properties"].keys():
                yield page, text, data


def test_each_example_fits_the_schema():
    partial = {key: value for key, value in SCHEMA.items() if key not in ("required", "oneOf")}
    validator = jsonschema.Draft7Validator(partial)
    faults = [(page.name, error.message) for page, _, data in examples() for error in validator.iter_errors(data)]
    assert faults == []


def test_each_whole_mission_loads(tmp_path):
    """An empty floor of 10 m by 10 m stands for the reader's own map."""
    whole = [example for example in examples() if "version" in example[2]]
    assert len(whole) >= 2
    for page, text, data in whole:
        if "map" in data:
            write_image_map(tmp_path / data["map"], shade=255, side=20, origin=-5)
        file = tmp_path / f"in-{page.stem}.yaml"
        file.write_text(text)
        assert read_mission(file).robots
