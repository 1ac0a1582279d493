import pytest
import yaml

from prism_bringup.node_list import Setup
from prism_bringup.prepare import prepare
from prism_common.model.errors import InputError
from support import ROOT


def given(tmp_path, text, **setup):
    """What each node gets with this file of parameters."""
    (tmp_path / "mine.yaml").write_text(text)
    fleet = prepare(Setup(ROOT / "config" / "demo.yaml", tmp_path, tuning_file=tmp_path / "mine.yaml", **setup))
    return {name: node["ros__parameters"] for name, node in yaml.safe_load(fleet.parameter_file.read_text()).items()}


@pytest.mark.parametrize("key", ["/tb1/controller", "tb1/controller", "/**/tb1/controller", "/east/tb1/controller"])
def test_a_value_for_one_robot_beats_that_for_all_wherever_it_stands(tmp_path, key):
    text = f"{key}: {{ros__parameters: {{stale: 1}}}}\n/**/controller: {{ros__parameters: {{stale: 2, jump: 3}}}}"
    nodes = given(tmp_path, text, namespace="/east")
    values = [[nodes[f"/east/{robot}/controller"][name] for name in ("stale", "jump")] for robot in ("tb0", "tb1")]
    assert values == [[2, 3], [1, 3]]


def test_a_value_for_another_fleet_is_left_out_with_a_warning(tmp_path, caplog):
    nodes = given(tmp_path, "/west/tb1/controller: {ros__parameters: {stale: 1}}", namespace="/east")
    assert nodes["/east/tb1/controller"]["stale"] == 0.2
    assert "line 1: /west/tb1/controller is ignored, because this fleet is in /east" in caplog.text


def test_a_dump_of_every_node_changes_nothing_and_an_edit_that_cannot_count_is_named(tmp_path, caplog):
    nodes = given(tmp_path, "/**/planner:")
    dump = {name: {"ros__parameters": own | {"start_type_description_service": True}} for name, own in nodes.items()}
    assert given(tmp_path, yaml.safe_dump(dump)) == nodes
    assert caplog.text == ""
    dump["/tb2/controller"]["ros__parameters"]["max_speed"] = 0.1
    assert given(tmp_path, yaml.safe_dump(dump)) == nodes
    assert "max_speed is ignored" in caplog.text


@pytest.mark.parametrize(
    ("key", "values", "message"),
    [
        ("/**/controller", "stale: -5", "stale: must be from 0.001 to 60, not -5"),
        ("/**/controller", "least_speed: 30", "must be from 0.001 to 1, not 30"),
        ("/**/controler", "stale: 1", "did you mean '/**/controller'"),
        ("/tb11/controller", "stale: 1", "there is no controller in 'tb11'"),
        ("/tb1/dispatcher", "stall: 1", "there is no dispatcher in 'tb1'"),
    ],
)
def test_a_bad_value_or_node_is_named(tmp_path, key, values, message):
    with pytest.raises(InputError, match=r"mine\.yaml, line 1: ") as error:
        given(tmp_path, f"{key}: {{ros__parameters: {{{values}}}}}")
    assert message in str(error.value)
