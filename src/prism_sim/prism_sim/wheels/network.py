"""Carries values between the nodes on the virtual clock, by the table of channels.

Idea: on one machine a value arrives at once. Between a robot and the station it goes over that robot's link, which can
lose it, delay it or be cut. That is so for reliable channels too, as DDS may take seconds to repeat a message.
Guarantee: a latched value comes again when its receiver starts or its link heals, if its sender is still alive.
"""

import heapq
import itertools
import random
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from prism_common.model import channels
from prism_common.model.channels import Channel, Delivery, Handler
from prism_common.model.errors import InputError
from prism_sim.simulation import Machines
from prism_sim.wheels.virtual_disk import TornWriteError

_ONLY_CUT = channels.POSE.topic, channels.COMMAND.topic  # `Conditions` has their delays.
_TAPPED = channels.AIR_IN.topic, channels.NOTICE_DOWN.topic
_LATCHED = Delivery.LATCHED  # An enum's attributes are slow to look up.
_Topic = tuple[str, int | None]  # with its robot, if each has its own


class Host(Protocol):
    """A machine, as the network sees it."""

    now: float

    @property
    def robot(self) -> int | None:
        """None is the station."""

    def fail(self, node: str, error: Exception) -> None:
        """The disk has failed under one of that node's handlers."""


@dataclass(slots=True)
class _Subscription:
    host: Host
    node: str
    channel: Channel
    robot: int  # as its handler counts them
    handler: Handler | None = None  # None while the node is down


class Network:
    def __init__(
        self, robots: int, machines: Machines, seed: int, table: Sequence[Channel] = channels.WITH_RELAY
    ) -> None:
        self.cut_off: set[int] = set()  # the robots whose links are cut
        self.table = table
        self.taps: dict[
            tuple[int | None, str], Callable[[Any], None]
        ] = {}  # are shown what reaches a peer from outside
        self._senders = {channel.topic: channel.senders for channel in table}
        self._robots = robots
        self._loss = machines.link_loss
        self._delay = machines.link_delay
        self._is_imperfect = bool(self._loss or self._delay)
        self._rng = random.Random(f"link {seed}")
        self._now = 0.0
        self._by_topic: defaultdict[_Topic, list[_Subscription]] = defaultdict(list)
        self._by_node: dict[tuple[int | None, str], list[tuple[_Topic, _Subscription]]] = {}
        self._latched: dict[_Topic, tuple[Host, Any]] = {}
        self._order = itertools.count()
        self._in_flight: list[tuple[float, int, int | None, _Subscription, Any]] = []

    def connect(self, host: Host, node: str, logic: object) -> None:
        """Give that node's handlers what comes on their channels, and first the latched values."""
        if (host.robot, node) not in self._by_node:
            self._subscribe(host, node)
        own = self._by_node[host.robot, node]
        for _, subscription in own:
            subscription.handler = channels.handler_of(logic, subscription.channel, node)
            if (tap := self.taps.get((host.robot, node))) is not None and subscription.channel.topic in _TAPPED:
                subscription.handler = _tapped(subscription.handler, tap)
        for topic, subscription in own:
            if topic in self._latched:
                self._repeat(*self._latched[topic], subscription)

    def disconnect(self, host: Host, node: str) -> None:
        for _, subscription in self._by_node.get((host.robot, node), ()):
            subscription.handler = None
        for topic, (sender, _) in list(self._latched.items()):
            if sender is host and node in self._senders[topic[0]]:
                del self._latched[topic]

    def send(self, sender: Host, channel: Channel, robot: int | None, value: Any, stamp: float = 0.0) -> None:
        topic = channel.topic, robot
        if channel.delivery is _LATCHED:
            if channel.only_changes and self._latched.get(topic) == (sender, value):
                return
            self._latched[topic] = sender, value
        receivers = self._by_topic[topic]
        if self.cut_off or (self._is_imperfect and channel.topic not in _ONLY_CUT):
            receivers = self._reached_at_once(sender, value, receivers)
        self._hand_over(value, receivers, stamp)

    def cut(self, robot: int) -> None:
        self.cut_off.add(robot)

    def heal(self, robot: int) -> None:
        if robot not in self.cut_off:
            return
        self.cut_off.remove(robot)
        for topic, (sender, value) in list(self._latched.items()):
            for subscription in self._by_topic[topic]:
                if _link(sender, subscription.host) == robot:
                    self._repeat(sender, value, subscription)

    def advance(self, now: float) -> None:
        """Hand over the delayed values that are due at this true time."""
        self._now = now
        while self._in_flight and self._in_flight[0][0] <= now:
            _, _, link, subscription, value = heapq.heappop(self._in_flight)
            if link not in self.cut_off:
                self._hand_over(value, [subscription])

    def _subscribe(self, host: Host, node: str) -> None:
        own = self._by_node[host.robot, node] = []
        served = range(self._robots) if host.robot is None else [host.robot]
        for channel in self.table:
            if node in channel.receivers:
                for place, robot in enumerate(served) if channel.is_per_robot else [(0, None)]:
                    subscription = _Subscription(host, node, channel, place)
                    own.append(((channel.topic, robot), subscription))
                    self._by_topic[channel.topic, robot].append(subscription)

    def _repeat(self, sender: Host, value: Any, subscription: _Subscription) -> None:
        if self._arrives_at_once(sender, value, subscription):
            self._hand_over(value, [subscription])

    def _reached_at_once(self, sender: Host, value: Any, receivers: list[_Subscription]) -> list[_Subscription]:
        return [own for own in receivers if own.host is sender or self._arrives_at_once(sender, value, own)]

    def _arrives_at_once(self, sender: Host, value: Any, subscription: _Subscription) -> bool:
        """If not, the value is lost, or this puts it in flight."""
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

    def _hand_over(self, value: Any, subscriptions: list[_Subscription], stamp: float = 0.0) -> None:
        for own in subscriptions:
            if (handler := own.handler) is None:
                continue
            try:
                answer = handler(own.robot, value, own.host.now, stamp)
            except (TornWriteError, InputError) as error:
                own.host.fail(own.node, error)
                continue
            if answer is not None and (channel := own.channel.answer) is not None:
                self.send(own.host, channel, own.robot if own.host.robot is None else own.host.robot, answer)


def _tapped(handler: Handler, tap: Callable[[Any], None]) -> Handler:
    def tapped(robot: int, value: Any, now: float, stamp: float) -> Any:
        tap(value)
        return handler(robot, value, now, stamp)

    return tapped


def _link(sender: Host, receiver: Host) -> int | None:
    """The robot whose link lies between them, if one does."""
    if sender.robot == receiver.robot:
        return None
    return receiver.robot if sender.robot is None else sender.robot
