"""One node's publishers and subscriptions, made from the table of channels."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any, TypeVar

from prism_common.model import channels
from prism_common.model.channels import Channel, Delivery, Handler, Medium
from prism_common.ros import topics
from prism_common.ros.codec import Codec, Convert, message_class
from prism_common.ros.in_process import send_in_process, subscribe_shared
from prism_common.ros.node import PrismNode
from prism_common.ros.stamps import seconds_of

Callback = Callable[[int, Any], None]  # takes the robot and the message
Divert = Callable[[Channel, int, Any, float, float], None]  # takes what `Ports.handle` does


class Ports:
    """A robot is identified by its index in `names`, so on a robot's own node it is 0.

    A channel whose message depends on the model is left to the node, which calls `subscribe`. A table may have
    its own variant of a channel, so channels are looked up by their topics.
    """

    def __init__(
        self,
        node: PrismNode,
        role: str,
        codec: Codec,
        names: Sequence[str],
        own_topics: Callable[[Channel, int], Collection[str]] = lambda *_: (),
        table: Sequence[Channel] = channels.WITH_RELAY,
    ) -> None:
        """`names` are the robots that the node serves. `own_topics` gives the topics that replace a channel's own."""
        self.callbacks: dict[str, Callback] = {}  # These take a channel's messages in place of `deliver`.
        self.outlets: dict[str, Callable[[Any], None]] = {}  # These take a channel's values in place of a publisher.
        self.taps: dict[str, Callable[[Any], None]] = {}  # These see each value that is published.
        self.divert: Divert | None = None  # If set, it is given each incoming value, and calls `handle` itself.
        self._node = node
        self._role = role
        self._codec = codec
        self._names = names
        self._own_topics = own_topics
        self._inputs = {channel.topic: channel for channel in table if role in channel.receivers}
        self._time_of: Callable[[Any], float] = self._arrival
        self._handlers: dict[str, Handler] = {}
        self._value_types: dict[str, Any] = {}
        self._cut_off: set[int] = set()
        self._latched: dict[tuple[str, int], Callable[[], None]] = {}  # to hand each link's last message over again
        self._last_sent: dict[tuple[str, int | None], object] = {}
        sent = [channel for channel in table if role in channel.senders]
        self._outputs = [channel for channel in sent if channel.output]
        self._publishers = {
            (channel.topic, robot): publisher(node, channel, topic)
            for channel in sent
            if channel.message
            for robot in (range(len(names)) if channel.is_per_robot else [None])
            for topic in self._topics(channel, robot or 0)
        }
        if node.is_in_lock_step and role != channels.WATCHDOG:  # A robot's watchdog hears nothing over a link.
            kind = message_class("prism_msgs/CutOff")
            node.create_subscription(kind, topics.SIM_CUT_OFF, self._on_cut_off, topics.LATCHED)

    def listen(
        self,
        logic: object,
        callbacks: Mapping[Channel, Callback] = MappingProxyType({}),
        time_of: Callable[[Any], float] | None = None,
    ) -> None:
        """`time_of` gives the logic's time for a message that has just come, from its stamp or None."""
        self.callbacks |= {channel.topic: callback for channel, callback in callbacks.items()}
        self._time_of = time_of or self._time_of
        self.connect(logic)
        self.expect(type(logic))

    def connect(self, logic: object) -> None:
        """For logic that is made later: call `expect` first and this afterwards, in place of `listen`."""
        self._handlers = {topic: channels.handler_of(logic, own, self._role) for topic, own in self._inputs.items()}

    def expect(self, logic_class: type) -> None:
        for channel in self._inputs.values():
            self._value_types[channel.topic] = channels.value_type(logic_class, channel, self._role)
            for robot in range(len(self._names) if channel.is_per_robot else 1) if channel.message else ():
                for topic in self._topics(channel, robot):
                    self.subscribe(channel, robot, topic, message_class(channel.message))

    def subscribe(self, channel: Channel, robot: int, topic: str, message_type: Any) -> None:
        """A message is left as bytes if its handler takes no value, or one of any type."""
        channel = self._inputs[channel.topic]
        kind = self._value_types[channel.topic]
        is_raw = kind is None or isinstance(kind, TypeVar)
        callback = partial(self.callbacks.get(channel.topic) or partial(self.deliver, channel), robot)
        if self._node.is_in_lock_step and channel.medium(channel.senders[0], self._role) is Medium.LINK:
            callback = partial(self._unless_cut_off, channel, robot, callback)
        subscribe_shared(self._node, message_type, topic, callback, topics.subscriber_qos(channel), raw=is_raw)

    def deliver(self, channel: Channel, robot: int, message: Any) -> None:
        """Raises ValueError, with the cause, for an invalid message."""
        if isinstance(message, bytes | tuple):  # A value comes as it is from a node of this process.
            self.hand_over(channel, robot, message)
        else:
            stamp = message.header.stamp if hasattr(message, "header") else None
            self.hand_over(channel, robot, self._codec.decode(message, self._value_types[channel.topic]), stamp)

    def hand_over(self, channel: Channel, robot: int, value: object, stamp: Any = None) -> None:
        measured_at = 0.0
        if stamp is not None:  # Only in simulation do all share one clock.
            measured_at = seconds_of(stamp) if self._node.uses_sim_time else self._node.seconds()
        channel = self._inputs[channel.topic]
        now = self._time_of(stamp)
        if self.divert is not None:
            self.divert(channel, robot, value, now, measured_at)
        elif (answer := self.handle(channel, robot, value, now, measured_at)) is not None and channel.answer:
            self.send(channel.answer, robot, answer)

    def handle(self, channel: Channel, robot: int, value: object, now: float, stamp: float) -> Any:
        """Returns the logic's answer."""
        return self._handlers[channel.topic](robot, value, now, stamp)

    def send(self, channel: Channel, robot: int | None, value: object) -> None:
        """`robot` is None on a channel of the whole fleet."""
        if channel.only_changes:
            if self._last_sent.get((channel.topic, robot)) == value:
                return
            self._last_sent[channel.topic, robot] = value
        if (outlet := self.outlets.get(channel.topic)) is not None:
            outlet(value)
            return
        if (tap := self.taps.get(channel.topic)) is not None:
            tap(value)
        own = self._publishers[channel.topic, robot]
        may_be_overtaken = channel.delivery is Delivery.BEST_EFFORT  # A value in this process may overtake one in DDS.
        if not (may_be_overtaken and isinstance(value, tuple) and send_in_process(own, value)):
            own.publish(value if isinstance(value, bytes) else self._codec.encode(value, own.msg_type))

    def send_outputs(self, outputs: object) -> None:
        for output in channels.values_in(outputs, self._outputs, 0 if self._role in channels.ON_ROBOT else None):
            self.send(*output)

    def is_cut_off(self, robot: int) -> bool:
        """Whether the `sim` backend has cut this robot's link."""
        return robot in self._cut_off

    def _topics(self, channel: Channel, robot: int) -> Collection[str]:
        if not channel.is_per_robot:
            return [channel.topic]
        prefix = "" if self._role in channels.ON_ROBOT else f"/{self._names[robot]}/"
        return self._own_topics(channel, robot) or [prefix + channel.topic]

    def _arrival(self, stamp: Any) -> float:
        return self._node.steady_seconds() if stamp is None else self._node.received_at(stamp)

    def _unless_cut_off(self, channel: Channel, robot: int, callback: Convert, message: Any) -> None:
        if robot not in self._cut_off:
            callback(message)
        if channel.delivery is Delivery.LATCHED:
            self._latched[channel.topic, robot] = partial(self._node.checked(channel.topic, callback), message)

    def _on_cut_off(self, message: Any) -> None:
        before = self._cut_off
        self._cut_off = {robot for robot, name in enumerate(self._names) if name in message.robots}
        for (_, robot), hand_over in self._latched.items():
            if robot in before - self._cut_off:
                hand_over()


def publisher(node: Any, channel: Channel, topic: str, message_type: Any = None) -> Any:
    return node.create_publisher(message_type or message_class(channel.message), topic, topics.publisher_qos(channel))
