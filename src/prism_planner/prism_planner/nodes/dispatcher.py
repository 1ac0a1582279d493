"""The dispatcher behind topics."""

import time
from functools import partial

from prism_msgs import msg

from prism_planner.dispatch.dispatcher import DEFAULT_ALLOCATOR, Dispatcher
from prism_planner.dispatch.ending import Ending, Status
from prism_planner.nodes import topics
from prism_planner.nodes.conversions import Decoder, order_message
from prism_planner.nodes.mission_node import MissionNode, seconds_of
from prism_planner.protocol.messages import Leg
from prism_planner.search.kernel import Graph
from prism_planner.world.mission import STEP_SECONDS

_PERIOD = 0.5
_STALL_STEPS = 100


class DispatcherNode(MissionNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("dispatcher", namespace)
        grid, names = self.mission.grid, self.mission.names
        allocator = self.setting("allocator", DEFAULT_ALLOCATOR)
        self._dispatcher = Dispatcher(self.mission, Graph(grid.width, grid.free), allocator, STEP_SECONDS, _STALL_STEPS)
        self._time_limit = self.setting("time_limit", 0.0)
        self._decoder = Decoder(self.mission)
        self._efforts: dict[int, msg.Effort] = {}
        self._own_seconds = 0.0
        self._state = msg.MissionState(robots=names)
        self._state_publisher = self.create_publisher(msg.MissionState, topics.MISSION, topics.LATCHED)
        self._orders = [self.create_publisher(msg.Order, f"/{name}/{topics.ORDER}", topics.LATCHED) for name in names]
        for robot, name in enumerate(names):
            topic = f"/{name}/{topics.PROGRESS}"
            self.create_subscription(msg.Progress, topic, partial(self._on_progress, robot), topics.LATCHED)
        self.create_timer(_PERIOD, self._on_timer)

    def _elapsed(self, seconds: float) -> float:
        return max(0.0, seconds - seconds_of(self._state.began)) if self._state.status else 0.0

    def _on_progress(self, robot: int, message: msg.Progress) -> None:
        try:
            progress = self._decoder.progress(message)
        except ValueError as error:
            self.get_logger().warning(f"dropped {self.mission.names[robot]}'s progress: {error}")
            return
        self._efforts[robot] = message.effort
        is_event = progress.arrived and progress.order is not None and progress.order.leg is not Leg.REST
        when = seconds_of(message.arrived_at) if is_event else self.seconds()
        self._dispatcher.hear(robot, progress, round(self._elapsed(when), 3))
        self._dispatch()

    def _on_timer(self) -> None:
        if not self._state.status:
            missing = [name for robot, name in enumerate(self.mission.names) if robot not in self._efforts]
            if missing:
                message = f"waiting for the planners of {', '.join(missing)}"
                self.get_logger().info(message, throttle_duration_sec=5.0, skip_first=True)
                return
            self._state.began, self._state.status = self.get_clock().now().to_msg(), "running"
            self.get_logger().info(f"{len(self._efforts)} robots are ready for {len(self.mission.tasks)} tasks")
        self._dispatch()
        if self._state.status == "running" and (ending := self._ending()) is not None:
            self._state.status, self._state.reason = ending.status.value, ending.reason
            self._publish_state()

    def _ending(self) -> Ending | None:
        now = self._elapsed(self.seconds())
        if 0 < self._time_limit < now:
            return Ending(Status.TIMEOUT, f"the time limit of {self._time_limit:g} s ran out")
        return self._dispatcher.ending(now)

    def _dispatch(self) -> None:
        now = self._elapsed(self.seconds())
        if self._state.status != "running" or not self._dispatcher.is_due(now):
            return
        began = time.thread_time()
        orders = self._dispatcher.dispatch(now)
        self._own_seconds += time.thread_time() - began
        for robot, order in orders.items():
            self._orders[robot].publish(order_message(order))
        self._publish_state()

    def _publish_state(self) -> None:
        efforts = self._efforts.values()
        self._state.effort = msg.Effort(
            planning_seconds=self._own_seconds + sum(effort.planning_seconds for effort in efforts),
            slowest_replan_seconds=max(effort.slowest_replan_seconds for effort in efforts),
            replans=sum(effort.replans for effort in efforts),
        )
        self._state.tasks = [
            msg.Task(
                id=number,
                start=task.start,
                goal=task.goal,
                robot=-1 if record.robot is None else record.robot,
                started=-1.0 if record.started is None else float(record.started),
                finished=-1.0 if record.finished is None else float(record.finished),
            )
            for number, (task, record) in enumerate(zip(self.mission.tasks, self._dispatcher.records, strict=True))
        ]
        self._state_publisher.publish(self._state)
