"""A service that may answer a request later, without blocking its node.

rclpy's own way is a coroutine, but its executors poll each waiting coroutine at every event. A process that takes
thousands of messages a second cannot afford that for requests that wait for minutes.
"""

import contextlib
from collections.abc import Callable
from typing import Any

from prism_common.ros.node import PrismNode

Reply = Callable[[Any], None]  # takes the response


def create_deferred_service(node: PrismNode, kind: Any, name: str, callback: Callable[[Any, Reply], None]) -> None:
    """The callback takes the request and a function that answers it. A node that has failed answers nothing."""

    def on_request(request: Any, header: Any) -> None:
        def reply(response: Any) -> None:
            with contextlib.suppress(RuntimeError):  # The client has gone.
                send_response(response, header)

        node.run_callback(callback, request, reply)

    # The executor passes what a service's callback returns to `send_response`, with the header that names the client.
    service = node.create_service(kind, name, lambda request, _: request)
    send_response = service.send_response
    service.send_response = on_request
