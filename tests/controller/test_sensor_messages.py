"""Scans and the bases' reports, as objects with the fields of their messages."""

import math
from types import SimpleNamespace as Fields

import pytest

from prism_common.model.lidar import Scan, scan_of
from prism_common.model.motion import Limits, Pose
from prism_common.model.robot_models import MODELS
from prism_common.model.troubles import Code, Trouble, describe
from prism_common.poses.kernel import PoseFilter
from prism_controller.driver import Driver
from prism_controller.geometry import Geometry
from prism_controller.hazards import REPORTS
from prism_controller.params import DriverParams
from prism_controller.scan_guard import ScanGuard

GOOD = Scan(0.0, math.tau / 360, 0.12, 3.5, [1.0] * 360)
GEOMETRY = Geometry(Limits.of(MODELS["burger"]))


@pytest.mark.parametrize(
    "change",
    [
        *({"ranges": [1.0] * count, "angle_increment": 1e-5} for count in (0, 1, 100_000)),
        *({field: math.nan} for field in Scan._fields[:4]),
        *({"angle_increment": value} for value in (0.0, 1.0, math.inf)),
        {"angle_min": -180.0},
        {"range_max": 0.0},
    ],
    ids=lambda change: str(change)[:30],
)
def test_a_scan_that_cannot_be_used_is_refused(change):
    with pytest.raises(ValueError, match=r"range|angle"):
        scan_of(GOOD._replace(**change))


@pytest.mark.parametrize("blank", [math.nan, math.inf, -math.inf, 0.0, -1.0])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_lidar_may_turn_either_way_and_have_any_sign_for_no_return(sign, blank):
    def free_distance(ranges):
        guard = ScanGuard(GEOMETRY._replace(lidar_y=0.05))
        guard.see(scan_of(GOOD._replace(angle_increment=sign * GOOD.angle_increment, ranges=ranges)), Pose(0, 0, 0), [])
        return guard.free_distance((0, 0), [(0, 0), (0, 1)], 0)

    assert free_distance([blank] * 360) == math.inf
    left = [0.5 if abs(sign * beam % 360 - 90) < 3 else blank for beam in range(360)]
    assert free_distance(left) == pytest.approx(0.55 - 0.124 - 0.06, abs=0.01)


class Faultless(PoseFilter):
    def fault(self, now):
        return None


def test_a_robot_whose_scans_cannot_be_used_says_so_until_a_good_one_comes(monkeypatch):
    monkeypatch.setattr("prism_controller.driver.PoseFilter", Faultless)
    driver = Driver(GEOMETRY, DriverParams())
    driver.refuse_scan("it is empty")
    driver.command(0)
    assert describe(driver.status.fault) == "its last scan cannot be used: it is empty"
    driver.see_scan(GOOD, 0)
    driver.refuse_scan("it is empty")
    driver.command(0.1)
    assert driver.status.fault is None


def test_the_worst_hazard_lasts_until_its_own_sensor_ends_it(monkeypatch):
    def create(*kinds):
        return Fields(detections=[Fields(type=kind, BUMP=1, CLIFF=2, WHEEL_DROP=4) for kind in kinds])

    monkeypatch.setattr("prism_controller.driver.PoseFilter", Faultless)
    driver, reports = Driver(GEOMETRY, DriverParams()), {report.topic: report for report in REPORTS}
    for topic, message, worst in (
        ("events/bumper", Fields(bumper=0, state=1), Code.BUMP),
        ("events/bumper", Fields(bumper=1, state=1), Code.BUMP),
        ("events/bumper", Fields(bumper=0, state=0), Code.BUMP),
        ("events/cliff", Fields(sensor=1, state=1), Code.CLIFF),
        ("events/cliff", Fields(sensor=1, state=0), Code.BUMP),
        ("events/bumper", Fields(bumper=1, state=0), None),
        ("hazard_detection", create(0, 3, 5), None),
        ("hazard_detection", create(1, 4), Code.LIFT),
        ("kidnap_status", Fields(is_kidnapped=True), Code.LIFT),
        ("hazard_detection", create(), Code.LIFT),
        ("kidnap_status", Fields(is_kidnapped=False), None),
        ("sensor_state", Fields(bumper=2, BUMPER_FORWARD=1), None),
        ("sensor_state", Fields(bumper=3, BUMPER_FORWARD=1), Code.BUMP),
    ):
        sensor, hazard = reports[topic].hazard_in(message)
        driver.feel(hazard, 0, sensor)
        driver.command(0)
        assert driver.status.fault == (worst and Trouble(worst)), topic
