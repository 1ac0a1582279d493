"""The present state of a running fleet, for live views. A message is decoded only when a view asks for it."""

import contextlib
import math
import threading
import time
from collections.abc import Mapping
from functools import partial
from typing import Any

from prism_msgs import msg
from rclpy.serialization import deserialize_message

from prism_common.model.errors import InputError
from prism_common.ros import topics
from prism_common.ros.live_follower import STARTING, LiveFollower
from prism_recording.bags.sources import run_topics
from prism_recording.run_assembler import RunAssembler, check_mission_message
from prism_recording.run_file import Run
from prism_recording.run_reader import parse_run


class LatestRun:
    """Starts again whenever a fleet publishes its description. Any thread may use it while holding `lock`."""

    def __init__(self, node: Any, latched: Mapping[str, Any] | None = None) -> None:
        """`latched` names more topics, with their message classes. `message` gives their newest messages."""
        self.lock = threading.Lock()
        self.blank: Run | None = None  # None until a fleet has described itself
        self.posed_at = -math.inf  # when poses last came, by `time.monotonic`
        self._node = node
        self._latched = latched or {}
        self._subscriptions: list[Any] = []
        self._forget()
        node.create_subscription(msg.Description, topics.DESCRIPTION, self._on_description, topics.LATCHED)

    def message(self, topic: str) -> Any:
        """The topic's newest message, or None."""
        return self._decode().get(topic)

    def mission(self) -> LiveFollower:
        self._decode()
        return self._follower

    def run(self, *, with_tasks: bool = True) -> Run | None:
        """A run that has only each robot's newest pose and knowledge. None until the mission has begun."""
        messages = self._decode()
        if self.blank is None or self._follower.state is None or self._follower.is_starting:
            return None
        assembler = RunAssembler(self.blank, follower=self._follower)
        for topic, message in messages.items():
            if topic not in (*topics.OF_MISSION, topics.BEFORE_START):
                assembler.take(type(message).__name__, message)
        return assembler.run("it is still running", with_tasks=with_tasks)

    def _forget(self) -> None:
        self._follower = LiveFollower()
        self._undecoded: dict[str, tuple[Any, bytes]] = {}
        self._messages: dict[str, Any] = {}

    def _decode(self) -> dict[str, Any]:
        for topic in list(self._undecoded):
            kind, data = self._undecoded.pop(topic)
            self._messages[topic] = message = deserialize_message(data, kind)
            with contextlib.suppress(ValueError):  # Drop a message that does not fit, as the recorder does.
                self._follow(topic, message)
        return self._messages

    def _follow(self, topic: str, message: Any) -> None:
        if self.blank is None:
            return
        if topic == topics.BEFORE_START:
            check_mission_message("MissionChanges", message, self.blank.mission, STARTING)
            self._follower.take_before_start(message)
        elif topic in topics.OF_MISSION:
            check_mission_message(topics.OF_MISSION[topic], message, self.blank.mission)
            self._follower.take(topics.OF_MISSION[topic], message)

    def _on_description(self, message: msg.Description) -> None:
        try:
            blank = parse_run(message.run_file, topics.DESCRIPTION)
        except InputError as error:  # A view must never end the mission.
            self._node.get_logger().warning(str(error))
            return
        with self.lock:
            self.blank = blank
            self._forget()
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)
        present = (source for source in run_topics(blank.mission.names) if source.type not in ("Replan", "TrackUpload"))
        sources = [(topic, getattr(msg, kind), qos) for topic, kind, qos in present]
        sources += [(topic, kind, topics.LATCHED) for topic, kind in self._latched.items()]
        self._subscriptions = [
            self._node.create_subscription(kind, topic, partial(self._keep, kind, topic), qos, raw=True)
            for topic, kind, qos in sources
        ]

    def _keep(self, kind: Any, topic: str, data: bytes) -> None:
        self._undecoded[topic] = kind, data
        if topic == topics.POSES:
            self.posed_at = time.monotonic()
