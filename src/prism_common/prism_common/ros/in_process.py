"""Passes values directly between the nodes of one process.

Waking a process for a message and converting that message costs more than a node's own work. So nodes that take the
same topic share one subscription. A value that only this process takes does not go through DDS, until another process
subscribes too.
"""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from prism_common.ros.node import PrismNode

_Callback = Callable[[Any], None]
# A process keeps its nodes until it ends.
_shared: dict[tuple[Any, ...], list[_Callback]] = {}
_takers_of_values: dict[str, list[_Callback]] = {}  # by topic
_waiting: deque[tuple[list[_Callback], object]] = deque()


def subscribe_shared(node: PrismNode, kind: Any, topic: str, callback: _Callback, qos: Any, *, raw: bool) -> None:
    """As `PrismNode.subscribe_checked`. Call it before the nodes spin. The callback must not change the message."""
    name = node.resolve_topic_name(node.full_name(topic))
    key = name, kind, raw, qos.depth, qos.reliability, qos.durability
    if key not in _shared:
        _shared[key] = []
        node.create_subscription(kind, topic, partial(_call_each, _shared[key]), qos, raw=raw)
        if not raw:
            _takers_of_values[name] = _shared[key]
    _shared[key].append(partial(node.run_callback, node.checked(topic, callback)))


def send_in_process(publisher: Any, value: object) -> bool:
    """Returns False if the value must be published. Otherwise the callbacks get the value in place of a message."""
    callbacks = _takers_of_values.get(publisher.topic_name)
    if callbacks is None or publisher.get_subscription_count() != 1:
        return False
    _waiting.append((callbacks, value))
    return True


def deliver_in_process() -> None:
    """Call it between the executor's callbacks, so that no node is called from within itself."""
    while _waiting:
        _call_each(*_waiting.popleft())


def _call_each(callbacks: list[_Callback], message: Any) -> None:
    for callback in callbacks:
        callback(message)
