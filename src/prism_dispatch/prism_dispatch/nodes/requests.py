"""From users' requests to tasks. All that comes in is checked against the mission."""

from dataclasses import replace
from typing import Any

from prism_msgs import msg, srv

from prism_common.formats.places import cell_in_metres, metres_label
from prism_common.formats.yaml_fields import checked_label, suggest
from prism_common.model.mission import Mission, Task, why_impossible
from prism_common.model.motion import planar_pose
from prism_common.ros.stops import task_of
from prism_common.ros.topics import MAP_FRAME


class Requests:
    """Each method raises ValueError, with the cause, for a request that does not fit the mission."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission

    def task(self, request: Any) -> Task:
        """Of AddTask or SubmitTask."""
        if isinstance(request, srv.AddTask.Request):
            task = task_of([msg.Stop(cell=request.start), msg.Stop(cell=request.goal)], 0, self._mission.floor)
        else:
            task = task_of(request.stops, request.priority, self._mission.floor)
        checked_label("request_id", request.request_id)  # It goes into the journal too.
        robot = self.robot_named(request.robot) if request.robot else None
        task = replace(task, robot=robot, name=checked_label("name", request.name))
        if reason := why_impossible(task, self._mission.floor, self._mission.robots, self._mission.chargers):
            raise ValueError(reason)
        return task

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

    def robot_named(self, name: str) -> int:
        if checked_label("robot", name) not in (names := self._mission.names):
            raise ValueError(f"there is no robot {name!r}; {suggest(name, names)}")
        return names.index(name)
