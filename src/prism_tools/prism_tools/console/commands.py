"""What the console's buttons do. Each uses the same service as the `prism` subcommand for it."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from prism_msgs import srv
from std_srvs.srv import Trigger

from prism_common.formats.places import locate
from prism_common.model.errors import InputError
from prism_common.ros import topics
from prism_tools.console.fleet_view import FleetView
from prism_tools.console.task_form import keys_of
from prism_tools.fleet_client import Client
from prism_tools.terminal import NoAnswerError

_SECONDS = 3.0  # to wait for an answer
_NO_COMMAND = "that is not a command of the console"


class Commands:
    def __init__(self, client: Client, view: FleetView) -> None:
        self._client = client
        self._view = view
        self._lock = threading.Lock()
        self._actions: dict[str, Callable[[Any], str]] = {
            "stop": lambda _: self._stop_or_resume(is_stop=True),
            "resume": lambda _: self._stop_or_resume(is_stop=False),
            "add": self._add,
            "close": partial(self._change_cell, is_closed=True),
            "open": partial(self._change_cell, is_closed=False),
            "cancel": lambda task: client.cancel(task, _SECONDS) or f"task {task} is cancelled",
            "confirm": self._confirm,
            "pause_robot": partial(self._pause, is_paused=True),
            "resume_robot": partial(self._pause, is_paused=False),
            "remove": self._remove,
        }
        for service in (topics.STOP, topics.RESUME):  # so that they are connected before they are needed
            client.service(Trigger, service)

    def answer(self, request: Any) -> dict[str, str]:
        """The request is `[action, value]`. If the station does not answer, the outcome is unknown."""
        try:
            if not (isinstance(request, list) and len(request) == 2 and str(request[0]) in self._actions):
                raise InputError(_NO_COMMAND)
            return {"outcome": "done", "text": self._actions[request[0]](request[1])}
        except InputError as error:
            return {"outcome": "refused", "text": str(error)}
        except NoAnswerError:
            return {"outcome": "unknown", "text": "the station has not answered"}

    def _stop_or_resume(self, *, is_stop: bool) -> str:
        """These calls take turns, and a resume is sent only once. So a resume can never overtake a later stop."""
        service, seconds = (topics.STOP, _SECONDS) if is_stop else (topics.RESUME, 1.0)
        with self._lock:
            message = str(self._client.call(Trigger, service, Trigger.Request(), seconds).message)
        return message.partition(", but ")[2]  # Only the warning: the page shows the rest from the fleet's state.

    def _add(self, form: Any) -> str:
        """The page gives each request an id, so that it can safely repeat a request that got no answer."""
        keys = keys_of(form)
        name = keys.pop("name") or ""
        first = self._client.submit(keys, _SECONDS, self._view.floor(), request_id=form.get("request", ""), name=name)
        return f"task {first} is added" + ", and its repeats have the next ids" * (keys["times"] not in (None, "1"))

    def _change_cell(self, place: Any, *, is_closed: bool) -> str:
        if not isinstance(place, str):
            raise InputError(_NO_COMMAND)
        floor = self._view.floor()
        cell = locate(place, floor)
        warning = self._client.change_cells([floor.grid.xy(cell)], _SECONDS, is_closed=is_closed).warning
        return f"you have {'closed' if is_closed else 'opened'} {floor.label(cell)}" + (warning and f", but {warning}")

    def _confirm(self, task: Any) -> str:
        self._client.ask(srv.ConfirmTask, topics.CONFIRM_TASK, _SECONDS, id=task)
        return f"you have confirmed task {task}"

    def _pause(self, robot: Any, *, is_paused: bool) -> str:
        service = topics.PAUSE_ROBOT if is_paused else topics.RESUME_ROBOT
        self._client.ask(srv.PauseRobot, service, _SECONDS, robot=robot)
        return f"you have {'paused' if is_paused else 'resumed'} {robot}"

    def _remove(self, robot: Any) -> str:
        self._client.ask(srv.RemoveRobot, topics.REMOVE_ROBOT, _SECONDS, robot=robot)
        return f"you have removed {robot}"
