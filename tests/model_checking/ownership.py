"""One task, the station and two robots, each with its real records, log and disk.

No allocator is assumed: the station may hand the task to any robot that it has heard of, whenever its board lets it.
Whatever was once sent may arrive at any machine, at any time, any number of times, or never. That covers loss, repeats,
reordering and partitions. Any machine may restart at any time, and any write may be torn.
"""

import contextlib
import pickle
from collections import defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from model_checking.search import Numbering
from prism_common.model.errors import InputError
from prism_common.model.mission import Dwell
from prism_common.model.ownership import may_write
from prism_common.model.task_record import STATION, Entry, Owner
from prism_dispatch.journal import read_journal
from prism_planner.prism.orders import go_to
from prism_planner.tasks.dwell_timer import Moment
from prism_planner.tasks.messages import Orders
from prism_planner.tasks.task_log import open_log
from prism_planner.tasks.task_runner import TaskRunner
from support import mission_of

_PLAIN = mission_of("....", [(0, 0), (3, 0)], [((1, 0), (2, 0))])
TASK = replace(_PLAIN.tasks[0], dwells=(Dwell(), Dwell(1)))
MISSION = replace(_PLAIN, tasks=(TASK,))
ADVICE = (go_to(TASK, 0, 0),)


class TearingDisk(dict):
    tears = False

    def path(self, name):
        return Path(name)

    def read(self, name):
        return self.get(name)

    def write(self, name, content):
        self[name] = content

    def append(self, name, content):
        self[name] += content[: len(content) // 2] if self.tears else content
        if self.tears:
            raise InputError("torn")


class Station:
    def __init__(self):
        self.disk = TearingDisk()
        self.restart()

    @property
    def record(self):
        return self.journal.board.records[0]

    def sends(self):
        return [self.record]

    def restart(self):
        self.journal = read_journal(self.disk, MISSION)
        self.journal.write(self.disk, MISSION)
        if self.journal.board.next_release is not None:
            self.journal.board.release()

    def act(self, action, *arguments):
        """As the dispatcher does, it saves before it tells, and ends if it cannot."""
        if action == "restart":
            return self.restart()
        with contextlib.suppress(ValueError):  # The message is dropped.
            getattr(self.journal.board, action)(0, *arguments)
        try:
            self.journal.append(self.disk, [0])
        except InputError:
            self.restart()
        return None

    def key(self):
        saved = read_journal(self.disk, MISSION).board
        return self.record, bool(self.journal.board.cancels), saved.records[0], bool(saved.cancels)


class Robot:
    def __init__(self, number):
        self.disk, self.owner = TearingDisk(), Owner(number)
        self.restart()

    @property
    def record(self):
        return _record_in(self.tasks.log)

    def sends(self):
        return [entry.record for entry in self.tasks.report().entries]

    def restart(self):
        self.tasks = TaskRunner(open_log(self.disk, MISSION, 1, self.owner))

    def lose_disk(self):
        self.disk, self.owner = TearingDisk(), new_owner(self.owner)
        self.restart()

    def hear(self, record, cancels):
        self.tasks.take(Orders(ADVICE, (Entry(0, TASK, record),), cancels))

    def work(self):
        """It gets to the goal of its order, or stands there for long enough."""
        if self.tasks.is_dwelling:
            self.tasks.dwell(Moment(0, 0))
            self.tasks.dwell(Moment(1, 1))
        elif self.tasks.orders:
            self.tasks.arrive(self.tasks.orders[0], 0)

    def act(self, action, *arguments):
        getattr(self if hasattr(self, action) else self.tasks, action)(*arguments)

    def key(self):
        saved = open_log(TearingDisk(self.disk), MISSION, 1, self.owner)
        return self.record, self.tasks.log.owner, self.tasks.log.error is None, self.tasks.orders, _record_in(saved)


def new_owner(old):
    return old._replace(disk=old.disk + 1)


def _record_in(log):
    return log.entries[0].record if log.entries else None


def lost_states(states, is_settled, recoveries):
    """`recoveries` has, for each state, those from which it is reached with no further fault."""
    safe = list(filter(is_settled, states))
    seen = set(safe)
    for state in safe:
        new = set(recoveries[state]) - seen
        seen |= new
        safe += new
    return [state for state in states if state not in seen]


class State(NamedTuple):
    machines: tuple[int, int, int]  # the two robots, then the station
    sent: frozenset  # the numbers of records
    is_cancel_sent: bool = False
    faults: int = 0  # of the kinds that make new versions, and so must be bounded
    off_floor: int | None = None  # a robot that has been removed, and has not yet heard that
    pick_ups: int = 0  # What truly happened: since the last takeover,
    deliveries: int = 0
    may_repeat: bool = False  # and whether the station gave up on a robot whose delivery it had not heard of.
    is_delivery_heard: bool = False


class OwnershipModel:
    def __init__(self, faults):
        """`faults` bounds the sum of tasks given back, dwells begun again, lost disks, removals and cancels."""
        self._most_faults = faults
        self._keys, self._records, self._machines = Numbering(), Numbering(), []
        self._sends = []  # for each of those machines
        self._after = cache(self._after_action)
        machines = tuple(map(self._number, (Robot(0), Robot(1), Station())))
        self.initial = State(machines, frozenset())
        self._recoveries = defaultdict(list)  # by state, those from which it is reached with no further fault

    def steps(self, state):
        for label, following in self._recovering_steps(state):
            self._recoveries[following].append(state)
            yield label, following
        yield from self._faulty_steps(state)

    def fault_in(self, state):
        *robots, station = (self._machines[number] for number in state.machines)
        owners = may_write(station.record, STATION) + sum(
            robot.tasks.entry is not None for number, robot in enumerate(robots) if number != state.off_floor
        )
        faults = {
            "two owners": owners > 1,
            "picked up twice": state.pick_ups > 1,
            "delivered twice": state.deliveries > 1 + state.may_repeat,
            "finished, and never delivered": station.record.finished is not None and not state.deliveries,
            "a delivery was heard of, and is forgotten": state.is_delivery_heard and station.record.finished is None,
        }
        return next((name for name, is_there in faults.items() if is_there), None)

    def lost(self, states):
        """Those from which the station can never learn that the task is over, nor that its record is lost."""
        return lost_states(states, self._is_settled, self._recoveries)

    def _is_settled(self, state):
        *robots, station = (self._machines[number] for number in state.machines)
        owner = station.record.owner
        return station.record.is_over or (owner != STATION and owner != robots[owner.robot].tasks.log.owner)

    def _recovering_steps(self, state):
        *robots, station = (self._machines[number] for number in state.machines)
        yield from self._step(state, 2, "restart")
        for number, robot in enumerate(robots):
            if may_write(station.record, STATION) and number != state.off_floor:
                yield from self._step(state, 2, "hand_over", robot.tasks.log.owner)
            if number != state.off_floor:
                yield from self._step(state, number, "work")
            elif robot.record is not None and robot.record.takeovers == station.record.takeovers:
                yield f"robot {number} is put back", state._replace(off_floor=None)
            yield from self._step(state, number, "restart")
        for sent in state.sent:
            yield from self._step(state, 2, "merge", sent)
            for number in (0, 1):
                for cancels in ((), (0,))[: 1 + state.is_cancel_sent]:
                    yield from self._step(state, number, "hear", sent, cancels)

    def _faulty_steps(self, state):
        if state.faults == self._most_faults:
            return
        state, record = state._replace(faults=state.faults + 1), self._machines[state.machines[2]].record
        if not record.is_over:
            yield from self._step(state, 2, "cancel")
        if record.holder is not None and state.off_floor is None:
            removed = state._replace(off_floor=record.holder, pick_ups=0, may_repeat=state.deliveries > 0)
            yield from self._step(removed, 2, "take_over", tears=False)
        for number in (0, 1):
            for action in ("give_back", "interrupt", "lose_disk"):
                yield from self._step(state, number, action)

    def _step(self, state, place, action, *arguments, tears=None):
        before = self._machines[state.machines[place]]
        for is_torn in (False, True) if tears is None else (tears,):
            number = self._after(state.machines[place], action, arguments, is_torn)
            machine, machines = self._machines[number], (*state.machines[:place], number, *state.machines[place + 1 :])
            is_heard = action == "merge" and not is_torn and self._records[arguments[0]].finished is not None
            if machine is before and (state.is_delivery_heard or not is_heard):
                continue
            following = state._replace(machines=machines, sent=state.sent | self._sends[number])
            if place == 2:
                following = following._replace(
                    is_cancel_sent=state.is_cancel_sent or bool(machine.journal.board.cancels),
                    is_delivery_heard=state.is_delivery_heard or is_heard,
                )
            elif action == "work" and machine.record != before.record:
                following = following._replace(
                    pick_ups=state.pick_ups + (before.record.robot is None),
                    deliveries=state.deliveries + (machine.record.finished is not None),
                )
            who = "the station" if place == 2 else f"robot {place}"
            yield (who, action, *map(self._describe, arguments[:1]), "torn" * is_torn), following

    def _after_action(self, number, action, arguments, is_torn):
        machine = pickle.loads(pickle.dumps(self._machines[number]))
        machine.disk.tears = is_torn
        machine.act(action, *map(self._value, arguments))
        machine.disk.tears = False
        return self._number(machine)

    def _number(self, machine):
        if (number := self._keys.number(machine.key())) == len(self._machines):
            self._machines.append(machine)
            self._sends.append(frozenset(map(self._records.number, machine.sends())))
        return number

    def _value(self, argument):
        """Records go by their numbers, which are quicker to hash."""
        return self._records[argument] if isinstance(argument, int) else argument

    def _describe(self, argument):
        return f"version {self._records[argument].version}" if isinstance(argument, int) else f"to {argument.robot}"
