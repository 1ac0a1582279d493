"""The action that delivers one task. The task is an ordinary one, and its goal only follows it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from prism_msgs.action import Deliver
from rclpy.action import ActionServer, CancelResponse
from rclpy.task import Future

from prism_common.ros import topics
from prism_common.ros.mission_node import MissionNode
from prism_dispatch.messages import RUNNING
from prism_dispatch.mission_runner import MissionRunner
from prism_dispatch.nodes.requests import Requests


@dataclass
class _Delivery:
    goal: Any
    result: Any  # a future
    task: int
    feedback: Any = None


class DeliveryServer:
    def __init__(self, node: MissionNode, runner: MissionRunner, requests: Requests, save: Callable[[], None]) -> None:
        """`save` puts the runner's changes on disk."""
        self._node, self._runner, self._requests, self._save = node, runner, requests, save
        self._names: Sequence[str] = node.mission.names
        self._deliveries: dict[bytes, _Delivery] = {}
        self._server = ActionServer(
            node, Deliver, node.full_name(topics.DELIVER), self._execute, cancel_callback=self._on_cancel
        )

    def update(self) -> None:
        """Call it often, and only when all changes are on disk."""
        board, status = self._runner.journal.board, self._runner.status
        for key, delivery in list(self._deliveries.items()):
            goal, record = delivery.goal, board.records[delivery.task]
            result = Deliver.Result(id=delivery.task, robot="" if record.robot is None else self._names[record.robot])
            if record.finished is not None:
                goal.succeed()
            elif record.cancelled and goal.is_cancel_requested:
                goal.canceled()
            elif record.cancelled or status not in ("", RUNNING):
                result.reason = "the task was cancelled" if record.cancelled else f"the mission has ended as {status}"
                goal.abort()
            else:
                stop = 0 if record.robot is None else record.stop
                feedback = Deliver.Feedback(
                    id=result.id, state=board.entry(result.id).activity, robot=result.robot, stop=stop
                )
                if feedback != delivery.feedback:
                    delivery.feedback = feedback
                    goal.publish_feedback(feedback)
                continue
            self._deliveries.pop(key).result.set_result(result)

    async def _execute(self, goal: Any) -> Any:
        """A task that is refused is aborted, as a goal that is rejected can give no reason."""
        if goal.is_cancel_requested:
            goal.canceled()
            return Deliver.Result(id=-1)
        try:
            task = self._runner.add(self._requests.task(goal.request), "", self._node.seconds())
        except ValueError as error:
            goal.abort()
            return Deliver.Result(id=-1, reason=str(error))
        delivery = self._deliveries[_key(goal)] = _Delivery(goal, Future(), task)
        return await delivery.result

    def _on_cancel(self, goal: Any) -> Any:
        if (delivery := self._deliveries.get(_key(goal))) is not None:
            try:
                self._runner.cancel(delivery.task)
            except ValueError:
                return CancelResponse.REJECT
            self._save()
        return CancelResponse.ACCEPT


def _key(goal: Any) -> bytes:
    return bytes(goal.goal_id.uuid)
