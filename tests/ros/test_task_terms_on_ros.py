"""Deadlines, `after`, repeats, a choice of robots and battery levels, on real nodes."""

import json

import pytest

import prism_fleet
from prism_common.model.errors import InputError
from prism_common.model.mission import Task
from prism_common.ros.mission_follower import SHORT_LIST
from prism_recording.bags.reader import read_run_or_bag
from prism_recording.bags.storage import Bag
from ros_support import checked_run, running
from support import PRISM, prism

DAY = """version: 1
grid: ".....\\n.....\\n....."
robots: [{name: a, start: [0, 0], charge: 90%}, {name: b, start: [0, 2], model: turtlebot4}, {name: c, start: [4, 1]}]
tasks: [{start: [0, 0], goal: [2, 0], deadline: 1s, robot: [a, b]}]
"""


@pytest.mark.deep
def test_terms_reach_the_list_the_run_file_and_the_bag(ros, watcher, tmp_path):
    (tmp_path / "day.yaml").write_text(DAY)
    command = [*PRISM, "up", tmp_path / "day.yaml", "--keep-running", "--speed", 20, "--out", tmp_path]
    with running(command, ros, tmp_path / "log.txt"):
        mission = watcher.node.follow_mission()
        assert watcher.node.spin_until(lambda: mission.finished == 1, 120)
        terms = "--after", 0, "--model", "turtlebot4", "--deadline", "10h", "--every", "1h", "--times", 2
        assert prism("task", "add", "1,2", "2,2", *terms, "--wait", 90, env=ros).stdout.split() == ["1", "2"]
        assert watcher.node.spin_until(lambda: mission.finished == 2, 120)
        listed = prism("task", "list", env=ros).stdout.splitlines()
        with prism_fleet.Fleet(timeout=60) as fleet:
            for keys, cause in ({"after": 9}, "no task 9"), ({"robot": ["a", "c"], "model": "tb4"}, "is a turtlebot4"):
                with pytest.raises(InputError, match=cause):
                    fleet.submit((0, 1), (1, 1), **keys)
            late, _, later = fleet.tasks()
    assert (late.missed_deadline, later.missed_deadline, later.after, later.robots) == (True, False, (0,), ("b",))
    assert "due at 0:00:01, late by" in listed[0]
    assert "waiting, released at 1:0" in listed[2]
    assert "after 0, for b, due at 11:0" in listed[2]
    assert "1 missed: task 0 was" in (tmp_path / "log.txt").read_text()
    run = checked_run(tmp_path, None, "interrupted")
    first, second, third = run["tasks"]
    assert (first["deadline"], first["missed_deadline"], first["robots"]) == (1, True, ["a", "b"])
    assert (second["robot"], second["after"], second["robots"]) == ("b", [0], ["b"])
    assert third["deadline"] - second["deadline"] == pytest.approx(3600)
    levels = [level for _, level in run["robots"][0]["battery"]]
    assert 0.901 > levels[0] > levels[-1] > 0.5
    again = read_run_or_bag(tmp_path / "bag")
    assert json.loads(again.as_json())["tasks"] == run["tasks"]
    assert list(again.batteries[0][0]) == run["robots"][0]["battery"][0]
    assert "/a/battery_state" in {stored.topic for stored in Bag(tmp_path / "bag").messages()}


def test_a_follower_has_all_terms_in_whichever_order_their_topics_come(watcher):
    from prism_dispatch.nodes.terms_topics import TermsTopics

    tasks = [Task(0, 1, deadline=2), Task(0, 1)]
    publisher = TermsTopics(watcher.node, tasks)
    early = watcher.node.follow_mission()
    for count in (3, SHORT_LIST, 2):  # The second lot brings a new whole list.
        tasks += [Task(0, 1, after=(0,), robots=(0, 2))] * count
        publisher.publish()
    for follower in (early, watcher.node.follow_mission()):
        assert watcher.node.spin_until(lambda own=follower: len(own.terms) == len(tasks) - 1, 60)
        first, last = follower.terms[0], follower.terms[len(tasks) - 1]
        assert [list(part) for part in (first.deadline, last.after, last.robots)] == [[6.0], [0], [0, 2]]
