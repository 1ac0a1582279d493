"""The three services and two topics of the `Deliver` action, on top of a `GoalBook`.

rclpy's ActionServer keeps its goals only in memory. It accepts a goal before the goal can be saved, and rejects a goal
that is sent again. It also cannot take over the goals of an earlier process.
"""

import time
from collections import defaultdict
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from prism_msgs.action import Deliver
from rclpy.qos import qos_profile_action_status_default
from rclpy.time import Time
from unique_identifier_msgs.msg import UUID

from prism_common.formats.disk import Disk
from prism_common.ros import topics
from prism_common.ros.deferred_service import Reply, create_deferred_service
from prism_common.ros.node import PrismNode
from prism_dispatch.goals import ABORTED, CANCELED, SUCCEEDED, Goal, GoalBook

_PREFIX = f"{topics.DELIVER}/_action"
_STATUS_PERIOD = 0.1
_NO_GOAL = "00" * 16
_STATUSES = {
    SUCCEEDED: GoalStatus.STATUS_SUCCEEDED,
    CANCELED: GoalStatus.STATUS_CANCELED,
    ABORTED: GoalStatus.STATUS_ABORTED,
}


class ActionServer:
    def __init__(self, node: PrismNode, disk: Disk) -> None:
        self.book = GoalBook(disk, time.monotonic())
        self._node = node
        self._inherited = list(self.book.open)  # from an earlier process
        self._listeners = 0
        self._told: dict[str, Any] = {}  # the last feedback of each open goal
        self._awaiting: dict[str, list[Reply]] = defaultdict(list)  # the requests for each open goal's result
        self._is_status_due = True
        self._feedback = node.create_publisher(Deliver.Impl.FeedbackMessage, f"{_PREFIX}/feedback", 10)
        self._status = node.create_publisher(GoalStatusArray, f"{_PREFIX}/status", qos_profile_action_status_default)
        create_deferred_service(node, Deliver.Impl.SendGoalService, f"{_PREFIX}/send_goal", self._on_goal)
        create_deferred_service(node, CancelGoal, f"{_PREFIX}/cancel_goal", self._on_cancel)
        create_deferred_service(node, Deliver.Impl.GetResultService, f"{_PREFIX}/get_result", self._on_get_result)
        node.every(_STATUS_PERIOD, self._on_timer, real_time=True)

    def save(self, goal: Goal) -> None:
        """If the goal has ended, each client that waits for the result gets it."""
        self.book.save(goal, time.monotonic())
        self._is_status_due = True
        if goal.outcome:
            self._told.pop(goal.id, None)
            for reply in self._awaiting.pop(goal.id, ()):
                reply(_result(goal))

    def tell(self, goal: Goal, feedback: Any) -> None:
        """The feedback is published only if it has changed."""
        if feedback != self._told.get(goal.id):
            self._told[goal.id] = feedback
            self._feedback.publish(Deliver.Impl.FeedbackMessage(goal_id=_uuid(goal), feedback=feedback))

    def _on_goal(self, request: Any, reply: Reply) -> None:
        key = _key(request.goal_id)
        if key not in self.book.goals:
            self.save(Goal(key, self._node.get_clock().now().nanoseconds, _fields(request.goal)))
        self._told.pop(key, None)
        reply(Deliver.Impl.SendGoalService.Response(accepted=True, stamp=_info(self.book.goals[key]).stamp))

    def _on_cancel(self, request: Any, reply: Reply) -> None:
        """As ROS defines it: the goal with this id and those accepted up to this time; or all, if neither is given."""
        key, until = _key(request.goal_info.goal_id), _nanoseconds(request.goal_info.stamp)
        response = CancelGoal.Response()
        for goal in list(self.book.open.values()):
            if goal.id == key or (goal.accepted_at <= until if until else key == _NO_GOAL):
                self.save(goal._replace(is_canceling=True))
                response.goals_canceling.append(_info(goal))
        if not response.goals_canceling and key == _NO_GOAL:
            response.return_code = response.ERROR_REJECTED
        elif not response.goals_canceling:
            is_known = key in self.book.goals
            response.return_code = response.ERROR_GOAL_TERMINATED if is_known else response.ERROR_UNKNOWN_GOAL_ID
        reply(response)

    def _on_get_result(self, request: Any, reply: Reply) -> None:
        if (goal := self.book.goals.get(_key(request.goal_id))) is None:
            reply(Deliver.Impl.GetResultService.Response(status=GoalStatus.STATUS_UNKNOWN))
        elif goal.outcome:
            reply(_result(goal))
        else:
            self._awaiting[goal.id].append(reply)

    def _on_timer(self) -> None:
        self.book.expire(time.monotonic())
        if self._is_status_due:
            self._is_status_due = False
            statuses = [GoalStatus(goal_info=_info(goal), status=_status(goal)) for goal in self.book.goals.values()]
            self._status.publish(GoalStatusArray(status_list=statuses))
        listeners, self._listeners = self._listeners, self._feedback.get_subscription_count()
        # The clients of an earlier process are found one by one, and each may have missed the last feedback.
        if self._listeners > listeners:
            for key in self._inherited:
                self._told.pop(key, None)


def _fields(goal: Any) -> dict[str, Any]:
    stops = [
        {"cell": stop.cell.tolist(), "dwell": stop.dwell, "confirm": stop.confirm, "heading": list(stop.heading)}
        for stop in goal.stops
    ]
    return {"stops": stops, "priority": goal.priority, "robot": goal.robot, "name": goal.name}


def _key(uuid: Any) -> str:
    return bytes(uuid.uuid).hex()


def _uuid(goal: Goal) -> Any:
    return UUID(uuid=list(bytes.fromhex(goal.id)))


def _info(goal: Goal) -> Any:
    return GoalInfo(goal_id=_uuid(goal), stamp=Time(nanoseconds=goal.accepted_at).to_msg())


def _status(goal: Goal) -> int:
    while_open = GoalStatus.STATUS_CANCELING if goal.is_canceling else GoalStatus.STATUS_EXECUTING
    return int(_STATUSES.get(goal.outcome, while_open))


def _result(goal: Goal) -> Any:
    result = Deliver.Result(id=goal.task, robot=goal.robot, reason=goal.reason)
    return Deliver.Impl.GetResultService.Response(status=_status(goal), result=result)


def _nanoseconds(stamp: Any) -> int:
    return int(stamp.sec * 10**9 + stamp.nanosec)
