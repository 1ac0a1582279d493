import pytest

from map_support import saved_map, two_rooms
from prism_common.formats.mission_file import read_mission
from prism_common.model.errors import InputError
from prism_tools.console.barriers import Barriers
from prism_tools.console.situation import RobotNews, Situation
from prism_tools.console.task_form import understood
from prism_tools.console.waits import Waits
from support import ROOT

DAY = read_mission(ROOT / "config" / "working-day.yaml")


def read(mission=DAY, **form):
    situation = Situation(mission, [RobotNews()] * len(mission.robots))
    waits = Waits(situation, Barriers(situation), lambda _: False)
    return understood({"start": "store", "goal": "1, 6"} | form, mission, waits, 5)


def test_it_says_what_was_understood():
    said = read(via=["Lathe", " "], robot="tb0, TB1", dwell="10", heading="90deg", deadline="90s", after="4 2")
    assert said["lines"] == [
        "store [1, 0] → lathe [6, 0] → bench [1, 6]",
        "only tb0 or tb1",
        "after task 2 and 4",
        "at each stop it faces 90° and stands 30 s",
        "deadline 1 min 30 s from now",
    ]
    assert said["warnings"] == ["dwell: 10 with no unit counts steps of 3 s. For seconds, write 10s"]
    assert [pin["label"] for pin in said["pins"]] == ["From", "Stop 1", "To"]
    assert read(goal="store")["warnings"] == ["From and To are the same place, so a robot will only go there"]


@pytest.mark.parametrize(
    ("form", "field", "words"),
    [
        ({"goal": " "}, "goal", "To is empty"),
        ({"via": ["", "0,0"]}, "via2", "Stop 2: [0, 0] is a blocked cell"),
        ({"start": "stor"}, "start", "From: there is no place 'stor'"),
        ({"priority": "-1"}, "priority", "priority: "),
        ({"robot": "tb9"}, "robot", "there is no robot 'tb9'"),
        ({"robot": "tb0", "model": "turtlebot4"}, "model", "no robot that the task names is a turtlebot4"),
        ({"after": "5"}, "after", "there is no task 5"),
        ({"after": "parts"}, "after", "after: "),
        ({"every": "1h"}, "times", "'every' needs 'times'"),
        ({"times": "3"}, "every", "'times' needs 'every'"),
        ({"goal": "4,6"}, "", "is a charger"),
    ],
)
def test_an_error_names_its_field_and_keeps_the_pins(form, field, words):
    said = read(**form)
    assert (said["field"], words in said["error"], bool(said["pins"])) == (field, True, True)


@pytest.mark.parametrize("form", [{"via": "a"}, {"via": [1]}, {"dwell": 3}])
def test_what_no_form_sends_is_refused(form):
    with pytest.raises(InputError, match="that is not a task"):
        read(**form)


def test_it_warns_of_an_inexact_stop(tmp_path):
    saved_map(tmp_path, two_rooms())
    (tmp_path / "m.yaml").write_text("version: 1\nmap: lab.yaml\nrobots: [{name: a, start: [1.2m, 1.2m]}]\n")
    mission = read_mission(tmp_path / "m.yaml")
    x, y = mission.floor.centre(mission.robots[0].start)
    [warning] = read(mission, start=f"{x}m, {y}m", goal=f"{x + 0.3:.3f}m, {y}m")["warnings"]
    assert "which is 20 cm from" in warning
