"""What each base reports of bumps, cliffs and being lifted. It takes any objects that have the messages' fields."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from prism_common.model.troubles import Code


class HazardReport(NamedTuple):
    topic: str  # in the robot's namespace
    package: str
    type: str
    read: Callable[[Any], tuple[int, Code | None]]  # which of that topic's sensors it is of, and its hazard
    is_event: bool = False  # It is sent only at a change, so none may be lost.

    def hazard_in(self, message: Any) -> tuple[str, Code | None]:
        """The name of the sensor, and its hazard."""
        sensor, hazard = self.read(message)
        return f"{self.topic}/{sensor}", hazard


def worst_hazard(hazards: Collection[Code | None]) -> Code | None:
    return next((hazard for hazard in (Code.LIFT, Code.CLIFF, Code.BUMP) if hazard in hazards), None)


def _create_hazards(message: Any) -> tuple[int, Code | None]:
    """The limit on reversing, a stall and nearness are no reasons to stop."""
    return 0, worst_hazard(
        {
            {one.BUMP: Code.BUMP, one.CLIFF: Code.CLIFF, one.WHEEL_DROP: Code.LIFT}.get(one.type)
            for one in message.detections
        }
    )


_CREATE, _KOBUKI = "irobot_create_msgs", "kobuki_ros_interfaces"
REPORTS = (
    HazardReport("hazard_detection", _CREATE, "HazardDetectionVector", _create_hazards),
    HazardReport("kidnap_status", _CREATE, "KidnapStatus", lambda m: (0, Code.LIFT if m.is_kidnapped else None)),
    HazardReport("events/bumper", _KOBUKI, "BumperEvent", lambda m: (m.bumper, Code.BUMP if m.state else None), True),
    HazardReport("events/cliff", _KOBUKI, "CliffEvent", lambda m: (m.sensor, Code.CLIFF if m.state else None), True),
    HazardReport(
        "events/wheel_drop", _KOBUKI, "WheelDropEvent", lambda m: (m.wheel, Code.LIFT if m.state else None), True
    ),
    # Its `cliff` is a raw reading with no threshold, and so is not used.
    HazardReport(
        "sensor_state",
        "turtlebot3_msgs",
        "SensorState",
        lambda m: (0, Code.BUMP if m.bumper & m.BUMPER_FORWARD else None),
    ),
)
