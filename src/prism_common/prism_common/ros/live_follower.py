"""Follows the state of a mission for an operator, even before the mission has begun. It imports no ROS.

Programs take the first message on /prism/mission to mean that the mission has begun. So until then the dispatcher
publishes its whole state on a topic of its own, as a MissionChanges whose status is STARTING.
"""

from types import SimpleNamespace
from typing import Any

from prism_common.ros.mission_follower import MissionFollower
from prism_common.ros.stamps import seconds_of

STARTING = "starting"


class LiveFollower(MissionFollower):
    @property
    def is_starting(self) -> bool:
        """While the mission is starting, the state's reason says what it waits for."""
        return self.state is not None and self.state.status == STARTING

    @property
    def elapsed(self) -> float:
        """Seconds from the mission's start to its last change. The true elapsed time is at least this."""
        if self.state is None or self.is_starting:
            return 0.0
        return seconds_of(self.state.stamp) - seconds_of(self.state.began)

    def take_before_start(self, message: Any) -> None:
        """This message may arrive after the mission's first. If its stamp is newer, the dispatcher has restarted."""
        state = message.state
        is_news = self.state is None or self.is_starting or seconds_of(state.stamp) > seconds_of(self.state.stamp)
        if state.status == STARTING and is_news:
            self.take("TaskDetails", SimpleNamespace(stamp=state.stamp, tasks=message.details))
            self.take("MissionState", state)
