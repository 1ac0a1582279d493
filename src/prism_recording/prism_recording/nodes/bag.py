"""Records a bag of the run in the output folder.

If recording fails, the node logs an error and the mission goes on. A full disk does end the run, because the journal
is on the same disk.
"""

import contextlib
import math
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from rclpy.qos import QoSProfile
from std_msgs.msg import Empty

from prism_common.formats.files import DiskFullError, unwritable
from prism_common.model.errors import InputError
from prism_common.ros import topics
from prism_common.ros.codec import message_class
from prism_common.ros.discovery import become_super_client
from prism_common.ros.mission_node import MissionNode
from prism_common.ros.program import run_node
from prism_recording.bags.definitions import require_bag_libraries
from prism_recording.bags.sources import bag_topics
from prism_recording.bags.writers import QUEUE, LibraryWriter, Ros2BagRecord, has_ros2_bag
from prism_recording.out_folder import BAG, keep_as_part

_FLUSH_SECONDS = 0.5
_QUIET_SECONDS = 0.3
_MOST_LINGERING = 2.0


class BagNode(MissionNode):
    may_linger = True

    def __init__(self, namespace: str) -> None:
        if has_ros2_bag():
            become_super_client()  # The recorder must see every topic, and this node must see the recorder.
        super().__init__("bag", namespace)
        self._backend = self.setting("backend", "sim")
        self._folder = Path(self.setting("out", "out")) / BAG
        self._writer: LibraryWriter | Ros2BagRecord | None = None
        self._trouble: str | None = None
        self._heard_at = 0.0
        self._told_to_end_at = math.inf
        self._ready = self.create_publisher(Empty, topics.BAG_READY, topics.LATCHED)
        self._is_ready = False
        has_obstacles = self.mission.obstacles and self._backend != "hardware"
        self._unheard = {topics.POSES, topics.TRUE_OBSTACLES} if has_obstacles else {topics.POSES}
        with self._or_give_up():
            self._open()
        self.every(_FLUSH_SECONDS, self._flush, real_time=True)
        self.watch_health(lambda: {"prism bag": self._trouble})

    def is_lingering(self) -> bool:
        """Wait for messages that are still on their way, such as the controllers' last zero commands."""
        now = time.monotonic()
        self._told_to_end_at = min(self._told_to_end_at, now)
        is_quiet = now - max(self._heard_at, self._told_to_end_at) > _QUIET_SECONDS
        return not is_quiet and now - self._told_to_end_at < _MOST_LINGERING

    def close(self) -> None:
        if self._writer is not None:
            with self._or_give_up():
                self._writer.close()
                print(f"bag: {self._folder}", flush=True)

    def _open(self) -> None:
        sources = bag_topics(self.mission, self._backend, self.setting("ros_distro", "kilted"))
        keep_as_part(self._folder.parent, BAG)  # in case this node has been started again
        stored = [source._replace(topic=self.full_name(source.topic)) for source in sources]
        # `ros2 bag record` cannot be told to follow a clock that is in a namespace.
        if has_ros2_bag() and not (self.fleet_namespace and self.uses_sim_time):
            self._writer = Ros2BagRecord(self._folder, stored, uses_sim_time=self.uses_sim_time)
            return
        require_bag_libraries()
        self._writer = LibraryWriter(self._folder, stored)
        for topic, kind, qos in sources:
            deep = QoSProfile(depth=QUEUE, reliability=qos.reliability, durability=qos.durability)
            self.create_subscription(message_class(kind), topic, partial(self._on_message, topic), deep, raw=True)

    def _on_message(self, topic: str, data: bytes) -> None:
        self._heard_at = time.monotonic()
        self._unheard.discard(topic)
        if not self._unheard:
            self._say_ready()
        if isinstance(self._writer, LibraryWriter):
            with self._or_give_up():
                self._writer.write(self.full_name(topic), self.get_clock().now().nanoseconds, data)

    def _flush(self) -> None:
        if self._writer is not None:
            with self._or_give_up():
                self._writer.flush()
        if not self._is_ready and not isinstance(self._writer, LibraryWriter):
            listeners = (found.node_name for found in self.get_subscriptions_info_by_topic(topics.POSES))
            if self._writer is None or "rosbag2_recorder" in listeners:
                self._say_ready()

    def _say_ready(self) -> None:
        """The mission waits for this, so that the bag has its beginning."""
        if not self._is_ready:
            self._is_ready = True
            self._ready.publish(Empty())

    @contextlib.contextmanager
    def _or_give_up(self) -> Iterator[None]:
        try:
            yield
        except (OSError, InputError) as error:
            self._writer = None
            failure = unwritable(self._folder, error) if isinstance(error, OSError) else error
            if isinstance(failure, DiskFullError):
                raise failure from None
            self._trouble = f"nothing more is recorded in {self._folder}: {error}"
            self.get_logger().error(self._trouble)


def main() -> int:
    return run_node(BagNode)
