"""The dispatcher as a ROS node. Nothing is ordered or acknowledged before it is in the journal."""

import contextlib
import secrets
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PoseStamped
from prism_msgs import msg, srv
from std_msgs.msg import Empty

from prism_common.formats.disk import Folder
from prism_common.model import channels
from prism_common.model.alone import founder_of
from prism_common.model.errors import InputError
from prism_common.model.signals import RunState
from prism_common.ros import topics
from prism_common.ros.mission_node import MissionNode
from prism_common.ros.program import run_node
from prism_dispatch.allocation import DEFAULT_ALLOCATOR
from prism_dispatch.alone.station_runner import StationRunner, station_owner
from prism_dispatch.custom_allocator import allocator_named
from prism_dispatch.discovery_wait import DiscoveryWait
from prism_dispatch.dispatcher import DispatcherParams
from prism_dispatch.journal import read_journal
from prism_dispatch.mission_runner import PERIOD, MissionRunner, RunOptions
from prism_dispatch.nodes.before_start import BeforeStart
from prism_dispatch.nodes.cancels import CancelService
from prism_dispatch.nodes.checks import news_checks
from prism_dispatch.nodes.conversions import task_stages_message
from prism_dispatch.nodes.countdown_topic import CountdownTopic
from prism_dispatch.nodes.deliveries import Deliveries
from prism_dispatch.nodes.mission_topics import MissionTopics
from prism_dispatch.nodes.requests import Requests
from prism_dispatch.nodes.robot_topics import RobotTopics
from prism_dispatch.nodes.terms_topics import TermsTopics
from prism_planner.nodes.conversions import protocol_codec

_BAG = "the bag recorder to begin"
_BAG_SECONDS = 5.0  # real seconds that the mission waits for the bag, from the first report of a robot
_PLANNER_SECONDS = 15.0  # real seconds that the mission waits for all planners, from this node's start


class DispatcherNode(MissionNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("dispatcher", namespace)
        self._disk = Folder(Path(self.setting("out", "out")))
        options = RunOptions(
            allocator_named(self.setting("allocator", DEFAULT_ALLOCATOR)),
            self.setting("time_limit", 0.0),
            self.setting("keep_running", False),
        )
        self._is_guest = self.setting("guest", False)
        session = 1 + secrets.randbits(62)
        journal = read_journal(self._disk, self.mission, station_owner(self.mission, session))
        self._verb = "are ready for" if journal.began is None else "go on with"
        make = StationRunner if self.mission.is_alone else MissionRunner
        self._runner = make(self.mission, journal, options, self.tuning(DispatcherParams()), session)
        journal.fold(self._disk, self.mission)
        self._codec = protocol_codec(self.mission, news_checks(self.mission))
        self._requests = Requests(self.mission)
        self._discovery = DiscoveryWait()
        for robot, name in enumerate(self.mission.names):
            if robot not in self.mission.late_robots:
                self._discovery.expect(name, time.monotonic() + _PLANNER_SECONDS)
        self._last_goals: dict[str, int] = {}  # by robot, the task of its last goal pose
        self._ports = self.ports(channels.DISPATCHER, self._codec)
        self._mission_topics = MissionTopics(self)
        self._terms_topics = TermsTopics(self, journal.board.tasks)
        self._before_start = BeforeStart(self, self._runner)
        self._robot_topics = RobotTopics(self, self._runner)
        CountdownTopic(self, journal)
        self._stages = self.create_publisher(msg.TaskStages, topics.TASK_STAGES, topics.LATCHED)
        self._told_stages: object = None
        self._own_tracks = self.create_publisher(msg.TrackUpload, topics.OWN_TRACKS, topics.EVENTS)
        self._present_orders = []
        for name in self.mission.names:
            if not self.mission.is_alone:  # Otherwise each robot's peer gives the orders.
                self._present_orders.append(self.create_publisher(msg.Order, f"/{name}/{topics.ORDER}", topics.LATCHED))
            self.create_subscription(PoseStamped, f"/{name}/{topics.GOAL_POSE}", partial(self._on_goal_pose, name), 10)
        reports = {own: partial(self._on_report, own) for own in (channels.PROGRESS, channels.NEWS_UP)}
        self._ports.listen(self._runner, reports, lambda _: self.seconds())
        self.create_subscription(Empty, topics.BAG_READY, self._on_bag_ready, topics.LATCHED)
        services: list[tuple[Any, str, Callable[[Any, Any], None]]] = [
            (srv.AddTask, topics.ADD_TASK, self._add),
            (srv.SubmitTask, topics.SUBMIT_TASK, self._add),
            (srv.ScheduleTask, topics.SCHEDULE_TASK, self._schedule),
            (srv.ConfirmTask, topics.CONFIRM_TASK, lambda request, _: self._runner.confirm(request.id)),
            (srv.PauseRobot, topics.PAUSE_ROBOT, partial(self._pause, is_paused=True)),
            (srv.PauseRobot, topics.RESUME_ROBOT, partial(self._pause, is_paused=False)),
        ]
        for kind, service, act in services:
            self.create_service(kind, service, partial(self._answer, act))
        self._cancels = CancelService(self, self._runner, self._send_news)
        self.create_subscription(PoseStamped, f"/{topics.GOAL_POSE}", partial(self._on_goal_pose, ""), 10)
        self.every(PERIOD, self._on_timer)
        self.watch_health(lambda: {"prism dispatcher": self._runner.trouble()})
        self._send_news()

    def close(self) -> None:
        if not (self._is_guest or (self.mission.is_alone and self.is_orphaned)):
            self._ports.send(channels.RUN, None, RunState(self._runner.journal.run, is_running=False))
        if self._is_guest and (kept := len(self._runner.journal.board.open)):
            self.get_logger().warning(f"no robot has taken {kept} of the tasks added here: give --resume next time")
        # Fold the log into the journal. Read both from disk, because after an error the state in memory may be wrong.
        with contextlib.suppress(InputError):  # If this fails the log stays, and nothing is lost.
            read_journal(self._disk, self.mission).fold(self._disk, self.mission)

    def _on_bag_ready(self, _: Empty) -> None:
        self._discovery.found(_BAG)

    def _on_report(self, channel: channels.Channel, robot: int, message: msg.RobotStatus | msg.News) -> None:
        self._discovery.expect(_BAG, time.monotonic() + _BAG_SECONDS)
        self._ports.deliver(channel, robot, message)
        if message.run == self._runner.journal.run:  # Discovery has worked in both directions.
            self._discovery.found(self.mission.names[robot])
        self._send_news()
        if message.run > self._runner.journal.run and founder_of(self.mission) is not None:
            raise ValueError("the robots have begun a new run: start the station again to join it")

    def _on_goal_pose(self, robot: str, message: PoseStamped) -> None:
        """A named robot's new goal replaces its last, so that a wrong click can be corrected."""
        try:
            task = self._requests.visit(message, robot)
            number = self._runner.add(task, "", self.seconds())
        except ValueError as error:
            self.get_logger().warning(f"refused a goal pose: {error}")
            return
        if robot:
            with contextlib.suppress(KeyError, ValueError):  # The robot had no goal, or has reached it.
                self._runner.cancel(self._last_goals[robot])
            self._last_goals[robot] = number
        self._send_news()
        self.get_logger().info(f"added task {number}: {robot or 'a robot'} to {self.mission.floor.label(task.goal)}")
        if warning := self._requests.why_inexact(message):
            self.get_logger().warning(warning)

    def _add(self, request: Any, response: Any) -> None:
        response.id = self._runner.add(self._requests.task(request), request.request_id, self.seconds())

    def _schedule(self, request: srv.ScheduleTask.Request, response: Any) -> None:
        task, repeat = self._requests.scheduled_task(request)
        response.id = self._runner.add(task, request.request_id, self.seconds(), repeat)

    def _pause(self, request: srv.PauseRobot.Request, _: object, *, is_paused: bool) -> None:
        self._runner.pause(self._requests.robot_named(request.robot), is_paused=is_paused)

    def _answer(self, act: Callable[[Any, Any], None], request: Any, response: Any) -> Any:
        try:
            act(request, response)
            response.accepted = True
        except ValueError as error:
            response.reason = str(error)
        self._send_news()
        self._robot_topics.publish()  # A client that reads the robots' states next must see its own change.
        return response

    def _on_timer(self) -> None:
        runner, had_begun = self._runner, bool(self._runner.status)
        runner.tick(self.seconds(), self._discovery.awaited(time.monotonic()))
        if runner.status and not had_begun:
            self.get_logger().info(f"{runner.ready} robots {self._verb} {len(runner.journal.board.tasks)} tasks")
        self._send_news()
        self._robot_topics.publish()

    def _tell_stages(self) -> None:
        if (stages := task_stages_message(self._runner.journal.board, self.mission)) != self._told_stages:
            self._told_stages = stages
            self._stages.publish(stages)

    def _send_news(self) -> None:
        update = self._runner.take_update(self.seconds())
        if update.must_save:
            self._runner.journal.append(self._disk, update.changed)
        self._ports.send_outputs(update)
        for robot, own in update.orders.items():
            if own.orders:
                self._present_orders[robot].publish(self._codec.encode(own.orders[0].objective, msg.Order))
        for upload in update.tracks:
            self._own_tracks.publish(self._codec.encode(upload, msg.TrackUpload))
        if update.must_save:
            self._tell_stages()
            self._terms_topics.publish()
        if update.state is not None:
            self._mission_topics.publish(update.state, update.changed)
        self._before_start.note(update.changed)
        for task in update.late_cancels:
            self.get_logger().warning(f"the cancel of task {task} came too late: its robot has finished it")
        self._cancels.answer()


class _DispatcherAlone(DispatcherNode):
    """As a separate program, the dispatcher also serves the action, because no other node may be there to do so."""

    def __init__(self, namespace: str) -> None:
        super().__init__(namespace)
        if self.setting("serve_action", True):
            self._deliveries = Deliveries(self, self._disk)


def main() -> int:
    return run_node(_DispatcherAlone, DispatcherParams())
