"""What each base reports about bumps, cliffs and being lifted, and how long such a hazard lasts.

Idea: a Create 3 reports only a change, and that message can be lost. So a hazard that is not repeated can also end on
other evidence. A bump or a cliff ends when the wheels have backed off. Any hazard ends when the base reports that it
was lifted and is down again.
Guarantee: time alone ends no hazard. An operator cannot end a hazard of a base that reports reliably.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

from prism_common.model.geometry import into_frame
from prism_common.model.motion import Pose
from prism_common.model.robot_models import MODELS, Model
from prism_common.model.troubles import Code

_QUIET_SECONDS = 2.0  # A base that repeats its hazards does so sooner.
_BACKED_OFF = 0.02  # metres


class HazardReport(NamedTuple):
    """`read` takes any object that has the message's fields."""

    topic: str  # in the robot's namespace
    package: str
    type: str
    read: Callable[[Any], tuple[int, Code | None]]  # gives the number of the sensor on that topic, and its hazard
    is_event: bool = False  # It is sent only at a change, and reliably.

    def hazard_in(self, message: Any) -> tuple[str, Code | None]:
        """The name of the sensor, and its hazard."""
        sensor, hazard = self.read(message)
        return f"{self.topic}/{sensor}", hazard


def worst_hazard(hazards: Collection[Code | None]) -> Code | None:
    return next((hazard for hazard in (Code.LIFT, Code.CLIFF, Code.BUMP) if hazard in hazards), None)


def _create_hazards(message: Any) -> tuple[int, Code | None]:
    """A Create 3 also reports its limit on reversing, a stall and a near object. These are no reasons to stop."""
    hazards = {
        {found.BUMP: Code.BUMP, found.CLIFF: Code.CLIFF, found.WHEEL_DROP: Code.LIFT}.get(found.type)
        for found in message.detections
    }
    return 0, worst_hazard(hazards)


_KIDNAP = "kidnap_status"
_CREATE = MODELS["turtlebot4"].package
_KOBUKI = MODELS["kobuki"].package
REPORTS = (
    HazardReport("hazard_detection", _CREATE, "HazardDetectionVector", _create_hazards),
    HazardReport(_KIDNAP, _CREATE, "KidnapStatus", lambda m: (0, Code.LIFT if m.is_kidnapped else None)),
    HazardReport("events/bumper", _KOBUKI, "BumperEvent", lambda m: (m.bumper, Code.BUMP if m.state else None), True),
    HazardReport("events/cliff", _KOBUKI, "CliffEvent", lambda m: (m.sensor, Code.CLIFF if m.state else None), True),
    HazardReport(
        "events/wheel_drop", _KOBUKI, "WheelDropEvent", lambda m: (m.wheel, Code.LIFT if m.state else None), True
    ),
    # Its `cliff` is a raw reading with no threshold, and so is not used.
    HazardReport(
        "sensor_state",
        MODELS["burger"].package,
        "SensorState",
        lambda m: (0, Code.BUMP if m.bumper & m.BUMPER_FORWARD else None),
    ),
)
_RELIABLE_TOPICS = tuple(report.topic for report in REPORTS if report.is_event)


def without_package(model: Model) -> str:
    """What a robot loses if its maker's package is missing."""
    if not model.has_bumper:
        return "an add-on bumper is ignored"
    return "bumps, cliffs and being lifted are ignored, and it cannot dock"


def how_to_install(model: Model) -> str:
    return f"install and source ros-$ROS_DISTRO-{model.package.replace('_', '-')}"


@dataclass
class _Hazard:
    code: Code
    reported_at: float
    place: Pose | None  # by odometry, when it began
    is_put_down: bool = False


class Hazards:
    """The present hazard of each sensor. A method that ends hazards returns the names of their sensors."""

    def __init__(self) -> None:
        self.worst: Code | None = None
        self._present: dict[str, _Hazard] = {}
        self._odometry: Pose | None = None

    def feel(self, sensor: str, code: Code | None, now: float) -> None:
        before = self._present.pop(sensor, None)
        if code is not None:
            is_same = before is not None and before.code is code
            self._present[sensor] = _Hazard(code, now, before.place if before and is_same else self._odometry)
        elif before is not None and sensor.startswith(_KIDNAP):
            for hazard in self._present.values():
                hazard.is_put_down = True
        self._find_worst()

    def see_odometry(self, odometry: Pose, now: float) -> list[str]:
        self._odometry = odometry
        if not self._present:
            return []
        return self._end(now, lambda hazard: hazard.is_put_down or _has_backed_off(hazard, odometry))

    def resume(self, now: float) -> list[str]:
        """An operator says that the robot is free. If it is not, a Create 3's own reflexes still guard it."""
        return self._end(now, lambda _: True)

    def _end(self, now: float, has_ended: Callable[[_Hazard], bool]) -> list[str]:
        ended = [
            sensor
            for sensor, hazard in self._present.items()
            if abs(now - hazard.reported_at) > _QUIET_SECONDS
            and not sensor.startswith(_RELIABLE_TOPICS)
            and has_ended(hazard)
        ]
        for sensor in ended:
            del self._present[sensor]
        self._find_worst()
        return ended

    def _find_worst(self) -> None:
        self.worst = worst_hazard([hazard.code for hazard in self._present.values()]) if self._present else None


def _has_backed_off(hazard: _Hazard, odometry: Pose) -> bool:
    if hazard.code is Code.LIFT or hazard.place is None:
        return False
    return into_frame(hazard.place, odometry[:2])[0] < -_BACKED_OFF
