"""What the console's buttons do. Each uses the same service as the `prism` subcommand for it."""

import threading
from typing import Any

from prism_msgs import srv
from std_srvs.srv import Trigger

from prism_common.model.errors import InputError
from prism_common.ros import topics
from prism_tools.console.fleet_view import FleetView
from prism_tools.fleet_client import Client
from prism_tools.terminal import NoAnswerError

_SECONDS = 3.0  # to wait for an answer
# For each action: its service, the one field that it takes, and what is said when it is done.
_ACTIONS: dict[str, tuple[Any, str, str, str]] = {
    "confirm": (srv.ConfirmTask, topics.CONFIRM_TASK, "id", "task {} is confirmed"),
    "pause_robot": (srv.PauseRobot, topics.PAUSE_ROBOT, "robot", "{} is paused"),
    "resume_robot": (srv.PauseRobot, topics.RESUME_ROBOT, "robot", "{} is resumed"),
}
_TASK_KEYS = "start", "goal", "dwell", "confirm", "priority"


class Commands:
    def __init__(self, client: Client, view: FleetView) -> None:
        self._client, self._view = client, view
        self._in_turn = threading.Lock()
        for service in (topics.STOP, topics.RESUME):  # so that they are connected before they are needed
            client.service(Trigger, service)

    def answer(self, request: Any) -> dict[str, Any]:
        try:
            return {"isDone": True, "text": self._run(request)}
        except (InputError, NoAnswerError) as error:
            return {"isDone": False, "text": str(error)}

    def _run(self, request: Any) -> str:
        """The request is `[action, value]`. Returns what happened, or raises InputError or NoAnswerError."""
        parts: list[Any] = request if isinstance(request, list) and len(request) == 2 else [None, None]
        action, value = parts
        if action in ("stop", "resume"):
            return self._stop_or_resume(is_stop=action == "stop")
        if action == "add" and isinstance(value, dict) and (floor := self._view.floor) is not None:
            keys = {key: value.get(key) for key in _TASK_KEYS}
            return f"task {self._client.submit(keys, _SECONDS, floor)} is added"
        if action in ("close", "open") and _is_cell(value):
            warning = self._client.change_cells([value], _SECONDS, is_closed=action == "close").warning
            return f"{value} is {'closed' if action == 'close' else 'open'}" + (warning and f", but {warning}")
        if action == "cancel":
            return self._client.cancel(value, _SECONDS) or f"task {value} is cancelled"
        if isinstance(action, str) and action in _ACTIONS:
            kind, service, field, outcome = _ACTIONS[action]
            self._client.ask(kind, service, _SECONDS, **{field: value})
            return outcome.format(value)
        raise InputError("that is not a command of the console")

    def _stop_or_resume(self, *, is_stop: bool) -> str:
        """In turn, and a resume is tried only once, so that it can never overtake a later stop."""
        service, seconds = (topics.STOP, _SECONDS) if is_stop else (topics.RESUME, 1.0)
        with self._in_turn:
            return str(self._client.call(Trigger, service, Trigger.Request(), seconds).message)


def _is_cell(value: object) -> bool:
    return isinstance(value, list) and all(type(part) is int and abs(part) < 2**31 for part in value)
