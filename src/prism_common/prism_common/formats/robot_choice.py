"""Finds which robots may do a task, from the names and the model that a user gives."""

from collections.abc import Collection, Sequence

from prism_common.formats.yaml_fields import suggest
from prism_common.model.errors import InputError
from prism_common.model.mission import Robot, Task
from prism_common.model.robot_models import MODELS, model_named


class RobotChoice:
    """Its errors give only the cause. The caller adds the file and the line."""

    def __init__(self, robots: Sequence[Robot]) -> None:
        self._robots = robots
        self._ids = {robot.name: number for number, robot in enumerate(robots)}
        self._by_model: dict[str, tuple[int, ...]] = {}  # Many tasks share each tuple.

    def robot_named(self, name: str) -> int:
        """Letter case is ignored, unless two robots' names differ only in case."""
        alike = [name] if name in self._ids else [other for other in self._ids if other.lower() == name.strip().lower()]
        if len(alike) > 1:
            raise InputError(f"{name!r} could be {' or '.join(alike[:5])}")
        if not alike:
            raise InputError(f"there is no robot {name[:100]!r}; {suggest(name, list(self._ids))}")
        return self._ids[alike[0]]

    def restricted(self, task: Task, named: Collection[int], model: str) -> Task:
        """Limits the task to the robots that are named and are of that model. An empty value allows any robot."""
        chosen = tuple(sorted(set(named)))
        if model:
            of_model = self._of_model(model)
            chosen = tuple(robot for robot in chosen if robot in of_model) if chosen else of_model
            if not chosen:
                raise InputError(f"no robot that the task names is a {self._robots[of_model[0]].model.name}")
        return task if not chosen or len(chosen) == len(self._robots) > 1 else task.limited_to(chosen)

    def _of_model(self, name: str) -> tuple[int, ...]:
        if (model := model_named(name)) is None:
            raise InputError(f"there is no model {name[:100]!r}; {suggest(name, list(MODELS))}")
        if model.name not in self._by_model:
            self._by_model[model.name] = tuple(n for n, robot in enumerate(self._robots) if robot.model == model)
        if not self._by_model[model.name]:
            present = ", ".join(dict.fromkeys(robot.model.name for robot in self._robots))
            raise InputError(f"no robot is a {model.name}; the fleet has {present}")
        return self._by_model[model.name]
