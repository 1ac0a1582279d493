"""Decides when a robot that drives without the station must stand, from the messages that have truly reached it.

Idea: the watch sees each message of the tracker and each broadcast as it arrives at the robot. It uses the true time at
which the station gave a permit, and not the robot's own estimate of the permit's age.
"""

import math

from prism_common.model.notices import Notice, TrackerWord
from prism_peer.messages import Broadcast
from prism_sim.wheels.machine import Clock

_SAVING_SECONDS = 0.25  # A peer that dies so soon after it has heard a stop may not have saved it.


class PermitWatch:
    """Watches one robot. All times are true times."""

    def __init__(self, alone_for: float, station_clock: Clock) -> None:
        self._alone_for = alone_for
        self._station_clock = station_clock
        self._given_at = -math.inf
        self._stop = self._saved_stop = self._lifted = 0
        self._unsaved_since = math.inf

    def hear(self, value: object, now: float) -> None:
        if isinstance(value, TrackerWord):
            self._note(value.notice, value.near.time, now)
        elif isinstance(value, Broadcast) and value.notice is not None:
            self._note(value.notice, None if value.permit is None else value.permit.given_at, now)

    def pass_time(self, now: float, *, is_peer_up: bool, can_save: bool) -> None:
        if not is_peer_up:
            self._stop = self._saved_stop
        elif not can_save:
            self._unsaved_since = now
        elif now - self._unsaved_since > _SAVING_SECONDS:
            self._saved_stop = self._stop

    def why_it_must_stand(self, now: float) -> str:
        if self._stop > self._lifted:
            return "it has heard a stop"
        return "its permit has run out" if self._alone_for < now - self._given_at else ""

    def _note(self, notice: Notice, given_at: float | None, now: float) -> None:
        if notice.stop > self._stop:
            self._stop = notice.stop
            self._unsaved_since = now
        self._lifted = max(self._lifted, notice.lifted)
        if given_at is not None:
            self._given_at = max(self._given_at, self._station_clock.true_time(given_at))
