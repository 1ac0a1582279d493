"""Converts users' requests to tasks, and checks each request against the mission."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from prism_msgs import msg, srv

from prism_common.formats.mission_places import far_stop_warning
from prism_common.formats.places import cell_in_metres, metres_label
from prism_common.formats.robot_choice import RobotChoice
from prism_common.formats.yaml_fields import checked_label, from_data
from prism_common.model.limits import MAX_STEP
from prism_common.model.mission import STEP_SECONDS, Mission, Task, why_impossible
from prism_common.model.motion import planar_pose
from prism_common.model.repeats import Repeat
from prism_common.ros.stops import task_of
from prism_common.ros.topics import MAP_FRAME


class Requests:
    """Each method raises ValueError, with the cause, for a request that does not fit the mission."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._choice = RobotChoice(mission.robots)

    def task(self, request: Any) -> Task:
        """The task for an AddTask or SubmitTask request."""
        if isinstance(request, srv.AddTask.Request):
            task = task_of([msg.Stop(cell=request.start), msg.Stop(cell=request.goal)], 0, self._mission.floor)
        else:
            task = task_of(request.stops, request.priority, self._mission.floor)
        return self._completed(task, request, request.robot.split(",") if request.robot else [])

    def scheduled_task(self, request: srv.ScheduleTask.Request) -> tuple[Task, Repeat]:
        """The task's deadline counts from now."""
        if not all(0 <= seconds <= MAX_STEP * STEP_SECONDS for seconds in (*request.deadline, request.every)):
            raise ValueError(f"deadline and every must be from 0 to {MAX_STEP * STEP_SECONDS:.0f} s")
        if request.every and not request.times:
            raise ValueError("'every' needs 'times', the total number of times that the task is done")
        task = replace(
            task_of(request.stops, request.priority, self._mission.floor),
            deadline=next((seconds / STEP_SECONDS for seconds in request.deadline), None),
            after=tuple(sorted(set(request.after))),
        )
        repeat = Repeat(request.every / STEP_SECONDS, request.times or 1)
        return self._completed(task, request, request.robots, request.model), repeat

    def visit(self, goal: Any, robot: str) -> Task:
        """The task of going to a PoseStamped. Its priority gives it to the nearest robot, if none is named."""
        pose = planar_pose(goal.pose)
        if goal.header.frame_id not in ("", MAP_FRAME):
            raise ValueError(f"it is in the frame {goal.header.frame_id!r}; set RViz's fixed frame to {MAP_FRAME}")
        if pose is None:
            raise ValueError("it is not a pose on the floor")
        floor = self._mission.floor
        cell = floor.grid.xy(cell_in_metres(floor.in_cells(pose[:2]), floor, metres_label(pose[:2])))
        stops = [msg.Stop(cell=cell, heading=[pose[2]])] * 2
        return self.task(srv.SubmitTask.Request(stops=stops, priority=1, robot=robot, name="goal pose"))

    def why_inexact(self, goal: Any) -> str:
        """For a PoseStamped that was accepted: a warning, if a robot will stand far from it."""
        place = metres_label((goal.pose.position.x, goal.pose.position.y))
        return far_stop_warning(from_data({"goal": place}), self._mission.floor)

    def robot_named(self, name: str) -> int:
        return self._choice.robot_named(checked_label("robot", name))

    def _completed(self, task: Task, request: Any, robots: Iterable[str], model: str = "") -> Task:
        checked_label("request_id", request.request_id)  # It goes into the journal too.
        task = self._choice.restricted(task, list(map(self.robot_named, robots)), checked_label("model", model))
        task = replace(task, name=checked_label("name", request.name))
        if reason := why_impossible(task, self._mission.floor, self._mission.robots, self._mission.chargers):
            raise ValueError(reason)
        return task
