"""The dispatcher's feed and a subscriber's follower together, with plain objects for the messages."""

import random
from types import SimpleNamespace as Fields

import pytest

from prism_common.ros.mission_follower import MissionFollower
from prism_common.ros.stamps import set_stamp
from prism_dispatch.messages import RUNNING, MissionState
from prism_dispatch.state_feed import SHORT_LIST, StateFeed
from prism_planner.messages import Effort


def state_of(finishes, time=0.0, status=RUNNING):
    return MissionState(time, 0.0, status, "", finishes, (), Effort())


def stamp(seconds):
    set_stamp(fields := Fields(), seconds)
    return fields


def message_of(publication):
    state, changed, base = publication
    tasks = [Fields(id=n, finished=state.tasks[n]) for n in (range(len(state.tasks)) if changed is None else changed)]
    whole = Fields(stamp=stamp(state.time), status=state.status, tasks=tasks)
    return (
        ("MissionState", whole)
        if changed is None
        else ("MissionChanges", Fields(base=stamp(base), state=whole, details=[]))
    )


def test_a_short_list_is_published_whole_at_each_change():
    feed = StateFeed()
    assert [feed.take(state_of([-1] * SHORT_LIST), [n], 0).changed for n in range(3)] == [None] * 3


def test_a_long_list_is_published_whole_only_now_and_then_and_at_the_end():
    feed, finishes = StateFeed(), [-1] * 5000
    assert [feed.take(state_of(finishes), changed, 0).changed for changed in ([], [7], [3])] == [None, [7], [3, 7]]
    assert feed.catch_up(49, is_awaited=False) is feed.catch_up(2, is_awaited=True) is None
    assert feed.catch_up(3, is_awaited=True).changed is None
    assert feed.catch_up(1000, is_awaited=True) is None
    assert feed.take(state_of(finishes), [9], 1000).changed == [9]
    assert feed.catch_up(1000, is_awaited=False).changed is None
    assert feed.take(state_of(finishes, status="done"), [], 1000).changed is None


@pytest.mark.parametrize("seed", range(20))
def test_a_follower_ends_up_right_whatever_is_dropped_or_overtaken(seed):
    """Each topic keeps only its newest message, and events often share one time."""
    rng, feed, follower = random.Random(seed), StateFeed(), MissionFollower()
    finishes, time, on_the_way = [-1] * (SHORT_LIST - 10), 0.0, {}
    caught_up = 0
    for event in range(600):
        time += rng.choice((0, 0, 0.05))
        number = rng.randrange(len(finishes)) if rng.random() < 0.7 else len(finishes)
        finishes[number : number + 1] = [event if number < len(finishes) else -1]
        publications = [feed.take(state_of(finishes, time), [number], time), feed.catch_up(time, is_awaited=False)]
        on_the_way |= dict(map(message_of, filter(None, publications)))
        for kind in rng.sample(sorted(on_the_way), rng.randint(0, len(on_the_way))):
            before = [task.finished for task in follower.tasks]
            follower.take(kind, on_the_way.pop(kind))
            assert all(task.finished >= old for task, old in zip(follower.tasks, before, strict=False))
        if not on_the_way:
            assert [task.finished for task in follower.tasks] == finishes
            assert follower.finished == sum(time >= 0 for time in finishes)
            caught_up += 1
    assert caught_up > 50
