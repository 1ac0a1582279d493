"""Publishes this machine's claim, and hears the claims of other machines. Import it only after `require_ros`.

Idea: each supervisor on hardware publishes its claim on a latched topic. DDS still lists a killed program for a while,
but only a living program can deliver a message. So only messages count. A new supervisor listens before it publishes or
starts anything.
Guarantee: if two supervisors with clashing claims hear each other only later, the younger one ends. Both end if they
started within 3 s of each other.
"""

import json
import time
from contextlib import ExitStack, suppress

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from prism_bringup.claims import Claim, clash_in_namespace, parse_claim, refusal
from prism_common.model.errors import InputError
from prism_common.ros import topics
from prism_common.ros.namespaces import STATION

_TOPIC = "claims"
_LISTENING_SECONDS = 0.5  # enough for DDS to find a neighbour on a good network
_DELIVERY_SECONDS = 1.5  # the longest wait for a publisher that has been found, but not heard
_PERIOD = 1.0
_TOGETHER_SECONDS = 3.0  # The age in a message is out of date by up to a period, and by its time on the way.


class ClaimTopic:
    def __init__(self, claim: Claim) -> None:
        """Starts listening at once."""
        self._claim = claim
        self._heard: set[str] = set()
        self._refusal: InputError | None = None
        self._claimed_at: float | None = None
        self._due_at = 0.0
        with ExitStack() as closing:
            context = rclpy.Context()
            try:
                options = ["--ros-args", "--disable-external-lib-logs", "--disable-rosout-logs"]
                rclpy.init(args=options, context=context, signal_handler_options=SignalHandlerOptions.NO)
                closing.callback(context.try_shutdown)
                name = f"supervisor_{claim.id[:8]}"
                namespace = claim.namespace + STATION
                self._node = rclpy.create_node(
                    name, namespace=namespace, context=context, start_parameter_services=False
                )
            except RuntimeError as error:
                raise InputError(f"ROS cannot start: {error}") from None
            closing.callback(self._node.destroy_node)
            self._executor = SingleThreadedExecutor(context=context)
            closing.callback(self._executor.shutdown)
            self._executor.add_node(self._node)
            every_claim = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            self._listener = self._node.create_subscription(String, _TOPIC, self._on_claim, every_claim)
            self._publisher = self._node.create_publisher(String, _TOPIC, topics.LATCHED)
            self._closing = closing.pop_all()
        self._opened_at = time.monotonic()

    def take(self) -> None:
        """Raises InputError if another machine has a claim that clashes."""
        while self._refusal is None and time.monotonic() < self._opened_at + self._patience():
            self._executor.spin_once(timeout_sec=0.02)
        self._claimed_at = time.monotonic()
        self.check()

    def check(self) -> None:
        """Call this often. It raises InputError if this supervisor must give way to another."""
        for _ in range(10):
            self._executor.spin_once(timeout_sec=0)
        if self._refusal is not None:
            raise self._refusal
        if self._claimed_at is not None and (now := time.monotonic()) >= self._due_at:
            self._due_at = now + _PERIOD
            content = self._claim._asdict() | {"age": now - self._claimed_at}
            self._publisher.publish(String(data=json.dumps(content)))

    def release(self) -> None:
        self._closing.close()

    def _patience(self) -> float:
        others = self._node.count_publishers(self._listener.topic_name) - 1
        return _DELIVERY_SECONDS if others > len(self._heard) else _LISTENING_SECONDS

    def _on_claim(self, message: String) -> None:
        other = parse_claim(message.data)
        if other is None or other.id == self._claim.id:
            return
        self._heard.add(other.id)
        own_age = 0.0 if self._claimed_at is None else time.monotonic() - self._claimed_at
        with suppress(LookupError, TypeError):
            is_first = own_age > json.loads(message.data)["age"] + _TOGETHER_SECONDS
            if not is_first and (clash := clash_in_namespace(self._claim, other)):
                self._refusal = refusal(clash, other)
