"""What the console shows, as JSON. Any thread may call these methods."""

import hashlib
import time
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message

from prism_common.formats.floor_json import floor_to_json
from prism_common.model.errors import InputError
from prism_common.model.floor import Floor
from prism_common.model.troubles import Code, Trouble, describe
from prism_common.ros import topics
from prism_common.ros.live_follower import STARTING
from prism_dispatch.ending import Status
from prism_dispatch.messages import RUNNING
from prism_recording.nodes.latest import LatestRun
from prism_recording.run_file import Run
from prism_tools.console.liveness import Liveness, Loss
from prism_tools.console.overview import Overview
from prism_tools.console.reading import LATCHED, situation_of
from prism_tools.console.situation import Situation
from prism_tools.console.task_form import understood
from prism_tools.console.task_list import TaskList
from prism_tools.fleet_client import Client
from prism_tools.report.page import player_data
from prism_tools.report.page_floor import floor_data
from prism_tools.report.series import Series


class FleetView:
    def __init__(self, client: Client, listener: Client) -> None:
        """`listener` is a second node, for /diagnostics only.

        A node that follows many topics pays more for each message.
        """
        self._latest = LatestRun(client, LATCHED)
        self._liveness = Liveness(time.monotonic())
        self._overview: Overview | None = None
        self._named: tuple[Floor | None, str] = None, ""
        listener.create_subscription(DiagnosticArray, "/diagnostics", self._on_health, topics.RECORDED, raw=True)

    def floor(self) -> Floor:
        return self._blank().mission.floor

    def drawn_floor(self) -> dict[str, Any] | None:
        """The floor is large and never changes, so the page asks for it only once."""
        return None if self._latest.blank is None else floor_data(self.floor())

    def check(self, form: Any) -> dict[str, Any]:
        """Say how the task form is understood."""
        with self._latest.lock:
            try:
                blank = self._blank()
                waits = self._overview_of(blank).waits(situation_of(self._latest, blank.mission, self._status(None)))
                return understood(form, blank.mission, waits, len(self._latest.mission().tasks))
            except InputError as error:
                return {"pins": [], "error": error.cause, "field": ""}

    def now(self) -> dict[str, Any]:
        latest = self._latest
        with latest.lock:
            if (blank := latest.blank) is None:
                return {"lost": _loss_data(Loss.NO_FLEET)}
            mission = blank.mission
            loss = self._liveness.loss(time.monotonic(), latest.posed_at)
            status = self._status(loss)
            situation = situation_of(latest, mission, status)
            return {
                "lost": loss and _loss_data(loss),
                "status": status,
                "reason": situation.reason,
                "seconds": situation.seconds,
                "isStopped": situation.is_stopped,
                "unacknowledged": list(getattr(latest.message(topics.UNACKNOWLEDGED), "robots", ())),
                "closed": list(map(mission.grid.xy, sorted(situation.closed))),
                "floor": self._name_of(mission.floor),
                "player": self._player(blank, situation),
                **self._overview_of(blank).lists(situation),
            }

    def _on_health(self, data: bytes) -> None:
        """Every robot's nodes report here too, and their messages are not worth decoding."""
        if b"prism " in data:
            for status in deserialize_message(data, DiagnosticArray).status:
                self._liveness.hear(status.name, time.monotonic())

    def _blank(self) -> Run:
        if (blank := self._latest.blank) is None:
            raise InputError("no fleet has been heard yet")
        return blank

    def _status(self, loss: Loss | None) -> str:
        state = self._latest.mission().state
        run_state = self._latest.message(topics.RUN)
        if state is not None and state.status == RUNNING and loss and run_state and not run_state.is_running:
            return Status.INTERRUPTED.value  # The dispatcher told the robots to stop as it ended.
        return str(state.status) if state else STARTING

    def _overview_of(self, blank: Run) -> Overview:
        follower = self._latest.mission()
        if self._overview is None or self._overview.tasks.follower is not follower:
            self._overview = Overview(TaskList(follower, blank.mission.floor))
        return self._overview

    def _name_of(self, floor: Floor) -> str:
        """A hash of the floor, from which the page sees that the fleet has another floor now."""
        if self._named[0] is not floor:
            self._named = floor, hashlib.sha256(floor_to_json(floor).encode()).hexdigest()[:16]
        return self._named[1]

    def _player(self, blank: Run, situation: Situation) -> dict[str, Any]:
        run = self._latest.run(with_tasks=False) or replace(blank, mission=replace(blank.mission, tasks=()), tasks=())
        player = player_data(Series(run), is_live=True)
        # The player's time must advance even if no robot is seen. Otherwise old places would look current.
        player["duration"] = max(player["duration"], situation.seconds)
        for history, news in zip((player["run"]["trace"] or {}).get("robots", ()), situation.robots, strict=False):
            if news.is_removed:  # Its own nodes know only that they get no pose.
                history["hindrances"] = [(0, describe(Trouble(Code.OFF_FLOOR), as_hindrance=True))]
        return player


def _loss_data(loss: Loss) -> dict[str, Any]:
    word, warning = loss.value
    return {"word": word, "warning": warning, "hasPoses": loss is Loss.DISPATCHER}
