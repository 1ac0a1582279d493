"""Writes the run file, and ends its process when the mission has ended."""

import time
from dataclasses import asdict, replace
from pathlib import Path

from prism_msgs.msg import FleetPoses, MissionState

from prism_bringup.tuning import DEFAULTS
from prism_planner.dispatch.ending import Ending, Status
from prism_planner.nodes import topics
from prism_planner.nodes.base import seconds_of
from prism_planner.nodes.conversions import task_record
from prism_planner.nodes.mission_node import MissionNode
from prism_planner.world.mission import Task
from prism_sim.run_file import Effort, Run
from prism_sim.tracks import Tracks, last_move

_STILL_SECONDS = 1.0
_SETTLING_LIMIT = 10.0  # real seconds


class RecorderNode(MissionNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("recorder", namespace)
        self._file = Path(self.setting("out", "out")) / "run.json"
        self._start_limit = self.setting("start_limit", DEFAULTS["recorder"]["start_limit"])
        self._tracks = Tracks(len(self.mission.robots))
        self._state: MissionState | None = None
        self._changed_at = time.monotonic()
        self._finished = 0
        self._is_written = False
        self.create_subscription(FleetPoses, topics.POSES, self._on_poses, topics.RECORDED)
        self.create_subscription(MissionState, topics.MISSION, self._on_state, topics.LATCHED)
        self.every(0.5, self._check_limits, real_time=True)

    def close(self) -> None:
        self._write()

    def _on_poses(self, message: FleetPoses) -> None:
        for robot, *sample in zip(message.robots, message.times, message.x, message.y, message.yaw, strict=False):
            if robot < len(self.mission.robots):
                self._tracks.add(robot, tuple(sample))
        now = seconds_of(message.header.stamp)
        if self._state is None:
            self._tracks.forget_before(now - 60)
        elif self._state.status == Status.DONE.value and now - self._tracks.last_motion() > _STILL_SECONDS:
            self._write()

    def _on_state(self, message: MissionState) -> None:
        self._state, self._changed_at = message, time.monotonic()
        finished = sum(task.finished >= 0 for task in message.tasks)
        if finished != self._finished:
            self._finished = finished
            elapsed = self.seconds() - seconds_of(message.began)
            self.get_logger().info(f"{finished} of {len(message.tasks)} tasks finished after {elapsed:.0f} s")
        if message.status not in ("running", Status.DONE.value):
            self._write()

    def _check_limits(self) -> None:
        waited = time.monotonic() - self._changed_at
        if self._state is None and waited > self._start_limit:
            self.get_logger().error(f"the mission has not begun after {self._start_limit:g} s")
            self.exit_status = 1
        elif self._state is not None and self._state.status != "running" and waited > _SETTLING_LIMIT:
            self._write()

    def _write(self) -> None:
        if self._state is None or self._is_written:
            return
        self._is_written, state = True, self._state
        status = Status.INTERRUPTED if state.status == "running" else Status(state.status)
        records = [task_record(task) for task in state.tasks]
        mission = replace(self.mission, tasks=tuple(Task(task.start, task.goal) for task in state.tasks))
        effort = Effort(state.effort.planning_seconds, state.effort.slowest_replan_seconds, state.effort.replans)
        tracks = self._tracks.since(seconds_of(state.began))
        costs = [last_move(track) for track in tracks]
        ending = Ending(status, state.reason)
        run = Run(mission, ending, records, costs, effort, tracks=tracks, settings=asdict(self.mission.radio))
        run.write(self._file)
        print(f"{run.summary()}\nrun file: {self._file}", flush=True)
        self.exit_status = 0 if status is Status.DONE else 1
