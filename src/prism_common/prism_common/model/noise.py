"""The limits on how noisy and how late poses may be."""

import math

from prism_common.model.errors import InputError
from prism_common.model.mission import Mission
from prism_common.model.robot_models import Model
from prism_common.model.troubles import Code, Trouble, describe

# The longest time from a command to the first pose that shows its effect, in seconds.
MAX_DELAY = 0.5


def least_cell_size(radius: float, noise: float) -> float:
    """The smallest cell for a robot of this radius, if its poses have this standard deviation per axis. In metres."""
    return 2 * radius + 6 * noise


def why_too_noisy(model: Model, cell_size: float, noise: float, least_noise: float | None = None) -> Trouble | None:
    """`least_noise` is the low end of an estimate, so that chance alone refuses no floor."""
    if least_cell_size(model.radius, noise if least_noise is None else least_noise) <= cell_size:
        return None
    needed = math.ceil(20 * least_cell_size(model.radius, noise)) / 20
    return Trouble(Code.NOISY_POSES, numbers=(cell_size, needed), text=model.name)


def check_noise(mission: Mission, noise: float) -> None:
    for robot in mission.robots:
        if cause := why_too_noisy(robot.model, mission.floor.cell_size, noise):
            raise InputError(f"{robot.name}: {describe(cause)}", mission.files[0] if mission.files else None)
