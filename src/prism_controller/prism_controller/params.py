"""The settings of a controller."""

from dataclasses import dataclass
from typing import NamedTuple

from prism_common.model.parameters import parameter
from prism_common.poses.params import PoseFilterParams


@dataclass(frozen=True)
class ControlParams:
    distance: float = parameter(6.0, "gain: m/s for each metre to the waypoint", most=1000)
    bearing: float = parameter(3.0, "gain: rad/s for each radian of the waypoint's bearing", most=1000)
    tolerance: float = parameter(0.01, "m: stop within this of the waypoint; more with noisy poses", most=1)
    drift: float = parameter(0.035, "m: once stopped, move again only if this far off; more with noisy poses", most=10)
    aligned: float = parameter(0.25, "rad: start to drive when the waypoint's bearing is under this", most=10)
    astray: float = parameter(0.6, "rad: stop and turn when the waypoint's bearing is over this", most=10)
    # A Kobuki could go faster than it can stop within a cell.
    cruise_speed: float = parameter(0.3, "m/s, or the model's top speed if that is less", most=1000)
    least_speed: float = parameter(0.03, "m/s: the lowest speed at which the robot drives", most=1)


@dataclass(frozen=True)
class SafetyParams:
    frozen: float = parameter(0.2, "s for which a pose may repeat exactly while the base is told to move")
    probe: float = parameter(10.0, "s between small turns that test a robot that did not move as told")
    blind: float = parameter(0.5, "s without data on the bodies nearby, after which the robot stops")
    margin: float = parameter(0.02, "m: the least gap to a body ahead", most=10)
    headway: float = parameter(0.5, "s in which the robot would close the gap to a body ahead", most=60)
    scan_silence: float = parameter(0.7, "s without a scan, after which a robot that has had scans stops", most=60)
    needs_scan: bool = parameter(False, "wait for the first scan even if the topic has no publisher")


class DriverParams(NamedTuple):
    control: ControlParams = ControlParams()
    poses: PoseFilterParams = PoseFilterParams()
    safety: SafetyParams = SafetyParams()
