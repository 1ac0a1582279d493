"""Talks to a running fleet, for the verbs that command one. Import it only after `enter_ros`."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions

from prism_planner.nodes.base import PrismNode
from prism_tools.terminal import NoAnswerError


class Client(PrismNode):
    def spin_until(self, condition: Callable[[], object], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline:
            rclpy.spin_once(self, timeout_sec=0.02)
        return bool(condition())

    def call(self, kind: Any, service: str, request: Any, seconds: float) -> Any:
        """Asks again each second, so the request must be safe to repeat."""
        client, deadline = self.create_client(kind, service), time.monotonic() + seconds
        futures = []
        while self.spin_until(client.service_is_ready, deadline - time.monotonic()) and time.monotonic() < deadline:
            futures.append(client.call_async(request))
            if self.spin_until(lambda: any(future.done() for future in futures), 1.0):
                return next(future.result() for future in futures if future.done())
        raise _no_answer(service, seconds)

    def latest(self, kind: Any, topic: str, qos: Any, seconds: float) -> Any:
        messages: list[Any] = []
        self.create_subscription(kind, topic, messages.append, qos)
        if not self.spin_until(lambda: messages, seconds):
            raise _no_answer(topic, seconds)
        return messages[-1]


def _no_answer(name: str, seconds: float) -> NoAnswerError:
    domain = os.environ.get("ROS_DOMAIN_ID") or 0
    return NoAnswerError(f"no answer from {name} in {seconds:g} s: is a fleet running with ROS_DOMAIN_ID={domain}?")


@contextlib.contextmanager
def connected() -> Iterator[Client]:
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        client = Client(f"command_{os.getpid()}", "/prism")
        try:
            yield client
        finally:
            client.destroy_node()
    finally:
        rclpy.try_shutdown()
