"""The settings of the filter of poses."""

from dataclasses import dataclass

from prism_common.model.parameters import parameter


@dataclass(frozen=True)
class PoseFilterParams:
    stale: float = parameter(0.2, "s without a good pose, after which the robot stops; more for slow poses", most=60)
    jump: float = parameter(0.12, "m more than the base could have driven, at which a pose is not believed")
    twist: float = parameter(0.7, "rad more than the base could have turned, at which a pose is not believed")
    settle: float = parameter(0.5, "s for which such a pose must hold steady to be believed after all")
    bridge: float = parameter(0.4, "m that the robot may drive on odometry alone", 0, 100)
    bridge_time: float = parameter(3.0, "s for which it may do so", 0, 3600)
