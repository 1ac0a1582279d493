"""Decides when to broadcast a frame.

Idea: send news at once. Repeat the frame soon, because it may be lost. Then repeat it less and less often, down to the
heartbeat. Keep the quickest rate while this robot or a neighbour waits for an answer, or any member waits for a plan.
"""

import math

from prism_planner.mesh.frames import Frame

_QUICKEST = 1 / 6  # of the heartbeat


class Transmitter:
    def __init__(self, heartbeat: float) -> None:
        self._heartbeat = heartbeat
        self._news: object = None
        self._sent_at = -math.inf
        self._interval = 0.0

    def must_repeat(self, now: float) -> bool:
        return now - self._sent_at >= self._interval

    def is_due(self, frame: Frame, now: float, *, is_urgent: bool = False) -> bool:
        """If it returns True, the frame counts as sent."""
        # Other robots' moves are no news. The robots that they concern are near enough to hear them directly.
        own = frame.beacons[0]
        others = frame.beacons[1:]
        news = (
            own[2:7],
            others and [(beacon.robot, beacon.round, beacon.awaits_plan, beacon.wants_plan) for beacon in others],
            frame[1:6],
            len(frame.reports),
            frame.plan is None,
            frame.findings and [(f.cell, f.near, f.evidence) for f in frame.findings],
        )
        if news == self._news and not self.must_repeat(now):
            return False
        is_urgent |= bool(news != self._news or frame.claim or frame.grants or own.awaits_plan or frame.plan)
        self._interval = _QUICKEST * self._heartbeat if is_urgent else min(self._heartbeat, 2.5 * self._interval)
        self._news = news
        self._sent_at = now
        return True
