"""Works out where and when each robot's schedule begins, from the robot's reports."""

from collections.abc import Collection

from prism_common.model.task_record import Entry
from prism_dispatch.board import TaskBoard
from prism_dispatch.scheduling.inputs import Start
from prism_planner.prism.orders import GoTo

_PATIENCE = 10.0  # steps without a move, after which a robot on its way counts as held up
_UNTIL_TOLD = 200.0  # steps for which a paused robot is expected to stand
_CHARGING = 30.0  # steps for which a robot on a charger is expected to stand


class Starts:
    """Times count steps."""

    def __init__(self, board: TaskBoard, step_length: float) -> None:
        """A step lasts `step_length` in the times of a task's record."""
        self._board = board
        self._step_length = step_length

    def at(self, now: float, held_up: Collection[int]) -> tuple[list[Start], list[tuple[int, float]]]:
        """Each robot's start; and each robot that makes way for nobody, with the time for which it will stand.

        The robots that are `held_up` carry a task that they cannot deliver for now.
        """
        board, starts, standing = self._board, list[Start](), list[tuple[int, float]]()
        for number, (robot, task) in enumerate(zip(board.robots, board.carrying, strict=True)):
            if task is None or number in held_up:
                start = Start(robot.progress.cell)
            else:
                start = start_of(robot.progress.cell, board.entry(task), now, self._step_length)
            starts.append(start)
            if robot.is_paused or start.stand is not None:
                standing.append((number, _UNTIL_TOLD if robot.is_paused else start.stand or 0))
            elif robot.is_on_its_charger:
                standing.append((number, _CHARGING))
        self._add_delays(starts, dict(standing), now)
        return starts, standing

    def _add_delays(self, starts: list[Start], standing: Collection[int], now: float) -> None:
        """Expect a robot that has been held up to be held up as long again. The timetable counts queues itself."""
        taken = {starts[number].cell for number in standing}
        for number, robot in enumerate(self._board.robots):
            order = robot.order
            if not isinstance(order, GoTo) or order.goal in taken or order.goal == robot.progress.cell:
                robot.moved_at = now
            elif now - robot.moved_at > _PATIENCE:
                starts[number] = starts[number]._replace(delay=now - robot.moved_at)


def start_of(cell: int, entry: Entry, now: float, step_length: float) -> Start:
    """The start of the schedule of a robot that carries this task."""
    number, task, record = entry
    if record.standing_since is None:
        return Start(cell, number, record.present_stop)
    dwell = task.dwell_at(record.stop)
    steps = dwell.steps if record.is_confirmed else dwell.longest
    return Start(cell, number, record.stop, max(0.0, record.standing_since / step_length + steps - now))
