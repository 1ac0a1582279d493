"""Warns when a step of the step clock differs from the time that a robot needs to drive one cell."""

from prism_common.model.errors import warn
from prism_common.model.mission import STEP_SECONDS, Mission
from prism_controller.params import ControlParams
from prism_dispatch.ending import listed

_TOLERANCE = 1.25  # the factor by which the two times may differ


def warn_of_step_length(mission: Mission) -> None:
    """The difference matters only if the mission also has real times, such as deadlines."""
    timed = {
        "the demand": bool(mission.demand),
        "batteries": mission.battery.is_simulated,
        "deadlines": any(task.deadline is not None for task in mission.tasks),
        "dwells": any(dwell.steps for task in mission.tasks for dwell in task.dwells),
    }
    speeds = {robot.model.name: min(robot.model.max_speed, ControlParams.cruise_speed) for robot in mission.robots}
    seconds = {model: mission.floor.cell_size / speed for model, speed in speeds.items()}
    errors = {model: max(own / STEP_SECONDS, STEP_SECONDS / own) for model, own in seconds.items()}
    model = max(errors, key=errors.__getitem__)
    if any(timed.values()) and errors[model] > _TOLERANCE:
        warn(
            f"on the step clock each cell counts as {STEP_SECONDS:g} s, but a {model} drives one in "
            f"{seconds[model]:.1f} s. So a trip of {20 * seconds[model]:.0f} s reads as {20 * STEP_SECONDS:g} s, "
            f"while real time holds for {listed([name for name in timed if timed[name]], 'and')}. "
            "For true times, use --clock seconds",
            mission.files[0] if mission.files else None,
        )
