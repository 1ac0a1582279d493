"""Estimates how much longer each robot will wait for a confirmation, to show to an operator.

The robot times the wait itself, and reports only its arrival. The estimate follows the robot's rule: the wait does not
run while the fleet is stopped, or while the robot is paused or out of service.
"""

from prism_common.model.mission import STEP_SECONDS
from prism_dispatch.board import TaskBoard
from prism_dispatch.roster import State


class Countdown:
    def __init__(self, *, is_alone: bool) -> None:
        self._is_alone = is_alone  # Without the station, a robot goes on counting while it is not heard.
        self._now: float | None = None
        self._halted: dict[tuple[int, float], float] = {}  # by task and arrival, for how long the wait has not run

    def seconds_left(self, board: TaskBoard, now: float, *, is_stopped: bool) -> list[float | None]:
        """One entry for each robot, or None if it awaits no confirmation.

        `now` is in seconds from the mission's start.
        """
        passed = 0.0 if self._now is None else max(0.0, now - self._now)
        self._now = now
        before, self._halted = self._halted, {}
        left: list[float | None] = [None] * len(board.robots)
        for number in board.carried():
            _, task, record = entry = board.entry(number)
            if entry.awaits_confirmation and record.robot is not None and record.standing_since is not None:
                robot, wait = board.robots[record.robot], (number, record.standing_since)
                stood, dwell = now - record.standing_since, task.dwell_at(record.stop)
                is_down = robot.state is State.TROUBLED or (robot.is_absent and not self._is_alone)
                is_halted = is_stopped or robot.is_paused or is_down
                halted = self._halted[wait] = min(stood, before.get(wait, 0.0) + passed * is_halted)
                ends = dwell.confirm * STEP_SECONDS + halted, dwell.steps * STEP_SECONDS
                left[record.robot] = max(0.0, max(ends) - stood)
        return left
