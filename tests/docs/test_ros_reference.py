"""The pages on parameters and on topics, against the code."""

import re

import yaml

from docs_support import MANUAL, blocks, code_spans, read, rows, section
from prism_bringup.tuning import DEFAULTS, read_tuning
from prism_common.model import channels
from prism_common.ros import record_topics, topics
from support import ROOT

# A new topic belongs either here or in docs/ros-interfaces.md. What stands there must keep working.
PRIVATE = {
    *("drive_status", "radio/out", "/prism/air", "/prism/bag_ready", "/prism/before_start", "/prism/closed_cells"),
    *("/prism/description", "/prism/floor", "/prism/poses", "/prism/radio", "/prism/run", "/prism/task_stages"),
    *("/prism/sim/clock_answers", "/prism/sim/crash", "/prism/sim/cut_off", "/prism/sim/radio"),
}
OF_ROS = {"/clock", "/diagnostics", "/tf"}
OF_DEVICES = (channels.POSE, channels.COMMAND, channels.SCAN, channels.ODOMETRY, channels.BATTERY)
CONSTANTS = {
    name: value
    for name, value in (vars(topics) | vars(record_topics)).items()
    if name.isupper() and isinstance(value, str) and name != "MAP_FRAME"
}


def documented_topics():
    """Each name's types, and whether it is said to be latched. A robot's topic is relative, as in the code."""
    return {
        name.removeprefix("/<name>/"): (code_spans(row[1]), row[2] == "yes")
        for kind in ("topic", "service", "action")
        for row in rows(read("ros-interfaces.md"), kind)
        for name in code_spans(row[0])
    }


def test_the_parameters_and_their_defaults_are_the_nodes():
    text = read("parameters.md")
    listed = {
        node: {row[0].strip("`"): yaml.safe_load(row[1]) for row in rows(section(text, f"`{node}`"), "parameter")}
        for node in re.findall(r"^## `(\w+)`$", text, re.MULTILINE)
    }
    listed["peer"] |= listed["tracker"] | listed["dispatcher"]
    assert listed == DEFAULTS


def test_each_file_of_parameters_in_the_manual_is_read(tmp_path):
    examples = [text for page in MANUAL for text in blocks(page.read_text(), "yaml") if "ros__parameters" in text]
    examples = [text for text in examples if re.search(rf"^/\S+/({'|'.join(DEFAULTS)}):", text, re.MULTILINE)]
    assert examples
    for text in examples:
        (tmp_path / "tuning.yaml").write_text(text)
        assert read_tuning(tmp_path / "tuning.yaml", re.findall(r"tb\d", text))


def test_each_topic_is_listed_or_is_known_to_be_private():
    existing = {*CONSTANTS.values(), f"/{topics.GOAL_POSE}", *(channel.topic for channel in OF_DEVICES), *OF_ROS}
    assert documented_topics().keys() == existing - PRIVATE


def test_each_service_and_action_of_prism_msgs_is_listed_and_each_listed_type_exists():
    listed = {kind for kinds, _ in documented_topics().values() for kind in kinds if kind.startswith("prism_msgs/")}
    messages, services, actions = (
        {f"prism_msgs/{file.stem}" for file in ROOT.glob(f"src/prism_msgs/{kind}/*.{kind}")}
        for kind in ("msg", "srv", "action")
    )
    assert listed - messages == services | actions


def test_the_types_and_the_latching_are_those_of_the_nodes():
    """It covers each publisher and service that a node creates with a plain type and a constant's name."""
    listed, checked = documented_topics(), set()
    pattern = r"create_(?:publisher|service)\(\s*(?:\w+\.)?([A-Z]\w+),\s*(?:record_)?topics\.(\w+),\s*([\w.]+)"
    for file in ROOT.glob("src/*/*/**/*.py"):
        for kind, constant, quality in re.findall(pattern, file.read_text()):
            if (name := CONSTANTS[constant]) in listed:
                kinds, is_latched = listed[name]
                assert [own.partition("/")[2] for own in kinds] == [kind], name
                assert not is_latched or quality in ("topics.LATCHED", "topics.EVENTS"), name
                checked.add(name)
    assert len(checked) > len(listed) / 2
    for channel in OF_DEVICES:
        assert channel.message in ("", *listed[channel.topic][0])
