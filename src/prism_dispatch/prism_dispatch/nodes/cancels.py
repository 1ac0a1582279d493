"""The service that cancels a task. It waits up to 0.8 s for the answer of the task's owner, which decides."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from prism_msgs import srv

from prism_common.ros import topics
from prism_common.ros.deferred_service import Reply, create_deferred_service
from prism_common.ros.node import PrismNode
from prism_dispatch.mission_runner import MissionRunner

_WAIT_SECONDS = 0.8  # real ones; clients repeat a request after a second
_PERIOD = 0.1


class _Waiting(NamedTuple):
    task: int
    reply: Reply
    deadline: float


class CancelService:
    def __init__(self, node: PrismNode, runner: MissionRunner, send_news: Callable[[], None]) -> None:
        """`send_news` saves and publishes the runner's changes, and then calls `answer`."""
        self._runner = runner
        self._send_news = send_news
        self._waiting: list[_Waiting] = []
        create_deferred_service(node, srv.CancelTask, topics.CANCEL_TASK, self._on_request)
        node.every(_PERIOD, self._on_timer, real_time=True)

    def answer(self) -> None:
        """Call it only when all changes are on disk."""
        waiting, self._waiting = self._waiting, []
        for request in waiting:
            if (response := self._response(request)) is None:
                self._waiting.append(request)
            else:
                request.reply(response)

    def _on_request(self, request: Any, reply: Reply) -> None:
        try:
            self._runner.cancel(request.id)
        except ValueError as error:
            reply(srv.CancelTask.Response(reason=str(error)))
            return
        self._waiting.append(_Waiting(request.id, reply, time.monotonic() + _WAIT_SECONDS))
        self._send_news()

    def _on_timer(self) -> None:
        if self._waiting:
            self._send_news()

    def _response(self, request: _Waiting) -> Any:
        """None while the owner's answer is still worth waiting for."""
        try:
            doubt = self._runner.cancel_outcome(request.task)
        except ValueError as error:
            return srv.CancelTask.Response(reason=str(error))
        if doubt and time.monotonic() < request.deadline:
            return None
        return srv.CancelTask.Response(accepted=True, reason=doubt)
