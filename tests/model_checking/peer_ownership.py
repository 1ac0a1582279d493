"""One task, the station, and two robots that each have a peer and a planner, with their real runners and disks.

No allocator is assumed: an owner may hand the task to either peer, and a peer to its planner. What any dispatcher has
once told may reach any other, at any time, any number of times, or never. That covers records that third parties pass
on. Each step starts its runner anew from its disk, so there is a restart between any two. Any write may be torn.
"""

import contextlib
from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from model_checking.ownership import TearingDisk, lost_states
from model_checking.search import Numbering
from prism_common.model.errors import InputError
from prism_common.model.ownership import is_newer, may_write
from prism_common.model.task_record import STATION, Entry, Owner, TaskRecord
from prism_dispatch.alone.news import Batch, News, PeerState, TaskNews
from prism_dispatch.alone.station_runner import StationRunner, station_owner
from prism_dispatch.dispatcher import DispatcherParams
from prism_dispatch.journal import read_journal
from prism_dispatch.messages import RUNNING
from prism_dispatch.mission_runner import RunOptions
from prism_peer.peer_runner import PeerRunner
from prism_peer.work import new_journal
from prism_planner.messages import RobotStatus
from prism_planner.prism.messages import Progress
from prism_planner.prism.orders import go_to
from prism_planner.tasks.messages import TaskReport
from prism_planner.tasks.task_log import open_log
from prism_planner.tasks.task_runner import TaskRunner
from support import mission_of

_PLAIN = mission_of("....", [(0, 0), (3, 0)], [((1, 0), (2, 0))])
_TASK, _RUN = _PLAIN.tasks[0], 1
_PEERS, _STATION, _PLANNERS = (0, 1), 2, (3, 4)
_NAMES = "peer 0", "peer 1", "the station", "planner 0", "planner 1"
_OPTIONS, _PARAMS = RunOptions("manhattan"), DispatcherParams()


class Machine(NamedTuple):
    """As its disk has it."""

    owner: Owner
    record: TaskRecord
    is_cancel_asked: bool = False


class Dispatching:
    """A peer or the station. Each method but `save` is an action."""

    def __init__(self, mission, disk, new_owner=None):
        self.disk, self.mission = disk, mission
        self.journal = read_journal(disk, mission) if new_owner is None else new_journal(disk, mission, new_owner, _RUN)
        self.journal.began, self.board = 0.0, self.journal.board
        self.runner = (PeerRunner if self.board.owner.is_peer else StationRunner)(
            mission, self.journal, _OPTIONS, _PARAMS, 1
        )

    @property
    def machine(self):
        return Machine(self.board.owner, self.board.records[0], bool(self.board.cancels))

    def save(self):
        self.journal.append(self.disk, self.runner.take_update(0).changed)

    def hand_on(self, owner):
        self.runner._dispatcher.hand_on(0, owner, 0)

    def hear(self, record, is_cancel_asked):
        batch = Batch(0, 1, (TaskNews(Entry(0, _TASK, record), is_cancel_asked),))
        self.runner.hear_news(News((self.board.owner.robot + 1) % 2, 1, _RUN, 0.0, batch=batch), 0)

    def hear_planner(self, planner):
        report = TaskReport(planner.owner, (Entry(0, _TASK, planner.record),))
        self.runner.hear_planner(RobotStatus(_RUN, 0, Progress(0), report), 0)

    def cancel(self):
        self.runner.cancel(0)

    def wait(self, gone, *heard):
        """For two minutes, in which it hears these peers directly. The tracker says which robot has gone."""
        self.runner.status = RUNNING
        self.runner.locate_bodies(tuple(() if robot == gone else (3 * robot,) for robot in _PEERS))
        for now in (0, 50, 100, 105, 120):
            self.runner.tick(now)
            for owner, record, is_cancel_asked in heard:
                state = PeerState(owner.robot, 1, now, 0.0, owner, 0)
                for batch in (Batch(0, 1, (TaskNews(Entry(0, _TASK, record), is_cancel_asked),)), Batch(1, 1)):
                    news = News(owner.robot, 1, _RUN, now, states=(state,), batch=batch)
                    self.runner.hear_peer(owner.robot, news, now)


class Planning:
    def __init__(self, mission, disk, new_owner=None):
        self.disk, self.mission = disk, mission
        self.tasks = TaskRunner(open_log(disk, mission, _RUN, new_owner or Owner(int(disk["robot"]))))
        disk["robot"] = self.tasks.log.owner.robot

    @property
    def machine(self):
        log = self.tasks.log
        return Machine(log.owner, log.entries[0].record if log.entries else TaskRecord())

    def save(self):
        """Its log has done that."""

    def obey(self, orders):
        self.tasks.take(orders._replace(orders=(go_to(_TASK, 0, 0),)))

    def give_back(self, orders):
        """It does that with a task that it is not advised to begin."""
        self.tasks.take(orders._replace(orders=()))

    def work(self):
        if self.tasks.orders:
            self.tasks.arrive(self.tasks.orders[0], 0)


def new_owner(old):
    return old._replace(disk=old.disk + 1)


class State(NamedTuple):
    machines: tuple[int, ...]  # in the order of _NAMES
    sent: frozenset  # the numbers of what dispatchers have told
    faults: int = 0
    gone: int | None = None  # a robot that has been switched off and removed
    picked_up: tuple[int, ...] = ()  # What truly happened: the robots that have, but for one that has gone,
    deliveries: int = 0
    may_repeat: bool = False  # and whether a robot has gone, and no machine that is left knows of a delivery.


class PeerOwnershipModel:
    def __init__(self, faults, alone_for, kinds=("hand on", "give back", "cancel", "blank disk", "removal")):
        """`faults` bounds the sum of the events of these `kinds`. With `alone_for` infinite, peer 0 founds the run."""
        self._mission = replace(_PLAIN, alone_for=alone_for)
        self._most_faults, self._kinds = faults, kinds
        self._machines, self._disks, self._told = Numbering(), [], Numbering()
        self._after = cache(self._after)
        owners = *(Owner(r, 1, is_peer=True) for r in _PEERS), station_owner(self._mission, 1), *map(Owner, _PEERS)
        machines = tuple(self._blank(owner, founds=owner == owners[0] and owners[2] != STATION) for owner in owners)
        self.initial = State(machines, frozenset({self._told.number(self._machines[machines[0]][1:])}))
        self._recoveries = defaultdict(list)

    def steps(self, state):
        for label, following in self._recovering_steps(state):
            self._recoveries[following].append(state)
            yield label, following
        if state.faults < self._most_faults:
            yield from self._faulty_steps(state._replace(faults=state.faults + 1))

    def fault_in(self, state):
        machines = [self._machines[state.machines[place]] for place in self._alive(state)]
        faults = {
            "two owners": sum(may_write(own.record, own.owner) for own in machines) > 1,
            "picked up twice": len(state.picked_up) > 1,
            "delivered twice": state.deliveries > 1 + state.may_repeat,
            "finished, and never delivered": not state.deliveries
            and any(own.record.finished is not None for own in machines),
        }
        return next((name for name, is_there in faults.items() if is_there), None)

    def lost(self, states):
        """Those from which the station can never learn that the task is over, nor that its owner's disk is blank."""
        return lost_states(states, self._is_settled, self._recoveries)

    def _is_settled(self, state):
        machines = [self._machines[number] for number in state.machines]
        record = machines[_STATION].record
        is_first_record_lost = not record.version and machines[0].owner.disk > 1 and machines[2].owner != STATION
        is_founder_gone = not record.version and state.gone == 0 and machines[2].owner != STATION
        is_owner_blank = record.version and all(own.owner != record.owner for own in machines)
        return record.is_over or is_owner_blank or is_first_record_lost or is_founder_gone

    def _alive(self, state):
        return [place for place in range(len(_NAMES)) if place == _STATION or place % 3 != state.gone]

    def _recovering_steps(self, state):
        machines = [self._machines[number] for number in state.machines]
        peers = [peer for peer in _PEERS if peer != state.gone]
        for place in (*peers, _STATION):
            for told in state.sent:
                yield from self._step(state, place, "hear", told)
        for peer in peers:
            planner = _PLANNERS[peer]
            if may_write(machines[_STATION].record, machines[_STATION].owner):
                yield from self._step(state, _STATION, "hand_on", machines[peer].owner)
            if may_write(machines[peer].record, machines[peer].owner):
                yield from self._step(state, peer, "hand_on", machines[planner].owner)
            yield from self._step(state, peer, "hear_planner", state.machines[planner])
            yield from self._step(state, planner, "obey", state.machines[peer])
            yield from self._step(state, planner, "work")
        if state.gone is not None or machines[_STATION].is_cancel_asked:
            yield from self._step(state, _STATION, "wait", state.gone)
            yield from self._step(state, _STATION, "wait", state.gone, *(state.machines[peer] for peer in peers))

    def _faulty_steps(self, state):
        machines = [self._machines[number] for number in state.machines]
        for peer in (peer for peer in _PEERS if peer != state.gone):
            planner = _PLANNERS[peer]
            if "hand on" in self._kinds and may_write(machines[peer].record, machines[peer].owner):
                yield from self._step(state, peer, "hand_on", machines[1 - peer].owner)
            if "give back" in self._kinds and may_write(machines[planner].record, machines[planner].owner):
                yield from self._step(state, planner, "give_back", state.machines[peer])
            if "blank disk" in self._kinds:
                yield f"robot {peer} gets a blank disk", self._with_blank(state, peer, planner)
            if "removal" in self._kinds and state.gone is None:
                yield f"robot {peer} is switched off and removed", self._without(state, peer)
        if "cancel" in self._kinds and not machines[_STATION].record.is_over:
            yield from self._step(state, _STATION, "cancel")
        if "blank disk" in self._kinds and machines[_STATION].owner != STATION:
            yield "another station joins", self._with_blank(state, _STATION)

    def _with_blank(self, state, *places):
        machines = list(state.machines)
        for place in places:
            machines[place] = self._blank(new_owner(self._machines[machines[place]].owner))
        following = state._replace(machines=tuple(machines))
        return self._after_a_loss(self._after_last_words(following) if places == (_STATION,) else following)

    def _without(self, state, robot):
        following = self._after_last_words(state._replace(gone=robot))
        return self._after_a_loss(following._replace(picked_up=tuple(r for r in state.picked_up if r != robot)))

    def _after_a_loss(self, state):
        is_known = any(
            self._machines[state.machines[place]].record.finished is not None for place in self._alive(state)
        )
        is_forgotten = state.gone is not None and state.deliveries > 0 and not is_known
        return state._replace(may_repeat=state.may_repeat or is_forgotten)

    def _after_last_words(self, state):
        """What a machine sent before it went has arrived by now, or is lost."""
        known = [self._machines[state.machines[place]].record for place in self._alive(state)]
        old = (told for told in state.sent if not all(is_newer(self._told[told][0], record) for record in known))
        return state._replace(sent=frozenset(old))

    def _step(self, state, place, action, *arguments):
        for number, told, result in self._after(state.machines[place], action, arguments):
            machines = *state.machines[:place], number, *state.machines[place + 1 :]
            following = state._replace(machines=machines, sent=state.sent | told)
            if action == "work":
                before, after = self._machines[state.machines[place]].record, self._machines[number].record
                following = following._replace(
                    picked_up=state.picked_up + (place % 3,) * (before.robot != after.robot),
                    deliveries=state.deliveries + (before.finished != after.finished),
                )
            yield (_NAMES[place], action, result), following

    def _after(self, number, action, arguments):
        """Each outcome that changes anything: the machine, what it tells, and a label."""
        outcomes, before = [], self._machines[number]
        kind = Planning if before.owner.is_planner else Dispatching
        for is_torn in (False, True):
            running, told = kind(self._mission, disk := TearingDisk(self._disks[number])), frozenset()
            disk.tears = is_torn
            with contextlib.suppress(InputError):
                getattr(running, action)(*self._values(action, arguments))
                if running.machine == before:
                    break
                running.save()
                told = frozenset({self._told.number(running.machine[1:])} if kind is Dispatching else ())
            disk.tears = False
            if (saved := self._number(kind(self._mission, disk))) != number or told:
                outcomes.append((saved, told, "torn" if is_torn else f"version {running.machine.record.version}"))
        return outcomes

    def _values(self, action, arguments):
        """Machines and messages go by their numbers, which are quicker to hash."""
        if action == "hear":
            return self._told[arguments[0]]
        if action == "hear_planner":
            return [self._machines[arguments[0]]]
        if action == "wait":
            return [arguments[0], *(self._machines[number] for number in arguments[1:])]
        if action in ("obey", "give_back"):
            peer = Dispatching(self._mission, TearingDisk(self._disks[arguments[0]]))
            return [peer.runner._orders_for(peer.board.owner.robot, [0])]
        return arguments

    def _blank(self, owner, *, founds=False):
        running = (Planning if owner.is_planner else Dispatching)(self._mission, TearingDisk(), owner)
        if founds:
            running.runner.found()
        return self._number(running)

    def _number(self, running):
        if (number := self._machines.number(running.machine)) == len(self._disks):
            if isinstance(running, Dispatching):
                running.journal.write(running.disk, self._mission)
            self._disks.append(running.disk)
        return number
