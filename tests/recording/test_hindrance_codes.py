"""A run file stores the code of each hindrance, and an older one gets them from the words."""

import json

import pytest

import prism_fleet as prism
from prism_common.model.errors import InputError
from prism_common.model.troubles import Code
from prism_recording.run_reader import parse_run
from prism_recording.snapshot import Condition, condition_of, robots_at
from support import ROOT

OLD = ROOT / "tests/formats/v1"


@pytest.mark.parametrize("stored", ["seconds.json", "bag.mcap"])
def test_an_old_run_gets_codes(stored, tmp_path):
    prism.load_result(OLD / stored).save(tmp_path / "run.json")
    document = json.loads((tmp_path / "run.json").read_text())
    codes = document["hindrance_codes"]
    assert codes.keys() == {text for robot in document["trace"]["robots"] for _, text in robot["hindrances"] if text}
    assert codes["waiting for the plan of east"] == "leaders_plan"
    assert not any(code.startswith("other") for code in codes.values())


def with_hindrance(text, codes):
    document = json.loads((OLD / "seconds.json").read_text())
    document["trace"]["robots"][0]["hindrances"] = [[0, text]]
    return robots_at(parse_run(json.dumps(document | {"hindrance_codes": codes}), "run.json"), 1)[0]


def test_the_stored_code_counts_and_not_the_words():
    state = with_hindrance("the lidar is off", {"the lidar is off": "silent_lidar"})
    assert (state.hindrance, state.code, state.is_in_service) == ("the lidar is off", Code.SILENT_LIDAR, False)


def test_a_code_from_a_later_version_still_opens_and_shows():
    state = with_hindrance("waiting for the lift", {"waiting for the lift": "lift_door"})
    assert (state.hindrance, condition_of(state.code)) == ("waiting for the lift", Condition.WAITING)


def test_damaged_codes_are_refused():
    with pytest.raises(InputError, match="hindrance_codes: expected text"):
        with_hindrance("", {"waiting": 3})
