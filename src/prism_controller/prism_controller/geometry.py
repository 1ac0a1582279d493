"""What a controller must know of its robot and of the floor. Lengths are in metres."""

from typing import NamedTuple

from prism_common.model.kernel import quick
from prism_common.model.mission import Mission, Robot
from prism_common.model.motion import Limits
from prism_common.model.robot_models import MODELS

_BURGER = MODELS["burger"]


@quick
class Geometry(NamedTuple):
    limits: Limits
    contact: float = 0.5  # the distance between centres at which this robot touches the largest of the fleet
    cell_size: float = 0.5
    radius: float = _BURGER.radius
    lane: float = _BURGER.radius  # Anything this near to its path is in its way.
    wall_clearance: float = 0.25  # the least distance from its path to a wall
    lidar_x: float = 0.0
    lidar_yaw: float = 0.0
    lidar_y: float = 0.0

    @classmethod
    def of(cls, mission: Mission, robot: Robot) -> "Geometry":
        model = robot.model
        contact = model.radius + max(other.model.radius for other in mission.robots)
        mounting = (0.0, 0.0, 0.0) if robot.lidar is None else robot.lidar[1:]
        lengths = contact, mission.floor.cell_size, model.radius, mission.lane(model), mission.wall_clearance(model)
        return cls(Limits.of(model), *lengths, *mounting)
