"""What the console shows, as JSON. Its size does not depend on the number of tasks."""

import hashlib
import math
import time
from typing import Any

from prism_msgs import msg
from std_msgs.msg import Bool, UInt32MultiArray

from prism_common.formats.floor_json import floor_to_json
from prism_common.model.floor import Floor
from prism_common.ros import topics
from prism_common.ros.live_follower import STARTING
from prism_common.ros.stamps import seconds_of
from prism_dispatch.ending import Status
from prism_dispatch.messages import RUNNING
from prism_recording.nodes.latest import LatestRun
from prism_recording.run_file import Run
from prism_tools.console.task_list import TaskList
from prism_tools.earshot import ages_in, unheard
from prism_tools.fleet_client import Client
from prism_tools.report.page import player_data
from prism_tools.report.page_floor import floor_data
from prism_tools.report.series import Series

_SILENT_SECONDS = 1.0  # real ones, in which ten poses are due


class FleetView:
    def __init__(self, client: Client) -> None:
        self._client = client
        latched = {topics.ROBOT_STATES: msg.RobotStates, topics.STOPPED: Bool, topics.CLOSED_CELLS: UInt32MultiArray}
        latched |= {topics.LAST_HEARD: msg.LastHeard, topics.UNACKNOWLEDGED: msg.Unacknowledged}
        self._latest = LatestRun(client, latched | {topics.RUN: msg.RunState, topics.BEFORE_START: msg.MissionChanges})
        self._tasks = TaskList()
        self._named: tuple[Floor | None, str] = None, ""

    @property
    def floor(self) -> Floor | None:
        return None if self._latest.blank is None else self._latest.blank.mission.floor

    def drawn_floor(self) -> dict[str, Any] | None:
        """It is large and never changes, so the page asks for it only once."""
        return None if (floor := self.floor) is None else floor_data(floor)

    def _name_of(self, floor: Floor) -> str:
        """By which the page sees that the fleet now has another floor."""
        if self._named[0] is not floor:
            self._named = floor, hashlib.sha256(floor_to_json(floor).encode()).hexdigest()[:16]
        return self._named[1]

    def now(self) -> dict[str, Any]:
        latest = self._latest
        with latest.lock:
            if (blank := latest.blank) is None:
                return {"lost": "no fleet has been heard"}
            follower, stopped = latest.mission(), latest.message(topics.STOPPED)
            closed, states = latest.message(topics.CLOSED_CELLS), latest.message(topics.ROBOT_STATES)
            unacknowledged = latest.message(topics.UNACKNOWLEDGED)
            last_heard = unheard(ages_in(latest.message(topics.LAST_HEARD)))
            lost, status = self._why_lost(), follower.state.status if follower.state else STARTING
            if lost and status == RUNNING and (last_word := latest.message(topics.RUN)) and not last_word.is_running:
                status = Status.INTERRUPTED.value  # The dispatcher told the robots to stop as it ended.
            return {
                "lost": lost,
                "status": status,
                "reason": follower.state.reason if follower.state else "",
                "isStopped": bool(stopped and stopped.data),
                "unacknowledged": list(unacknowledged.robots if unacknowledged else ()),
                "closed": list(map(blank.mission.grid.xy, closed.data if closed else ())),
                "robots": [
                    _robot(own) | {"lastHeard": last_heard.get(own.name)} for own in getattr(states, "robots", ())
                ],
                "floor": self._name_of(blank.mission.floor),
                "player": self._player(blank),
                **self._tasks.shown(follower, blank.mission),
            }

    def _player(self, blank: Run) -> dict[str, Any]:
        run, poses = self._latest.run(with_tasks=False), self._latest.message(topics.POSES)
        player = player_data(Series(run or blank), is_live=True)
        if run is not None and poses is not None and run.ending.status is Status.INTERRUPTED:  # It is still running.
            # Its time goes on though no robot is seen, or their last places would look like present ones.
            player["duration"] = max(player["duration"], seconds_of(poses.header.stamp) - (run.began or 0.0))
        return player

    def _why_lost(self) -> str:
        if time.monotonic() - self._latest.posed_at > _SILENT_SECONDS:
            return "no poses come from the station"
        return "" if self._client.count_publishers(topics.ROBOT_STATES) else "the dispatcher is down"


def _robot(state: msg.RobotState) -> dict[str, Any]:
    battery = None if math.isnan(state.battery) else round(100 * state.battery)
    return {"name": state.name, "state": state.state, "task": state.task, "battery": battery, "trouble": state.trouble}
