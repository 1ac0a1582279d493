"""Stops and permits that robots pass on, in seeded histories with late, repeated and lost messages."""

import math
import random

import pytest

from prism_common.model.alone import LONGEST_DELAY
from prism_common.model.notices import Notice, Rules
from prism_common.model.permit import PermitKeeper
from prism_station.announcer import Announcer

RUN, ROBOTS = 1, 3


def random_notice(rng):
    rules = Rules(rng.choice((RUN, 2)), version := rng.randrange(4), resumes=version)
    return Notice(rng.randrange(4), rng.randrange(4), tuple(rng.choices(range(4), k=rng.randrange(4))), rules)


def test_notices_merge_to_the_same_in_any_order_and_with_repeats():
    rng = random.Random(0)
    for _ in range(300):
        notices, results = [random_notice(rng) for _ in range(3)], set()
        for _ in range(3):
            merged = Notice(rules=Rules(RUN))
            for notice in rng.sample(notices * 2, 6):
                merged = merged.merged(notice, RUN)
            results.add(merged)
        assert len(results) == 1


class StopHistory:
    """Beside each notice go the true times of the last stop and of the last resume that have gone into it."""

    def __init__(self, seed, *, sets_clock_back=False):
        self.rng, self.now, self.clock_offset = random.Random(seed), 1000.0, 0.0
        self.sets_clock_back = sets_clock_back
        self.station, self.known, self.saved = Announcer(0, 0, 0), (0.0, 0.0), [((0, 0, 0), (0.0, 0.0))]
        self.robots = [(Notice(), (0.0, 0.0))] * ROBOTS
        self.sent = list(self.robots)

    def step(self):
        self.now += 0.01
        self.rng.choice(
            (self.ask, self.ask, self.announce, self.announce, self.listen, self.restart, *[self.meet] * 4)
        )()

    def ask(self):
        is_stopped = self.rng.random() < 0.5
        self.station.set_stop(is_stopped=is_stopped)
        self.known = (self.now, self.known[1]) if is_stopped else (self.known[0], self.now)
        self.saved.append((self.station.counters, self.known))

    def announce(self):
        self.station.set_rules(Rules(RUN), self.now + self.clock_offset)
        self.sent.append((self.station.notice, self.known))

    def listen(self):
        notice, times = self.rng.choice(self.sent)
        was_stopped = self.station.is_stopped
        self.station.hear(notice)
        assert self.station.is_stopped or not was_stopped, "only its own operator resumes a station"
        self.known = tuple(map(max, self.known, times))
        if was_stopped:
            assert notice.merged(self.station.notice, RUN).stop > max(notice.lifted, self.station.notice.lifted)

    def restart(self):
        """From any state that it has ever saved, or from a blank disk."""
        counters, self.known = self.rng.choice(self.saved)
        self.station = Announcer(*counters)
        self.now += 1
        self.clock_offset -= 50 * self.sets_clock_back

    def meet(self):
        robot, (notice, times) = self.rng.randrange(ROBOTS), self.rng.choice(self.sent)
        own, own_times = self.robots[robot]
        self.robots[robot] = own.merged(notice, RUN), tuple(map(max, own_times, times))
        self.sent.append(self.robots[robot])


def test_a_stop_is_lifted_only_by_a_later_resume_also_if_the_station_forgets():
    lifted = 0
    for seed in range(300):
        history = StopHistory(seed)
        for _ in range(60):
            history.step()
            for notice, (stopped_at, resumed_at) in history.robots:
                assert notice.stop > notice.lifted or resumed_at >= stopped_at, seed
                lifted += 0 < notice.stop <= notice.lifted
    assert lifted > 1000


def test_a_station_that_forgets_and_whose_clock_is_set_back_stops_each_robot_that_it_hears():
    for seed in range(100):
        history = StopHistory(seed, sets_clock_back=True)
        for _ in range(60):
            history.step()
        history.station.set_stop(is_stopped=True)
        for notice, _ in history.robots:
            history.station.hear(notice)
            merged = notice.merged(history.station.notice, RUN)
            assert merged.stop > merged.lifted, seed


@pytest.mark.parametrize("longest_delay", [LONGEST_DELAY, 20.0])
def test_a_permit_never_gets_younger_in_a_loop(longest_delay):
    """Beyond the longest delay its age may be wrong, but it still grows."""
    relayed = 0
    for seed in range(40):
        rng, in_flight = random.Random(seed), []
        keepers, clocks = [PermitKeeper(60) for _ in range(ROBOTS)], [rng.uniform(0, 1000) for _ in range(ROBOTS)]
        births = [{} for _ in keepers]  # by name, when each robot has taken that permit to be given
        for tick in range(200):
            now, robot = tick / 10, rng.randrange(ROBOTS)
            if tick < 100 and rng.random() < 0.1:
                keepers[robot].renew(now, now + clocks[robot])
            if (permit := keepers[robot].to_pass_on(now + clocks[robot])) is not None:
                in_flight += [(now + rng.uniform(0, longest_delay - 0.1), rng.randrange(ROBOTS), permit)]
            for _, receiver, permit in (message for message in in_flight if message[0] <= now):
                keepers[receiver].hear(permit, now + clocks[receiver])
            in_flight = [message for message in in_flight if message[0] > now]
            for keeper, clock, known in zip(keepers, clocks, births, strict=True):
                if (born_at := now - keeper.age(now + clock)) > -math.inf:
                    assert born_at <= known.setdefault(keeper.given_at, born_at) + 1e-6, seed
                    assert born_at <= keeper.given_at + 1e-6 or longest_delay > LONGEST_DELAY, seed
                    relayed += abs(born_at - keeper.given_at) > 1e-6
    assert relayed > 1000
