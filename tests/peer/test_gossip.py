"""Records cross a chain of machines whose messages are lost, repeated and late."""

import random

import pytest

from prism_common.model.mission import Task
from prism_common.model.task_record import Owner, TaskRecord
from prism_dispatch.alone.gossip import ChangeLog, Directory
from prism_dispatch.alone.news import News, PeerState
from prism_dispatch.board import TaskBoard

TASKS = 12


class Machine:
    def __init__(self, number):
        self.number = number
        self.board = TaskBoard([Task(0, 1)] * TASKS, 3, owner=Owner(number, 1, True))
        self.log = ChangeLog(number, 1, self.board, TASKS)

    def restart(self):
        self.log = ChangeLog(self.number, self.log.session + 1, self.board, TASKS)

    def merge(self, task, record):
        self.board.merge(task, record)
        self.log.note(self.board.changed)
        self.board.changed.clear()

    def news(self, now):
        heard = self.log.neighbours(now)
        batch, receipts = self.log.batch(heard, 2, now), self.log.receipts(heard)
        return News(self.number, self.log.session, 1, now, batch=batch, receipts=receipts)

    def hear(self, news, now):
        for (task, _, record), _, _ in news.batch.tasks:
            self.merge(task, record)
        self.log.hear(news, now)


@pytest.mark.parametrize("seed", range(10))
def test_all_machines_come_to_have_the_newest_records_and_then_fall_quiet(seed):
    rng, machines, on_the_way = random.Random(seed), list(map(Machine, range(3))), []
    versions = [0] * TASKS
    for tick in range(300):
        if tick < 100:
            versions[task := rng.randrange(TASKS)] += 1
            rng.choice(machines).merge(task, TaskRecord(version=versions[task]))
            if rng.random() < 0.05:
                rng.choice(machines).restart()
        for machine in machines:
            news = machine.news(tick / 10)
            for other in {machine.number - 1, machine.number + 1} & {0, 1, 2}:
                on_the_way += [(tick + rng.randrange(5), other, news) for _ in range(rng.choice((0, 1, 1, 2)))]
        for _, other, news in (message for message in on_the_way if message[0] == tick):
            machines[other].hear(news, tick / 10)
        on_the_way = [message for message in on_the_way if message[0] > tick]
    assert [[record.version for record in machine.board.records] for machine in machines] == [versions] * 3
    assert not any(machine.news(30).batch.tasks for machine in machines)


def test_a_state_that_goes_round_a_loop_gets_no_younger():
    directory, state = Directory(), PeerState(0, 7, 1, 0.0, Owner(0), 0)
    assert directory.hear(state, 0)
    assert not directory.hear(state, 5)
    assert directory.age(0, 5) == 5
    assert directory.hear(state._replace(session=3), 6)  # It has restarted, and its numbers with it.
    assert not directory.hear(state._replace(serial=2, age=4), 7)
