"""The transform from `map` to each base's odometry frame, where nothing else publishes that transform.

With motion capture no localizer runs, so a base's own TF tree has no link to the map. A frame may have only one parent.
So no transform is given for a frame that another node has given a parent.
"""

import math
from collections.abc import Iterator, Mapping

from prism_common.model.geometry import out_of_frame
from prism_common.model.mission import Mission, Robot
from prism_common.model.motion import Pose, wrap

_PATIENCE = 3.0  # seconds for which it listens for another publisher, before its first transform and after theirs
_FRESH = 0.5  # seconds


def tf_topic_of(robot: Robot) -> str:
    """Each TurtleBot 4 has a TF topic of its own, as all have the same frame names."""
    return f"/{robot.name}/tf" if robot.model.name == "turtlebot4" and robot.tf_topic == "/tf" else robot.tf_topic


class OdomFrames:
    """A frame is known by its TF topic and its name."""

    def __init__(self, mission: Mission) -> None:
        self._topics = list(map(tf_topic_of, mission.robots))
        self._odometry: dict[int, tuple[tuple[str, str], Pose, float]] = {}
        self._silent_until: dict[tuple[str, str], float] = {}

    def see_odometry(self, robot: int, frame: str, odometry: Pose, now: float) -> None:
        key = self._topics[robot], frame.lstrip("/")
        self._silent_until.setdefault(key, now + _PATIENCE)
        self._odometry[robot] = key, odometry, now

    def hear_other(self, topic: str, child: str, now: float, *, is_static: bool) -> None:
        """Another node has given this frame a parent."""
        key = topic, child.lstrip("/")
        self._silent_until[key] = max(self._silent_until.get(key, now), math.inf if is_static else now + _PATIENCE)

    def transforms(self, poses: Mapping[int, Pose], now: float) -> Iterator[tuple[str, str, Pose]]:
        """Yields a TF topic, a frame, and that frame's pose in the map. A frame that two robots share is left out."""
        keys = [key for key, _, _ in self._odometry.values()]
        for robot, (key, odometry, heard_at) in self._odometry.items():
            is_ours = key[1] not in ("", "map") and keys.count(key) == 1 and now >= self._silent_until[key]
            if is_ours and robot in poses and now - heard_at < _FRESH:
                x, y, yaw = poses[robot]
                turn = wrap(yaw - odometry.yaw)
                yield *key, Pose(*out_of_frame((x, y, turn), (-odometry.x, -odometry.y)), turn)
