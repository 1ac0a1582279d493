"""Carries values between the nodes on the virtual clock, by the table of channels.

Idea: within one machine, a value arrives at once. Between a robot and the station, it crosses that robot's link. The
link can lose it, delay it or be cut. That holds for reliable channels too, because DDS may take seconds to repeat a
message.
Guarantee: a latched value comes again when its receiver starts or its link heals, if its sender is still alive.
"""

import heapq
import itertools
import random
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from prism_common.model import channels
from prism_common.model.channels import Channel
from prism_sim.simulation import Machines
from prism_sim.wheels.kernel import Subscription, Switch

_ONLY_CUT = channels.POSE.topic, channels.COMMAND.topic  # `Conditions` has their delays.
_TAPPED = channels.AIR_IN.topic, channels.NOTICE_DOWN.topic
_Topic = tuple[str, int | None]  # with its robot, if each has its own


class Host(Protocol):
    """A machine, as the network sees it."""

    now: float

    @property
    def robot(self) -> int | None:
        """None is the station."""

    def fail(self, node: str, error: Exception) -> None:
        """The disk has failed under one of that node's handlers."""


class Network(Switch):
    def __init__(
        self, robots: int, machines: Machines, seed: int, table: Sequence[Channel] = channels.WITH_RELAY
    ) -> None:
        super().__init__(is_imperfect=bool(machines.link_loss or machines.link_delay))
        self.table = table
        # By robot and node. A tap is shown each value that reaches a peer from outside its machine.
        self.taps: dict[tuple[int | None, str], Callable[[Any], None]] = {}
        self._senders = {channel.topic: channel.senders for channel in table}
        self._robots = robots
        self._loss = machines.link_loss
        self._delay = machines.link_delay
        self._rng = random.Random(f"link {seed}")
        self._now = 0.0
        self._by_node: dict[tuple[int | None, str], list[tuple[_Topic, Subscription]]] = {}
        self._order = itertools.count()
        self._in_flight: list[tuple[float, int, int | None, Subscription, Any]] = []

    def connect(self, host: Host, node: str, logic: object) -> None:
        """Connects the node's handlers to their channels, and gives them the latched values."""
        if (host.robot, node) not in self._by_node:
            self._subscribe(host, node)
        own = self._by_node[host.robot, node]
        for _, subscription in own:
            tap = self.taps.get((host.robot, node)) if subscription.channel.topic in _TAPPED else None
            method = getattr(logic, subscription.channel.receivers[node])
            subscription.open(method, channels.arguments_of(method), tap)
        for topic, subscription in own:
            if topic in self._latched:
                self._repeat(*self._latched[topic], subscription)

    def disconnect(self, host: Host, node: str) -> None:
        for _, subscription in self._by_node.get((host.robot, node), ()):
            subscription.close()
        for topic, (sender, _) in list(self._latched.items()):
            if sender is host and node in self._senders[topic[0]]:
                del self._latched[topic]

    def cut(self, robot: int) -> None:
        self.cut_off.add(robot)

    def heal(self, robot: int) -> None:
        if robot not in self.cut_off:
            return
        self.cut_off.remove(robot)
        for topic, (sender, value) in list(self._latched.items()):
            for subscription in self._by_topic.get(topic, ()):
                if _link(sender, subscription.host) == robot:
                    self._repeat(sender, value, subscription)

    def advance(self, now: float) -> None:
        """Hand over the delayed values that are due at this true time."""
        self._now = now
        while self._in_flight and self._in_flight[0][0] <= now:
            _, _, link, subscription, value = heapq.heappop(self._in_flight)
            if link not in self.cut_off:
                self._hand_over(value, [subscription], 0.0)

    def _subscribe(self, host: Host, node: str) -> None:
        own = self._by_node[host.robot, node] = []
        served = range(self._robots) if host.robot is None else [host.robot]
        for channel in self.table:
            if node in channel.receivers:
                for place, robot in enumerate(served) if channel.is_per_robot else [(0, None)]:
                    subscription = Subscription(host, node, channel, place)
                    own.append(((channel.topic, robot), subscription))
                    self._by_topic.setdefault((channel.topic, robot), []).append(subscription)

    def _repeat(self, sender: Host, value: Any, subscription: Subscription) -> None:
        if self._arrives_at_once(sender, value, subscription):
            self._hand_over(value, [subscription], 0.0)

    def _reached_at_once(self, sender: Host, value: Any, receivers: Sequence[Subscription]) -> list[Subscription]:
        return [own for own in receivers if own.host is sender or self._arrives_at_once(sender, value, own)]

    def _arrives_at_once(self, sender: Host, value: Any, subscription: Subscription) -> bool:
        """If this returns False, the value is lost or has been queued for later."""
        if (link := _link(sender, subscription.host)) in self.cut_off:
            return False
        if link is None or subscription.channel.topic in _ONLY_CUT:
            return True
        if self._loss and self._rng.random() < self._loss:
            return False
        if self._delay:
            due = self._now + self._delay * self._rng.random()
            heapq.heappush(self._in_flight, (due, next(self._order), link, subscription, value))
        return not self._delay


def _link(sender: Host, receiver: Host) -> int | None:
    """The robot whose link lies between them, if one does."""
    if sender.robot == receiver.robot:
        return None
    return receiver.robot if sender.robot is None else sender.robot
