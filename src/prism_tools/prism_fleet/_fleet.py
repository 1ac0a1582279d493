"""A fleet that is running on ROS."""

import contextlib
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from prism_common.model.errors import InputError
from prism_common.ros.namespaces import namespace_named
from prism_dispatch.robot_states import RobotState
from prism_fleet._mission import Cell
from prism_fleet._requests import Stop, as_text, stop_keys
from prism_fleet._result import TaskResult
from prism_recording.run_assembler import task_record
from prism_tools.earshot import ages_in
from prism_tools.reaching import reach_fleet

_ACKNOWLEDGING_SECONDS = 1.0


class Fleet:
    """A connection to the fleet in this ROS_DOMAIN_ID and namespace.

    Use it in a `with` block, from one thread at a time. It has its own ROS context, so your program need not use rclpy.
    If the fleet does not answer a call within `timeout` real seconds, the call raises TimeoutError.
    """

    def __init__(self, timeout: float = 15.0, *, namespace: str = "") -> None:
        namespace = namespace_named(namespace)
        reach_fleet(namespace)
        from prism_msgs import msg, srv
        from std_srvs.srv import Trigger

        from prism_common.ros import topics
        from prism_tools.fleet_client import connected

        self._srv = srv
        self._topics = topics
        self._timeout = timeout
        self._closing = contextlib.ExitStack()
        self._client = self._closing.enter_context(connected(namespace))
        self._mission = self._client.follow_mission()
        self._submitted: set[int] = set()
        self._robots: dict[str, RobotState] = {}
        self._client.create_subscription(msg.RobotStates, topics.ROBOT_STATES, self._on_robots, topics.LATCHED)
        self._trigger = Trigger
        self._latest: dict[str, Any] = {}  # by topic
        for kind, topic in (msg.LastHeard, topics.LAST_HEARD), (msg.Unacknowledged, topics.UNACKNOWLEDGED):
            self._client.create_subscription(kind, topic, partial(self._latest.__setitem__, topic), topics.LATCHED)

    def __enter__(self) -> "Fleet":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Disconnect. The fleet goes on."""
        self._closing.close()

    def submit(
        self,
        start: Stop,
        goal: Stop,
        *,
        robot: str | Sequence[str] | None = None,
        name: str = "",
        via: Sequence[Stop] = (),
        dwell: float | str = 0,
        confirm: float | str = 0,
        heading: float | str | None = None,
        priority: int = 0,
        request_id: str | None = None,
        model: str | None = None,
        deadline: float | str | None = None,
        after: int | Sequence[int] = (),
        every: float | str | None = None,
        times: int | None = None,
    ) -> int:
        """Add a task, and return its id. A place may also be a name, or metres as "1.2m, -0.5m".

        The arguments are a task's keys in a mission file. Raises InputError if the task is refused.
        A `deadline` counts from now. Repeats take the ids that follow the one returned.
        If the fleet already knows `request_id`, no task is added, and the id of the earlier task is returned.
        """
        keys = stop_keys(start, goal, via) | {"dwell": dwell, "confirm": confirm}
        keys |= {"heading": heading, "priority": priority, "model": model, "robot": None if robot == "" else robot}
        keys |= {"deadline": deadline, "after": after, "every": every, "times": times}
        number = self._client.submit(keys, self._timeout, request_id=request_id or "", name=name)
        self._submitted.update(range(number, number + int(times or 1)))
        return number

    def cancel(self, task: int) -> str:
        """Cancel a task. A robot that carries it keeps the load. Raises InputError if the task is already finished.

        Returns "" if the task is cancelled. If its robot has not heard yet and may still finish it, the text says so.
        """
        return self._client.cancel(task, self._timeout)

    def confirm(self, task: int) -> None:
        """Let the task's robot go on from its stop. Raises InputError if it waits for no confirmation."""
        self._client.ask(self._srv.ConfirmTask, self._topics.CONFIRM_TASK, self._timeout, id=task)

    def pause(self, robot: str) -> None:
        """Halt the robot on the last cell that it holds. It keeps its task, and takes no new task."""
        self._client.ask(self._srv.PauseRobot, self._topics.PAUSE_ROBOT, self._timeout, robot=robot)

    def resume(self, robot: str) -> None:
        self._client.ask(self._srv.PauseRobot, self._topics.RESUME_ROBOT, self._timeout, robot=robot)

    def robots(self) -> dict[str, RobotState]:
        """What each robot is doing, by its name."""
        self._client.catch_up()
        self._client.await_answer(lambda: self._robots, self._topics.ROBOT_STATES, self._timeout)
        return dict(self._robots)

    def last_heard(self) -> dict[str, float]:
        """Seconds since the station last had news of each robot. Empty unless the robots drive without the station."""
        return ages_in(self._newest(self._topics.LAST_HEARD))

    def stop_fleet(self) -> list[str]:
        """Halt every robot until `resume_fleet`. Returns the robots that have not acknowledged, and may be moving."""
        if self._client.call(self._trigger, self._topics.STOP, self._trigger.Request(), self._timeout).success:
            return []
        topic = self._topics.UNACKNOWLEDGED  # Its message may come after the answer.
        self._client.spin_until(lambda: self._newest(topic).robots, _ACKNOWLEDGING_SECONDS)
        return self.unacknowledged()

    def resume_fleet(self) -> None:
        self._client.call(self._trigger, self._topics.RESUME, self._trigger.Request(), self._timeout)

    def unacknowledged(self) -> list[str]:
        """The robots that are not known to have heard the stop that is in force."""
        return list(self._newest(self._topics.UNACKNOWLEDGED).robots)

    def close_cells(self, *places: Cell | str) -> list[Cell]:
        """Keep robots out of these cells until they are opened. Returns all the cells that are closed now."""
        return list(self._client.change_places(map(as_text, places), self._timeout, is_closed=True))

    def open_cells(self, *places: Cell | str) -> list[Cell]:
        """Undo `close_cells`. Returns the cells that are still closed."""
        return list(self._client.change_places(map(as_text, places), self._timeout, is_closed=False))

    def tasks(self) -> list[TaskResult]:
        """The present state of every task of the mission."""
        self._client.await_mission(self._mission, self._timeout)
        return [self._result(task) for task in self._mission.tasks]

    def waiting_for(self) -> str:
        """Why the mission has not begun, in words. Empty once it has."""
        self._client.await_mission(self._mission, self._timeout)
        return str(self._mission.state.reason) if self._mission.is_starting else ""

    def wait(self, *tasks: int, timeout: float | None = None) -> list[TaskResult]:
        """Wait until these tasks are all finished or cancelled, or until the mission ends.

        Check `finished` in each result. Raises TimeoutError after `timeout` real seconds, or if the fleet is gone.
        """
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        if not self._submitted.issuperset(tasks):
            known = self._submitted.union(range(len(self.tasks())))
            if unknown := [task for task in tasks if task not in known]:
                raise InputError(f"there is no task {unknown[0]}")
        while not self._client.spin_until(lambda: self._are_over(tasks), min(0.5, deadline - time.monotonic())):
            if time.monotonic() >= deadline:
                raise TimeoutError(f"the tasks are not over after {timeout:g} s")
            self._client.await_answer(lambda: self._is_there(tasks), self._topics.MISSION, self._timeout)
        self._client.catch_up()  # The details come on a topic of their own.
        return [self._result(self._mission.tasks[task]) for task in tasks]

    def _newest(self, topic: str) -> Any:
        self._client.catch_up()
        self._client.await_answer(lambda: topic in self._latest, topic, self._timeout)
        return self._latest[topic]

    def _on_robots(self, message: Any) -> None:
        for robot in message.robots:
            battery = None if math.isnan(robot.battery) else round(robot.battery, 2)
            self._robots[robot.name] = RobotState(
                robot.state, None if robot.task < 0 else robot.task, battery, robot.trouble
            )

    def _is_there(self, tasks: tuple[int, ...]) -> bool:
        return bool(self._client.count_publishers(self._topics.MISSION)) or self._are_over(tasks)

    def _are_over(self, tasks: tuple[int, ...]) -> bool:
        state, known = self._mission.state, self._mission.tasks
        if state is None or any(task >= len(known) for task in tasks):
            return False
        has_ended = state.status != "running" and not self._mission.is_starting
        return has_ended or all(known[n].finished >= 0 or known[n].cancelled for n in tasks)

    def _result(self, task: Any) -> TaskResult:
        state = self._mission.state
        record = task_record(task)
        detail = self._mission.details.get(task.id)
        start, goal = ((cell % state.width, cell // state.width) for cell in (task.start, task.goal))
        robot = None if record.robot is None else state.robots[record.robot]
        outcome = record.started, record.finished, record.cancelled
        stops = (tuple(detail.visited), tuple(detail.unconfirmed)) if detail else ((), ())
        result = TaskResult(task.id, task.name, start, goal, robot, *outcome, *stops)
        if (terms := self._mission.terms.get(task.id)) is None:
            return result
        deadline = next((round(seconds, 3) for seconds in terms.deadline), None)
        ended = self._mission.elapsed if record.finished is None else record.finished
        return replace(
            result,
            deadline=deadline,
            missed_deadline=deadline is not None and ended > deadline and not record.cancelled,
            after=tuple(terms.after),
            robots=tuple(state.robots[robot] for robot in terms.robots),
        )
