"""An ordinary rclpy client of /prism/deliver. Import it only once the messages are loaded."""

from action_msgs.msg import GoalStatus
from prism_msgs.action import Deliver
from prism_msgs.msg import Stop
from rclpy.action import ActionClient

STATUSES = {
    GoalStatus.STATUS_SUCCEEDED: "succeeded",
    GoalStatus.STATUS_CANCELED: "canceled",
    GoalStatus.STATUS_ABORTED: "aborted",
}


class ActionUser:
    def __init__(self, watcher):
        self._watcher = watcher
        self._client = ActionClient(watcher.node, Deliver, "/prism/deliver")
        self._feedback = []

    def answer(self, future):
        self._watcher.until(future.done, "the action's answer")
        return future.result()

    def offer(self, *cells, goal_uuid=None):
        self._watcher.until(self._client.server_is_ready, "the action")
        goal = Deliver.Goal(stops=[Stop(cell=cell) for cell in cells])
        return self._client.send_goal_async(goal, self._feedback.append, goal_uuid)

    def send(self, *cells, goal_uuid=None):
        return self.answer(self.offer(*cells, goal_uuid=goal_uuid))

    def feedback(self, goal):
        return [message.feedback for message in self._feedback if message.goal_id == goal.goal_id]

    def task_of(self, goal):
        self._watcher.until(lambda: self.feedback(goal), "feedback")
        return self.feedback(goal)[-1].id

    def ending(self, goal, future=None):
        response = self.answer(future or goal.get_result_async())
        return STATUSES[response.status], response.result.id, response.result.robot, response.result.reason

    def end(self, server):
        """Not by SIGKILL, after which DDS would take it to be there for 20 s more."""
        server.terminate()
        self._watcher.until(lambda: server.poll() is not None and not self._client.server_is_ready(), "its end")
        self._feedback.clear()
