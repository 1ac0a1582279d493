"""Checks the messages that a run's nodes published, and builds the run from them.

The recorder feeds it live messages, and the bag reader feeds it stored messages. So a bag gives the same run file as
the recorder wrote. This module imports no ROS: it takes any objects that have the messages' fields.
"""

import contextlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from prism_common.model.mission import STEP_SECONDS, Mission, Task
from prism_common.model.motion import FARTHEST
from prism_common.model.obstacles import Shape
from prism_common.model.own_tracks import TrackPiece, check_piece, samples_in
from prism_common.model.task_record import TaskRecord
from prism_common.model.troubles import Code, trouble_of
from prism_common.ros import mission_follower
from prism_common.ros.mission_follower import MissionFollower
from prism_common.ros.record_topics import ROUTE_LINE, UNHEARD
from prism_common.ros.stamps import seconds_of
from prism_common.ros.stops import task_of
from prism_dispatch.ending import Status
from prism_dispatch.messages import RUNNING, MissionState
from prism_planner.messages import Effort
from prism_planner.prism.knowledge import Knowledge
from prism_planner.prism.messages import Packet
from prism_planner.prism.orders import Leg, Objective
from prism_planner.radio_use import RadioUse, total_use
from prism_planner.search.problem import Constraint, Hold
from prism_recording.run_builder import RunBuilder
from prism_recording.run_file import Run, plans_by_solver
from prism_recording.spool import Spool
from prism_recording.trace import Replan

# The prism_msgs types that `RunAssembler.take` accepts.
KINDS = (
    *("FleetPoses", "Knowledge", "Replan", "BlockedCells", "TrueObstacles", "TrackUpload", "BatteryLevels"),
    "RadioUse",
    *mission_follower.KINDS,
)
_MOST_COUNTED = 2**53  # Beyond this, a number in JSON is not exact.


class RunAssembler:
    def __init__(self, blank: Run, spool: Spool | None = None, follower: MissionFollower | None = None) -> None:
        """`blank` is the run before anything has happened.

        A `follower`, if given, already has the mission's messages.
        """
        self.follower = follower or MissionFollower()
        self._blank = blank
        self._robots = len(blank.mission.robots)
        self._builder = RunBuilder(blank, spool)
        self._senders: dict[tuple[int, int], RadioUse] = {}  # by robot and session
        self._takers = {
            "FleetPoses": self._take_poses,
            "TrueObstacles": self._take_obstacles,
            "TrackUpload": self._take_upload,
            "RadioUse": self._take_radio_use,
        }

    @property
    def state(self) -> Any:
        """The newest MissionState message, or None."""
        return self.follower.state

    def take(self, kind: str, message: Any) -> None:
        """A message that does not fit the mission is dropped."""
        with contextlib.suppress(ValueError):
            if kind in self._takers:
                self._takers[kind](message)
            elif kind in mission_follower.KINDS:
                check_mission_message(kind, message, self._blank.mission)
                self.follower.take(kind, message)
                self._note_state()
            elif kind == "Knowledge":
                self._builder.add_knowledge(seconds_of(message.stamp), self._robot(message.robot), self._known(message))
            elif kind == "BlockedCells":
                cells = frozenset(map(self._cell, message.cells))
                self._builder.add_blocked(seconds_of(message.stamp), self._robot(message.robot), cells)
            elif kind == "BatteryLevels":
                levels = dict(zip(map(self._robot, message.robots), map(float, message.levels), strict=True))
                self._builder.add_levels(seconds_of(message.stamp), levels)
            elif kind == "Replan" and 0 <= message.seconds < math.inf:
                time = seconds_of(message.stamp)
                leader = self._robot(message.leader)
                self._builder.add_replan(Replan(time, leader, message.members, message.rung, message.seconds))

    def take_standard(self, topic: str, message: Any) -> None:
        """For a topic for which `is_standard_source` holds.

        Its type is a standard one, so its name tells what it carries.
        """
        time = seconds_of(message.header.stamp)
        *_, node, name = topic.split("/")
        ids = {own: robot for robot, own in enumerate(self._blank.mission.names)}
        if name == ROUTE_LINE:
            line = [(float(own.pose.position.x), float(own.pose.position.y)) for own in message.poses]
            if node in ids and len(line) > 1 and all(abs(x) + abs(y) < FARTHEST for x, y in line):
                self._builder.add_route(time, ids[node], line)
        else:
            codes = {own.name: Code.__members__.get(own.message.upper()) for own in message.status}
            self._builder.add_unheard(time, {ids[own]: code for own, code in codes.items() if own in ids and code})

    def end(self) -> float | None:
        return self._builder.end()

    def run(self, reason_if_unended: str = "", *, with_tasks: bool = True) -> Run:
        self._note_state(*(self._tasks() if with_tasks else ()))
        run = self._builder.run(reason_if_unended)
        plans = plans_by_solver(run.settings, run.trace.replans if run.trace else ())
        return replace(run, radio=total_use(self._senders.values()), senders=dict(self._senders), plans=plans)

    def _tasks(self) -> tuple[list[Task], list[TaskRecord]]:
        tasks = [Task(task.start, task.goal, release=task.release, name=task.name) for task in self.follower.tasks]
        records = list(map(task_record, self.follower.tasks))
        for number, detail in self.follower.details.items():
            with contextlib.suppress(ValueError, IndexError):
                task, record = self._detail(detail)
                tasks[number] = replace(tasks[number], via=task.via, dwells=task.dwells, priority=task.priority)
                records[number] = replace(records[number], visited=record.visited, unconfirmed=record.unconfirmed)
        for number, terms in self.follower.terms.items():
            if number < len(tasks):
                tasks[number] = with_terms(tasks[number], terms, len(tasks))
        return tasks, records

    def _detail(self, detail: Any) -> tuple[Task, TaskRecord]:
        if not all(0 <= time < math.inf for time in detail.visited):
            raise ValueError("a time is out of range")
        record = TaskRecord(visited=tuple(map(float, detail.visited)), unconfirmed=tuple(map(int, detail.unconfirmed)))
        return task_of(detail.stops, detail.priority, self._blank.mission.floor), record

    def _take_radio_use(self, message: Any) -> None:
        """A count that comes before the mission has begun belongs to an earlier run, and is dropped."""
        if self.state is not None and max(message.session, message.frames, message.bytes) < _MOST_COUNTED:
            sender = self._robot(message.robot), int(message.session)
            use = RadioUse(int(message.frames), int(message.bytes))
            self._senders[sender] = max(use, self._senders.get(sender, use))

    def _take_poses(self, message: Any) -> None:
        rows = zip(message.robots, message.times, message.x, message.y, message.yaw, strict=False)
        samples = {self._robot(robot): (float(t), float(x), float(y), float(yaw)) for robot, t, x, y, yaw in rows}
        self._builder.add_poses(seconds_of(message.header.stamp), samples)

    def _take_upload(self, message: Any) -> None:
        for own in message.pieces:
            check_piece(piece := TrackPiece(float(own.start), tuple(map(int, own.rows))))
            self._builder.add_own_track(self._robot(message.robot), samples_in(piece))

    def _take_obstacles(self, message: Any) -> None:
        floor = self._blank.mission.floor
        places = {}
        rows = zip(message.obstacles, message.are_people, message.sizes, message.x, message.y, strict=True)
        for number, is_person, size, x, y in rows:
            if not (size > 0 and size + abs(x) + abs(y) < FARTHEST):
                raise ValueError("an obstacle is not on the floor")
            shape = Shape(bool(is_person), round(float(size) / floor.cell_size, 6))
            places[int(number)] = shape, floor.in_cells((float(x), float(y)))
        self._builder.add_obstacles(seconds_of(message.stamp), places)

    def _note_state(self, tasks: Sequence[Task] = (), records: Sequence[TaskRecord] = ()) -> None:
        """The builder needs the tasks only when it makes a run."""
        if (state := self.state) is not None:
            effort = Effort(state.effort.planning_seconds, state.effort.slowest_replan_seconds, state.effort.replans)
            times = seconds_of(state.stamp), seconds_of(state.began)
            self._builder.state = MissionState(*times, state.status, state.reason, tasks, records, effort)

    def _known(self, message: Any) -> Knowledge:
        orders = [Objective(Leg(o.leg), o.task, self._cell(o.goal), Hold(o.hold), o.required) for o in message.order]
        packets = [
            Packet(self._robot(p.subject), p.task, self._path(p.path), (), p.age, None if p.flush < 0 else p.flush)
            for p in message.packets
        ]
        return Knowledge(
            frozenset(map(self._robot, (message.robot, *message.network))),
            orders[0] if orders else None,
            self._path(message.path),
            tuple(map(self._constraint, message.constraints)),
            tuple((0, packet) for packet in packets),
            trouble_of(message.hindrance, as_hindrance=True),
        )

    def _constraint(self, message: Any) -> Constraint:
        self._path((message.cell,) if message.from_cell < 0 else (message.from_cell, message.cell))
        return Constraint(self._robot(message.source), max(0, message.step), message.cell, message.from_cell)

    def _path(self, cells: Iterable[int]) -> tuple[int, ...]:
        path = tuple(map(self._cell, cells))
        if not self._blank.mission.grid.is_path(path):
            raise ValueError("a path is empty or has a gap")
        return path

    def _cell(self, cell: int) -> int:
        if not 0 <= cell < len(self._blank.mission.grid.free):
            raise ValueError("no such cell")
        return int(cell)

    def _robot(self, robot: int) -> int:
        if not 0 <= robot < self._robots:
            raise ValueError("no such robot")
        return int(robot)


def is_standard_source(topic: str, type_name: str) -> bool:
    is_route = topic.endswith(f"/{ROUTE_LINE}") and type_name == "nav_msgs/msg/Path"
    return is_route or (topic.endswith(UNHEARD) and type_name == "diagnostic_msgs/msg/DiagnosticArray")


def check_mission_message(kind: str, message: Any, mission: Mission, unended: str = RUNNING) -> None:
    """Raises ValueError if a message for a `MissionFollower` does not fit the mission."""
    if kind == "TaskDetails":
        return
    if kind == "TaskTermsList":
        for terms in message.tasks:
            if max(terms.robots, default=0) >= len(mission.robots) or not all(0 <= t < 1e10 for t in terms.deadline):
                raise ValueError("a task has no such robot, or its deadline is out of range")
        return
    state = message if kind == "MissionState" else message.state
    if list(state.robots) != mission.names:
        raise ValueError("it belongs to another fleet")
    if state.status != unended:
        Status(state.status)
    cells = len(mission.grid.free)
    if not all(0 <= t.start < cells and 0 <= t.goal < cells and t.robot < len(mission.robots) for t in state.tasks):
        raise ValueError("a task has no such cell or robot")


def with_terms(task: Task, terms: Any, known: int) -> Task:
    """`terms` is the task's TaskTerms message. It may name tasks beyond the first `known`, which are left out."""
    return replace(
        task.limited_to(tuple(map(int, terms.robots))),
        deadline=next((float(seconds) / STEP_SECONDS for seconds in terms.deadline), None),
        after=tuple(int(other) for other in terms.after if other < known),
    )


def task_record(task: Any) -> TaskRecord:
    robot, started, finished = (None if value < 0 else value for value in (task.robot, task.started, task.finished))
    return TaskRecord(robot, started, finished, task.cancelled)
