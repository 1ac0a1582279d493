"""Decides whether the station's nodes are alive, from when each was last heard. All times are real seconds."""

import math
from dataclasses import dataclass
from enum import Enum

_POSE_SECONDS = 1.0  # Ten poses are due in this time.
_REPORT_SECONDS = 2.3  # Two of a node's health reports are due in this time.
_MARGIN = 0.5  # One message may overtake another by this much.


class Loss(Enum):
    """Each value is a word for the status, and a warning."""

    NO_FLEET = "no fleet", "No fleet has been heard yet."
    NO_NEWS = "no news", "No news is coming from the station. What is shown may be old."
    DISPATCHER = (
        "dispatcher down",
        "The dispatcher is down. No task is given out, and the lists are old. Robots may be moving. STOP still works.",
    )
    TRACKER = "tracker down", "The tracker is down. The map is old, robots may be moving, and STOP may not reach them."
    STATION = (
        "station down",
        "The dispatcher and the tracker are down. Everything shown is old, robots may be moving, and STOP may not "
        "reach them.",
    )


@dataclass
class Liveness:
    """The nodes report by the real clock. So they are heard even when a simulation's clock waits for one of them."""

    since: float  # when the console began to listen
    dispatcher_at: float = -math.inf
    tracker_at: float = -math.inf

    def hear(self, subject: str, now: float) -> None:
        """Note a report on /diagnostics."""
        if subject == "prism dispatcher":
            self.dispatcher_at = now
        elif subject == "prism tracker":
            self.tracker_at = now

    def loss(self, now: float, posed_at: float) -> Loss | None:
        has_poses = now - posed_at <= _POSE_SECONDS
        if now - max(self.since, self.dispatcher_at) > _REPORT_SECONDS:
            has_tracker = has_poses or self.tracker_at > max(self.dispatcher_at + _MARGIN, now - _REPORT_SECONDS)
            return Loss.DISPATCHER if has_tracker else Loss.STATION
        if has_poses:
            return None
        # A simulation's clock waits for any node that is down or starting, and then no poses come either.
        return Loss.TRACKER if now - max(self.since, self.tracker_at) > _REPORT_SECONDS else Loss.NO_NEWS
