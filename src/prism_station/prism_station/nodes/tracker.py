"""The tracker as a ROS node. It publishes surroundings, poses, the stop, the map and TF, and serves the stop."""

import importlib.util
import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from nav_msgs.msg import Odometry
from prism_msgs.srv import ChangeCells, RemoveRobot
from std_msgs.msg import Header, UInt32MultiArray

from prism_common.formats.disk import Folder
from prism_common.model import channels
from prism_common.model.grid import Grid
from prism_common.model.troubles import Code, describe
from prism_common.ros import topics
from prism_common.ros.conversions import odometry_of
from prism_common.ros.mission_node import MissionNode
from prism_common.ros.pose_topics import map_pose_topic
from prism_common.ros.program import run_node
from prism_common.ros.stamps import set_stamp
from prism_station.memory import SAVING_PERIOD, MemorySaver, read_memory
from prism_station.nodes.conversions import station_codec
from prism_station.nodes.maps import MapPublisher
from prism_station.nodes.stops import StopServices
from prism_station.snapshot import take_snapshot
from prism_station.tracker import DEFAULT_PARAMS, PERIOD, Tracker

_MOST_LINGERING = 2.0  # real seconds


class TrackerNode(MissionNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("tracker", namespace)
        disk = Folder(Path(self.setting("out", "out")))
        memory, is_new_run = read_memory(disk)
        params, is_guest = self.tuning(DEFAULT_PARAMS), self.setting("guest", False)
        self._tracker = Tracker(self.mission, params, memory, is_new_run=is_new_run, is_guest=is_guest)
        self._remote_robots = self.setting("remote_robots", self.mission.names)
        self.may_linger = any(self._remote_robots) and self.mission.is_alone and not is_guest
        self._ending_since: float | None = None
        self._repeated_at = -math.inf
        self._writer = ThreadPoolExecutor(max_workers=1)  # A slow disk must not hold up the snapshots.
        self._saver = MemorySaver(disk)
        self._saving = self._writer.submit(lambda: None)
        self._ports = self.ports(channels.TRACKER, station_codec(self.mission))
        self._ports.listen(self._tracker, {channels.ODOMETRY: self._on_odometry})
        MapPublisher(self)
        self._tf = self._transform_publisher()
        StopServices(self, self._tracker, self._on_timer, self._save_and_wait)
        self._closed = self.create_publisher(UInt32MultiArray, topics.CLOSED_CELLS, topics.LATCHED)
        self._told_closed: frozenset[int] | None = None
        self._publish_closed()
        self.create_service(RemoveRobot, topics.REMOVE_ROBOT, self._on_remove)
        self.create_service(ChangeCells, topics.CLOSE, partial(self._on_cells, True))
        self.create_service(ChangeCells, topics.OPEN, partial(self._on_cells, False))
        self.every(PERIOD, self._on_timer)
        self.every(SAVING_PERIOD, self._save_now_and_then, real_time=True)
        self.watch_health(self._troubles)

    def is_lingering(self) -> bool:
        """True until the robots have heard that the run has ended. A station that is killed tells them nothing."""
        if self.is_orphaned or self.failure is not None:
            return False
        now = time.monotonic()
        self._ending_since = self._ending_since or now
        self._tracker.end_run()
        if now >= self._repeated_at + PERIOD / 2:  # in real time, as a simulation's clock may have ended
            self._repeated_at = now
            self._on_timer()
        unaware = (self.mission.robots[robot].name for robot in self._tracker.unaware_of_end())
        names = [name for name in unaware if name in self._remote_robots]
        if names and now > self._ending_since + _MOST_LINGERING:
            self.get_logger().warning(
                f"these robots have not acknowledged the end, and may be moving: {', '.join(names)}"
            )
            return False
        return bool(names)

    def close(self) -> None:
        self._save()
        self._writer.shutdown()

    def _transform_publisher(self) -> Any:
        if importlib.util.find_spec("tf2_msgs") is None:
            self.get_logger().info("this ROS has no tf2_msgs, so there will be no TF")
            return None
        from prism_station.nodes.transforms import TransformPublisher

        return TransformPublisher(self)

    def _on_odometry(self, robot: int, message: Odometry) -> None:
        odometry, header = odometry_of(message), message.header
        self._ports.hand_over(channels.ODOMETRY, robot, odometry, header.stamp)
        if self._tf is not None:
            self._tf.odom_frames.see_odometry(robot, header.frame_id, odometry, self.received_at(header.stamp))

    def _on_remove(self, request: RemoveRobot.Request, response: RemoveRobot.Response) -> RemoveRobot.Response:
        try:
            self._tracker.remove(request.robot, self.steady_seconds())
            response.accepted = True
        except ValueError as error:
            response.reason = str(error)
        self._save()
        return response

    def _on_cells(
        self, is_closed: bool, request: ChangeCells.Request, response: ChangeCells.Response
    ) -> ChangeCells.Response:
        grid = self.mission.grid
        try:
            self._tracker.set_closed(_cells_of(request.cells, grid), is_closed=is_closed)
            self._publish_closed()
            response.reason = self._save_and_wait()
            response.accepted = True
        except ValueError as error:
            response.reason = str(error)
        response.closed = [part for cell in sorted(self._tracker.closed) for part in grid.xy(cell)]
        return response

    def _publish_closed(self) -> None:
        if self._tracker.closed != self._told_closed:
            self._told_closed = self._tracker.closed
            self._closed.publish(UInt32MultiArray(data=sorted(self._tracker.closed)))

    def _save_now_and_then(self) -> None:
        if self._saving.done() and self._saver.is_due(self._tracker.memory):
            self._save()

    def _save(self) -> None:
        self._saving = self._writer.submit(self._saver.save, self._tracker.memory)

    def _save_and_wait(self) -> str:
        """Returns why it failed, if it did."""
        self._save()
        self._saving.result()
        return self._saver.error

    def _troubles(self) -> dict[str, str | None]:
        troubles = {"prism tracker": self._saver.error or None}
        for number, robot in enumerate(self.mission.robots):
            fault, topic = self._tracker.fault(number, self.steady_seconds()), map_pose_topic(self.mission, robot)
            if fault and fault.code is Code.STALE_POSE and self.mission.is_alone:  # as in any dead zone
                fault = None
            troubles[f"{robot.name} tracking"] = fault and f"{describe(fault)} ({self.full_name(topic)})"
        return troubles

    def _on_timer(self) -> None:
        snapshot = take_snapshot(self._tracker, self.steady_seconds(), self.seconds())
        self._ports.send_outputs(snapshot)
        self._publish_closed()  # Robots may have told it of cells that an earlier station closed.
        if self._tf is not None:
            header = Header(frame_id=topics.MAP_FRAME)
            set_stamp(header.stamp, snapshot.poses.time)
            self._tf.publish(header, {robot: pose for robot, (_, pose) in snapshot.poses.measured.items()})


def _cells_of(numbers: Sequence[int], grid: Grid) -> list[int]:
    if len(numbers) % 2:
        raise ValueError("each cell needs an x and a y")
    places = list(zip(numbers[::2], numbers[1::2], strict=True))
    if reason := next(filter(None, (grid.why_not_free(*place) for place in places)), None):
        raise ValueError(reason)
    return [grid.cell(*place) for place in places]


def main() -> int:
    return run_node(TrackerNode, DEFAULT_PARAMS)
