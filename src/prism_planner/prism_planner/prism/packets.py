"""Info packets (Lee et al., 2025, sections 4.2 and 4.3).

Idea: when a robot leaves the network, the others remember its plan for as long as that plan still matters to them. So
their later plans do not undo what they agreed with it. The robot that has left is the packet's *subject*. A packet on a
moving subject is *bounded*: it lasts until its flush time. A packet on a resting subject is *infinite*.

Guarantee: a bounded packet is dropped by its flush time. An infinite packet is dropped when its holder's task changes,
and is never shared.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

from prism_planner.prism.messages import Packet, Plan, Report, Share, constraints_after


def last_constraint_between(holder: int, own: Share, subject: int, other: Share) -> int:
    """The step of the last constraint that either robot put on the other; 0 if there is none."""
    last = 0
    for constraint in own.constraints:
        if constraint.source == subject:
            last = max(last, constraint.step)
    for constraint in other.constraints:
        if constraint.source == holder:
            last = max(last, constraint.step)
    return last


def bounded_packet(subject: int, share: Share, step: int, flush: int) -> Packet:
    """A packet on a robot that is at `step` of its share. The packet lasts for `flush` more steps."""
    path = share.path[step : step + flush + 1] or share.path[-1:]
    if share.hold:
        path += path[-1:] * (flush + 1 - len(path))
    return Packet(subject, share.task, path, constraints_after(share.constraints, step), 0, flush)


def infinite_packet(subject: int, share: Share) -> Packet:
    return Packet(subject, share.task, share.path[-1:], (), 0, None)


@dataclass(frozen=True, eq=False)
class PlanIndex:
    """Which members may need packets on which. With it, a large network that splits need not try every pair."""

    linked: Mapping[int, set[int]]  # for each member, those that it constrains or is constrained by
    resting: Mapping[int, Packet]  # the infinite packet on each member that has come to rest


class _SamePlan:
    """A plan as a key for a cache."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def __hash__(self) -> int:
        return id(self.plan)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _SamePlan) and self.plan is other.plan


def index_of(plan: Plan, step: int) -> PlanIndex:
    """Cached, as each member would compute the same."""
    return _index(_SamePlan(plan), step)


@lru_cache(maxsize=16)
def _index(key: _SamePlan, step: int) -> PlanIndex:
    linked = defaultdict(set)
    resting = {}
    for robot, share in key.plan.shares.items():
        if share.hold and step >= len(share.path) - 1:
            resting[robot] = infinite_packet(robot, share)
        for constraint in share.constraints:
            if constraint.step > step:
                linked[robot].add(constraint.source)
                linked[constraint.source].add(robot)
    return PlanIndex(linked, resting)


def synchronize(reports: Iterable[Report], members: Container[int]) -> list[Packet]:
    """The newest bounded packet on each robot outside the network."""
    newest: dict[int, Packet] = {}
    for report in reports:
        for packet in report.packets:
            if packet.subject in members or packet.flush is None:
                continue
            if packet.subject not in newest or packet.age < newest[packet.subject].age:
                newest[packet.subject] = packet
    return list(newest.values())


class PacketStore:
    """One robot's packets. `now` is that robot's own count of steps."""

    def __init__(self) -> None:
        self._bounded: dict[int, tuple[int, Packet]] = {}
        self._infinite: dict[int, tuple[int, Packet]] = {}
        self._obstacles: dict[int, int] = {}

    def add(self, packet: Packet, now: int) -> None:
        """The store must have no packet on this subject yet. That is true of a robot that has just left."""
        if packet.flush is None:
            self.add_infinite([packet], now)
        else:
            self._bounded[packet.subject] = now, packet

    def add_infinite(self, packets: Iterable[Packet], now: int) -> None:
        for packet in packets:
            self._infinite[packet.subject] = now, packet
            self._obstacles[packet.subject] = packet.path[0]

    def drop(self, subjects: frozenset[int]) -> None:
        for subject in subjects.intersection(self._bounded):
            del self._bounded[subject]
        for subject in subjects.intersection(self._infinite):
            del self._infinite[subject], self._obstacles[subject]

    def clear(self) -> None:
        self._bounded.clear()
        self._infinite.clear()
        self._obstacles.clear()

    def bounded(self, now: int) -> tuple[Packet, ...]:
        """The bounded packets as of now, without their constraints, which no leader needs. It drops expired packets."""
        if not self._bounded:
            return ()
        packets = []
        for received, packet in list(self._bounded.values()):
            if received + (packet.flush or 0) > now:
                packets.append(packet.after(now - received, with_constraints=False))
            else:
                del self._bounded[packet.subject]
        return tuple(packets)

    def stored(self, now: int) -> tuple[tuple[int, Packet], ...]:
        """All packets that have not expired, each as it was stored and with the time at which it was stored."""
        if not self._bounded:
            return tuple(self._infinite.values())
        bounded = [entry for entry in self._bounded.values() if entry[0] + (entry[1].flush or 0) > now]
        return *bounded, *self._infinite.values()

    def obstacles(self) -> tuple[int, ...]:
        return tuple(self._obstacles.values())
