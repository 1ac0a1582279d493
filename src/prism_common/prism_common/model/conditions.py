"""The quality of the simulated lab: its poses, delays, wheel slip and sensors."""

from dataclasses import dataclass

from prism_common.model.parameters import parameter


@dataclass(frozen=True)
class Conditions:
    pose_rate: float = parameter(10.0, "The rate at which poses arrive, in Hz", 1, 1000)
    pose_noise: float = parameter(0.001, "The standard deviation of a pose on each axis, in metres", 0, 1)
    pose_delay: float = parameter(0.0, "The delay of each pose, in seconds", 0, 5)
    command_delay: float = parameter(0.0, "The delay of each velocity command, in seconds", 0, 5)
    slip: float = parameter(0.0, "The largest share of its speed that a wheel loses by slipping", 0, 0.9)
    pose_drift: float = parameter(
        0.0,
        "The error of a localizer such as AMCL, in metres. Above 0, poses follow odometry between corrections",
        0,
        1,
    )
    scan_rate: float = parameter(
        0.0, "The lidars' rate, in Hz. With 0 there are no lidars, but a mission with obstacles gets 5 Hz", 0, 20
    )
    odometry_rate: float = parameter(
        0.0, "The odometry's rate, in Hz. With 0 there is no odometry, but robots with lidars get 20 Hz", 0, 100
    )


GOOD_CONDITIONS = Conditions()
