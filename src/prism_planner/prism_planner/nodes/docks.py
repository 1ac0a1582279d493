"""The docking actions of a TurtleBot 4 and of a Kobuki. Their makers' message packages are used where installed."""

import importlib
from typing import Any

from action_msgs.srv import CancelGoal
from rclpy.action import ActionClient

from prism_common.ros import topics
from prism_common.ros.node import PrismNode
from prism_planner.docking import Docking, DockRequest

_SUCCEEDED = 4  # action_msgs/GoalStatus


class DockActions:
    """Raises ImportError or AttributeError if the model's package is missing, or too old."""

    def __init__(self, node: PrismNode, model: str, docking: Docking) -> None:
        self._node = node
        self._docking = docking
        self._is_kobuki = model == "kobuki"
        self._serial = 0  # of the request, so that the answer to an old one is dropped
        self._goal: Any = None
        self._is_cancelled = self._is_heard = False
        if self._is_kobuki:
            kind = importlib.import_module("kobuki_ros_interfaces.action").AutoDocking
            actions = {DockRequest.DOCK: (kind, "auto_docking_action")}
        else:
            kinds = importlib.import_module("irobot_create_msgs.action")
            actions = {DockRequest.DOCK: (kinds.Dock, "dock"), DockRequest.UNDOCK: (kinds.Undock, "undock")}
            status = importlib.import_module("irobot_create_msgs.msg").DockStatus
            node.create_subscription(status, "dock_status", self._on_status, topics.LATEST)
        self._clients = {request: (kind, ActionClient(node, kind, name)) for request, (kind, name) in actions.items()}
        # An earlier planner may have died in the middle of an action.
        self._leftovers = [
            node.create_client(CancelGoal, f"{name}/_action/cancel_goal") for _, name in actions.values()
        ]

    def ask(self, request: DockRequest | None) -> None:
        """Call it at each tick."""
        for client in [client for client in self._leftovers if client.service_is_ready()]:
            self._leftovers.remove(client)
            client.call_async(CancelGoal.Request())  # It names no goal, so it cancels all.
        if self._is_kobuki and not self._is_heard and self._clients[DockRequest.DOCK][1].server_is_ready():
            self._is_heard = True
            self._docking.hear(is_docked=False)
        if request is DockRequest.CANCEL:
            self.cancel()
        elif request is not None:
            self._send(request)

    def cancel(self) -> None:
        self._is_cancelled = True
        if self._goal is not None:
            self._goal.cancel_goal_async()

    def _on_status(self, status: Any) -> None:
        self._docking.hear(is_docked=status.is_docked, is_visible=status.dock_visible)

    def _send(self, request: DockRequest) -> None:
        self._serial = self._serial + 1
        self._goal = None
        self._is_cancelled = False
        if request not in self._clients:  # A Kobuki has no action to undock, and just drives away.
            self._end(is_docked=False)
            return
        (kind, client), serial = self._clients[request], self._serial
        if client.server_is_ready():
            client.send_goal_async(kind.Goal()).add_done_callback(lambda done: self._on_goal(serial, done.result()))
        else:
            self._end(failure=f"the base offers no action to {request.value}")

    def _on_goal(self, serial: int, goal: Any) -> None:
        if goal.accepted and (self._is_cancelled or serial != self._serial):
            goal.cancel_goal_async()
        if serial == self._serial and goal.accepted:
            self._goal = goal
            goal.get_result_async().add_done_callback(lambda done: self._on_result(serial, done.result()))
        elif serial == self._serial:
            self._end(failure="the base refused to dock or undock")

    def _on_result(self, serial: int, answer: Any) -> None:
        if serial != self._serial:
            return
        if answer.status == _SUCCEEDED:
            self._end(is_docked=self._is_kobuki or answer.result.is_docked)
        else:
            self._end(failure="" if self._is_cancelled else "the base failed to dock or undock")

    def _end(self, *, is_docked: bool | None = None, failure: str = "") -> None:
        self._goal = None
        if failure:
            self._node.get_logger().warning(f"{failure}; the planner will try again")
        if is_docked is not None:
            self._docking.hear(is_docked=is_docked)
        self._docking.action_ended(self._node.steady_seconds())
