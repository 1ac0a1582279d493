"""Stops, chargers and batteries, as mission files and tables give them."""

import json
import math
import re
from pathlib import Path

import jsonschema
import pytest
import yaml

from prism_common.formats.mission_file import mission_from_data
from prism_common.model.battery import level_of, percentage_of
from prism_common.model.errors import InputError
from prism_common.model.mission import Dwell, Task
from prism_common.model.robot_models import MODELS
from support import ROOT

KEYS = {"version": 1, "grid": "....@.", "places": {"lathe": [1, 0]}, "robots": [{"name": "a", "start": [0, 0]}]}
ENDS = {"start": [0, 0], "goal": [3, 0]}


def test_a_table_gives_the_same_task_as_a_list(tmp_path):
    (tmp_path / "t.csv").write_text(
        "From;Via;To;Dwell time (s);Confirm within (min);Heading;Priority\n0,0;Lathe > 2,0;3,0;6;1;90°;2\n"
    )
    listed = ENDS | {"via": ["lathe", [2, 0]], "dwell": 2, "confirm": "60s", "heading": "90deg", "priority": 2}
    for tasks in ("t.csv", [listed]):
        assert mission_from_data(KEYS | {"tasks": tasks}, tmp_path).tasks == (
            Task(0, 3, via=(1, 2), dwells=(Dwell(2, 20, math.pi / 2),) * 4, priority=2),
        )


@pytest.mark.parametrize(("via", "cells"), [(["2,0"], (2,)), (["2,0", "1,0"], (2, 1)), (["1.25m, 0.25m"], (2,))])
def test_stops_may_be_texts_as_the_command_line_gives_them(via, cells):
    assert mission_from_data(KEYS | {"tasks": [ENDS | {"via": via}]}, Path()).tasks[0].via == cells


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"tasks": [ENDS | {"via": [2, 0]}]}, "tasks[0].via: expected a list of stops"),
        ({"tasks": [ENDS | {"via": [[5, 0]]}]}, "its stop [5, 0] cannot be reached"),
        ({"tasks": [ENDS | {"dwell": -1}]}, "tasks[0].dwell: must be from 0 to 24 hours"),
        ({"tasks": [ENDS | {"confirm": True}]}, "give the longest time to wait"),
        ({"tasks": [ENDS | {"heading": 90}]}, "for degrees write 90deg"),
        ({"tasks": [ENDS], "chargers": [[3, 0]]}, "[3, 0] is a charger"),
        ({"chargers": [[2, 0]], "parking": [[2, 0]]}, "listed as parking too"),
        ({"battery": {"low": 0.2}}, "battery.low: expected a level from 0% to 100%"),
        ({"battery": {"low": "90%"}}, "must be under charged"),
    ],
)
def test_a_mistake_is_named(keys, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        mission_from_data(KEYS | keys, Path())


def test_the_example_fits_the_schema():
    schema = json.loads((ROOT / "config/mission.schema.json").read_text())
    jsonschema.validate(yaml.safe_load((ROOT / "config/working-day.yaml").read_text()), schema)


@pytest.mark.parametrize(
    ("model", "percentage", "level"),
    [
        ("burger", 27.8, 0),  # Its motors are cut.
        ("burger", 42.2, 0.2),
        ("burger", 1, 0),
        ("waffle", 63.9, 0.5),
        ("waffle", 110, 1),
        ("turtlebot4", 0.12, 0),  # It powers down.
        ("turtlebot4", 0.56, 0.5),
        ("turtlebot4", 56, 0.5),
        ("kobuki", 1, 0.01),
        ("kobuki", math.nan, None),
    ],
)
def test_a_level_is_a_share_of_each_models_usable_charge(model, percentage, level):
    assert level_of(MODELS[model], percentage) == pytest.approx(level, abs=0.001)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_simulated_battery_is_read_as_the_level_that_it_has(model):
    assert [level_of(model, percentage_of(model, level)) for level in (0, 0.3, 1)] == pytest.approx([0, 0.3, 1])
