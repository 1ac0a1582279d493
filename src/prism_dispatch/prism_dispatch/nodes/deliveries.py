"""Serves the `Deliver` action. Each goal submits one ordinary task, and then only follows that task.

Only the process that received a request for a result can answer that request. So this node is not in the dispatcher's
process, and survives the dispatcher's restart.
"""

import time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from prism_msgs import msg, srv
from prism_msgs.action import Deliver
from rclpy.serialization import deserialize_message

from prism_common.formats.disk import Disk, Folder
from prism_common.model.signals import NO_RUN
from prism_common.ros import topics
from prism_common.ros.live_follower import STARTING, LiveFollower
from prism_common.ros.node import PrismNode
from prism_common.ros.program import run_node
from prism_dispatch.goals import ABORTED, CANCELED, SUCCEEDED, Goal
from prism_dispatch.messages import RUNNING
from prism_dispatch.nodes.action_server import ActionServer

_PERIOD = 0.05
_REPEAT_SECONDS = 2.0
_MOST_CALLS = 8  # at a time, as a service drops requests when more than 10 wait
# The changes come first. The dispatcher publishes its whole state more often while a subscriber takes only that.
_STATE_TOPICS = {
    topics.MISSION_CHANGES: msg.MissionChanges,
    topics.MISSION: msg.MissionState,
    topics.BEFORE_START: msg.MissionChanges,
}


class _Call(NamedTuple):
    client: Any
    future: Any
    sent_at: float


class Deliveries:
    def __init__(self, node: PrismNode, disk: Disk) -> None:
        self._server = ActionServer(node, disk)
        self._submit = node.create_client(srv.SubmitTask, topics.SUBMIT_TASK)
        self._cancel = node.create_client(srv.CancelTask, topics.CANCEL_TASK)
        self._calls: dict[str, _Call] = {}  # by goal, the request that is on its way
        self._cancels_answered: set[str] = set()
        self._run = NO_RUN
        self._mission = LiveFollower()
        self._unread: dict[str, bytes] = {}  # by topic; a long list of tasks is decoded only while a goal is open
        self._stages: dict[int, Any] = {}  # by task
        node.create_subscription(msg.RunState, topics.RUN, self._on_run, topics.LATCHED)
        node.create_subscription(msg.TaskStages, topics.TASK_STAGES, self._on_stages, topics.EVENTS)
        for topic, kind in _STATE_TOPICS.items():
            node.create_subscription(kind, topic, partial(self._on_state, topic), topics.LATCHED, raw=True)
        node.every(_PERIOD, self._update, real_time=True)

    def _on_run(self, message: msg.RunState) -> None:
        if self._run not in (NO_RUN, message.run):  # The same numbers now mean other tasks.
            self._mission = LiveFollower()
            self._unread.clear()
            self._stages.clear()
        self._run = message.run

    def _on_stages(self, message: msg.TaskStages) -> None:
        self._stages = {stage.id: stage for stage in message.tasks}
        self._update()

    def _on_state(self, topic: str, data: bytes) -> None:
        self._unread.pop(topic, None)  # so that they are read in the order of their arrival
        self._unread[topic] = data
        self._update()

    def _update(self) -> None:
        book = self._server.book
        if not book.open or self._run == NO_RUN:
            return
        self._read_state()
        for key, call in list(self._calls.items()):
            if call.future.done() and key in book.open:
                self._take_answer(book.open[key], call)
            if call.future.done() or time.monotonic() > call.sent_at + _REPEAT_SECONDS:
                call.client.remove_pending_request(self._calls.pop(key).future)
        for goal in list(book.open.values()):
            if goal.run not in (NO_RUN, self._run):
                self._end(goal, ABORTED, reason="a new run has begun")
            elif goal.task < 0:
                self._call(self._submit, goal)
            else:
                self._follow(goal)

    def _read_state(self) -> None:
        unread, self._unread = self._unread, {}
        for topic, data in unread.items():
            message = deserialize_message(data, _STATE_TOPICS[topic])
            if topic == topics.BEFORE_START:
                self._mission.take_before_start(message)
            else:
                self._mission.take(topics.OF_MISSION[topic], message)

    def _call(self, client: Any, goal: Goal) -> None:
        """Both requests are safe to repeat."""
        if goal.id in self._calls or len(self._calls) >= _MOST_CALLS or not client.service_is_ready():
            return
        if client is self._cancel:
            request = srv.CancelTask.Request(id=goal.task)
        else:
            stops = [msg.Stop(**stop) for stop in goal.request["stops"]]
            request = srv.SubmitTask.Request(**(goal.request | {"stops": stops}), request_id=goal.id)
            if goal.run == NO_RUN:
                self._server.save(goal._replace(run=self._run))
        self._calls[goal.id] = _Call(client, client.call_async(request), time.monotonic())

    def _take_answer(self, goal: Goal, call: _Call) -> None:
        """The goal of a refused task is aborted and not rejected, because a rejection can give no reason."""
        response = call.future.result()
        if call.client is self._cancel:
            self._cancels_answered.add(goal.id)  # Whatever the answer, the goal ends as its task does.
        elif response.accepted:
            self._server.save(goal._replace(task=response.id, request={}))
        else:
            self._end(goal, ABORTED, reason=response.reason)

    def _follow(self, goal: Goal) -> None:
        state, tasks = self._mission.state, self._mission.tasks
        if goal.task >= len(tasks):  # The news of this task has not arrived yet.
            return
        task = tasks[goal.task]
        robot = state.robots[task.robot] if 0 <= task.robot < len(state.robots) else ""
        if task.finished >= 0:
            self._end(goal, SUCCEEDED, robot)
        elif task.cancelled and goal.is_canceling:
            self._end(goal, CANCELED, robot)
        elif task.cancelled:
            self._end(goal, ABORTED, robot, "the task was cancelled")
        elif state.status not in (STARTING, RUNNING):
            self._end(goal, ABORTED, robot, f"the mission has ended as {state.status}")
        else:
            if (stage := self._stages.get(goal.task)) is not None:
                feedback = Deliver.Feedback(id=stage.id, state=stage.state, robot=stage.robot, stop=stage.stop)
                self._server.tell(goal, feedback)
            elif not robot:
                self._server.tell(goal, Deliver.Feedback(id=goal.task, state="waiting"))
            if goal.is_canceling and goal.id not in self._cancels_answered:
                self._call(self._cancel, goal)

    def _end(self, goal: Goal, outcome: str, robot: str = "", reason: str = "") -> None:
        self._server.save(goal._replace(request={}, outcome=outcome, robot=robot, reason=reason))
        self._cancels_answered.discard(goal.id)


class DeliveriesNode(PrismNode):
    may_linger = True

    def __init__(self, namespace: str) -> None:
        super().__init__("deliveries", namespace)
        self._deliveries = Deliveries(self, Folder(Path(self.setting("out", "out"))))


def main() -> int:
    return run_node(DeliveriesNode)
