"""The console's lists, from messages as the station publishes them."""

from dataclasses import replace
from types import SimpleNamespace as Fields

import pytest

from prism_common.model.mission import Charger
from prism_common.ros.mission_follower import MissionFollower
from prism_dispatch.reasons import Reason, Why, in_words
from prism_tools.console.overview import Overview
from prism_tools.console.situation import RobotNews, Situation
from prism_tools.console.task_list import TaskList
from support import mission_of

# Two rooms, with doors on 2 and 12. The robots stand on 0 and 5.
MISSION = mission_of("..... ..@.. .....", [(0, 0), (0, 1)])
WITH_CHARGER = replace(MISSION, chargers=(Charger(14),))
TOO_LONG = in_words([Reason(Why.LACKS_CHARGE, 0, remedy=Reason(Why.BRING_CHARGE))], MISSION)
STAMP = Fields(sec=1, nanosec=0)
IDLE = RobotNews(body=(0,)), RobotNews(body=(5,))
BROKEN = {"state": "out_of_service", "trouble": "its pose is stale"}
FLAT = BROKEN | {"trouble": "its battery is flat"}
UNHEARD = in_words([Reason(Why.OUT_OF_EARSHOT, 0, [0])], MISSION)


class Unlisted(list):
    is_closed = False

    def __iter__(self):
        assert not self.is_closed, "every task is looked at"
        return super().__iter__()


def task(number=0, **changes):
    fields = {"start": 1, "goal": 4, "release": 0, "robot": -1, "started": -1, "finished": -1, "cancelled": False}
    return Fields(id=number, name="", **fields | changes)


def overview_of(*tasks, **terms):
    """The terms are those of the first task."""
    follower = MissionFollower()
    follower.take("MissionState", Fields(stamp=STAMP, tasks=tasks))
    follower.terms = {0: Fields(**{"deadline": [], "after": [], "robots": []} | terms)}
    return Overview(TaskList(follower, MISSION.floor))


def fleet(first=None, second=None, mission=MISSION, **facts):
    robots = [news._replace(**changes or {}) for news, changes in zip(IDLE, (first, second), strict=True)]
    return Situation(mission, robots, **facts)


def said(overview, situation):
    row = next(row for row in overview.lists(situation)["tasks"] if row["id"] == 0)
    assert row["needsPerson"] == bool(row["remedy"])
    return row["status"], row["remedy"]


@pytest.mark.parametrize(
    ("situation", "cause", "remedy"),
    [
        (fleet(), "the dispatcher has not given it to a robot yet", ""),
        (fleet({"fetches": 0, "state": "to_start"}), "r0 is on its way to pick it up", ""),
        (fleet({"state": "carrying"}, {"state": "dwelling"}), "every robot that could do it is busy", ""),
        (fleet({"state": "charging"}, {"state": "carrying"}), "r0 is charging, r1 is busy", ""),
        (fleet(is_stopped=True), "the fleet is stopped", ""),
        (fleet(BROKEN, BROKEN, has_begun=False), "the station is still starting", ""),
        (fleet(closed={2}), "the dispatcher has not given it to a robot yet", ""),
        (fleet(closed={2, 12}), "there is no way to [4, 0]", "open [2, 0] or [2, 2]"),
        (fleet(closed={2, 12, 1}), "there is no way to [1, 0]", "open [1, 0] and [2, 0]"),
        (
            fleet(closed={2}, obstacles={2, 12}),
            "there is no way to [4, 0]",
            "open [2, 0], or clear the obstacle on [2, 2]",
        ),
        (fleet(BROKEN | {"body": (4,)}), "there is no way to [4, 0]", "restart or remove r0 on [4, 0]"),
        (fleet(FLAT | {"body": (4,)}), "there is no way to [4, 0]", "charge or remove r0 on [4, 0]"),
        (fleet({"state": "paused", "body": (1,)}), "there is no way to [1, 0]", "resume r0 on [1, 0]"),
        (
            fleet({"state": "paused"}, {"state": "low"}),
            "no robot can take it: r0 is paused, r1 is low on charge, with no charger",
            "resume r0, or charge or swap the battery of r1",
        ),
        (
            fleet({"state": "paused"}, {"state": "low"}, WITH_CHARGER),
            "r1 is waiting for a charger",
            "",
        ),
        (fleet(reason="task 0 is set aside, as r0 found no way to a: look"), "r0 found no way to a", "look"),
        (fleet(reason=TOO_LONG), "no robot that could do it has the charge for it", Why.BRING_CHARGE.value),
        (fleet(reason=UNHEARD), UNHEARD, ""),
    ],
)
def test_a_task_says_why_it_waits_and_what_would_free_it(situation, cause, remedy):
    assert said(overview_of(task()), situation) == (f"waiting: {cause}", remedy)


def test_a_task_waits_for_its_release_for_other_tasks_and_for_its_own_robots():
    late = overview_of(task(release=30))
    assert said(late, fleet()) == ("waiting: it is not released until 0:01:30", "")
    assert said(late, fleet(closed={4}))[0].endswith("Then there is no way to [4, 0], unless you open [4, 0]")
    assert said(late, fleet(closed={4}, seconds=90)) == ("waiting: there is no way to [4, 0]", "open [4, 0]")
    chained = overview_of(task(), task(1, robot=0, finished=3), task(2), after=[1, 2])
    assert said(chained, fleet()) == ("waiting: it comes after task 2", "")
    own = overview_of(task(), robots=[1])
    assert said(own, fleet(None, BROKEN)) == ("waiting: no robot can take it: r1 is out of service", "restart r1")
    assert said(own, fleet({"body": (3,)}, closed={2, 12}))[1] == "open [2, 0] or [2, 2]"


def test_it_says_where_a_removed_robots_load_must_go_until_another_robot_has_it():
    overview, carrier = overview_of(task(robot=0, started=1)), {"state": "carrying", "task": 0}
    assert said(overview, fleet(carrier)) == ("carried by r0 to [4, 0]", "")
    assert said(overview, fleet(carrier, closed={4})) == ("held up: there is no way to [4, 0]", "open [4, 0]")
    advice = "put its load back on [1, 0], where another robot will pick it up"
    assert overview.lists(fleet(carrier | BROKEN))["robots"][0]["removal"].endswith(f"It carries task 0: {advice}.")
    removed = BROKEN | {"body": (), "is_removed": True}
    assert said(overview, fleet(carrier | removed)) == ("held up: r0 was taken off the floor with it", advice)
    overview.tasks.follower.take("MissionState", Fields(stamp=STAMP, tasks=[task()]))
    [row] = overview.lists(fleet(removed))["tasks"]
    assert (row["warnings"], row["needsPerson"]) == ([f"it was on r0, which left the floor: {advice}"], True)
    overview.tasks.follower.take("MissionState", Fields(stamp=STAMP, tasks=[task(robot=1, started=9)]))
    assert said(overview, fleet(removed, carrier)) == ("carried by r1 to [4, 0]", "")


def test_a_deadline_is_shown_with_the_dispatchers_warning_and_with_how_late_it_is():
    overview, warning = overview_of(task(), deadline=[60.0]), "task 0 will miss its deadline"
    [row] = overview.lists(fleet(seconds=10, reason=f"no way was found; {warning}"))["tasks"]
    assert (row["terms"], row["warnings"], row["needsPerson"]) == (["deadline 0:01:00"], [warning], True)
    assert overview.lists(fleet(seconds=150))["tasks"][0]["warnings"] == ["1 min 30 s late"]


def test_each_stay_has_words_of_its_own():
    states = "charging", "dwelling", "paused", "awaiting_confirmation"
    rows = [overview_of(task()).lists(fleet({"state": state, "task": 0}))["robots"][0] for state in states]
    assert [row["status"].split()[0] for row in rows] == ["charging,", "dwelling", "paused,", "waiting"]


@pytest.mark.parametrize(
    ("state", "words"),
    [("low", "waiting for a charger"), ("to_charger", "on its way to a charger"), ("charging", "charging")],
)
def test_a_robot_that_charges_with_its_load_is_not_said_to_deliver_it(state, words):
    overview, situation = overview_of(task(robot=0, started=1)), fleet({"state": state, "task": 0}, None, WITH_CHARGER)
    assert said(overview, situation) == (f"carried by r0, which is {words}", "")
    assert overview.lists(situation)["robots"][0]["status"] == f"{words}, with task 0"


def test_a_robot_that_waits_for_a_charger_needs_a_person_only_if_it_cannot_get_there():
    for closed, trouble in (({2}, ""), ({2, 12}, "there is no way to a charger: open [2, 0] or [2, 2]")):
        row = overview_of(task()).lists(fleet({"state": "low"}, None, WITH_CHARGER, closed=closed))["robots"][0]
        assert (row["trouble"], row["needsPerson"]) == (trouble, bool(trouble))


def test_a_robot_that_sets_off_before_a_release_says_where_it_goes():
    rows = overview_of(task(release=30)).lists(fleet({"rests_on": 1}, {"rests_on": 5}))["robots"]
    assert [row["status"] for row in rows] == ["idle, on its way to [1, 0]", "idle"]


def test_stuck_tasks_are_found_anywhere_in_a_long_list():
    overview = overview_of(*(task(number, goal=4 if 100 <= number < 130 else 6) for number in range(300)))
    lists = overview.lists(fleet(closed={4}))
    assert [row["id"] for row in lists["tasks"] if row["needsPerson"]] == list(range(100, 120))
    assert (lists["moreStuck"], overview.lists(fleet())["moreStuck"]) == (10, 0)


def test_it_follows_changes_without_looking_at_every_task():
    overview = overview_of(*map(task, range(200)))
    follower = overview.tasks.follower
    follower.tasks = Unlisted(follower.tasks)
    overview.lists(fleet())
    follower.tasks.is_closed = True
    changed = [task(3, robot=0, finished=9), task(5, robot=0, finished=4), task(7, robot=0), task(8, cancelled=True)]
    for count in (3, 4):
        follower.take(
            "MissionChanges", Fields(base=STAMP, state=Fields(tasks=[*changed[:count], task(200)]), details=[])
        )
        shown = overview.lists(fleet())
    assert shown["taskCounts"] == {"carried": 1, "waiting": 197, "unconfirmed": 0, "finished": 2, "cancelled": 1}
    waiting = [0, 1, 2, 4, 6, *range(9, 44), *range(191, 201)]
    assert [row["id"] for row in shown["tasks"]] == [7, *waiting, 3, 5, 8]
    assert shown == overview_of(*follower.tasks[:]).lists(fleet())
