"""The settings of the pose filter."""

from dataclasses import dataclass

from prism_common.model.parameters import parameter


@dataclass(frozen=True)
class PoseFilterParams:
    stale: float = parameter(0.2, "s without a good pose before the robot stops; longer for slow poses", most=60)
    jump: float = parameter(0.12, "m: a pose this much farther than the base could drive is not believed")
    twist: float = parameter(0.7, "rad: a pose turned this much more than is possible is not believed")
    settle: float = parameter(0.5, "s for which a pose that jumped must hold steady before it is believed")
    bridge: float = parameter(0.4, "m that the robot may drive on odometry alone", 0, 100)
    bridge_time: float = parameter(3.0, "s for which the robot may drive on odometry alone", 0, 3600)
