"""Missions in which time or charge decides who should do what."""

import pytest

from case_support import check_case
from support import ROOT

FOLDER = ROOT / "tests" / "cases" / "schedules"
ALSO_ON_WHEELS = "charger-before-a-door", "whole-fleet-tops-up", "idle-while-another-unloads"


@pytest.mark.parametrize(
    ("name", "clock"),
    [*((file.stem, None) for file in sorted(FOLDER.glob("*.yaml"))), *((name, "seconds") for name in ALSO_ON_WHEELS)],
)
def test_each_mission_ends_as_its_first_lines_say(name, clock):
    check_case(FOLDER / f"{name}.yaml", clock)
