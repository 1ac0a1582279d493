"""Tasks done twice or falsely, and robots that never came back into service."""

import pytest

from case_support import check_case
from support import ROOT

FOLDER = ROOT / "tests" / "cases" / "faults"
CASES = [*((file.stem, None) for file in sorted(FOLDER.glob("*.yaml"))), ("delivered-by-a-robot-that-left", "steps")]
NOT_MENDED = {
    ("carried-off-the-charger", None),
    ("delivered-by-a-robot-that-left", None),
    ("delivered-by-a-robot-that-left", "steps"),
    ("delivered-twice", None),
    ("joins-onto-a-box", None),
    ("loaded-while-carried-away", None),
    ("rocks-on-a-ring", None),
    ("waiting-join-blocks-later-events", None),
}
FAILS = pytest.mark.xfail(strict=True, raises=AssertionError, reason="the fault is not mended yet")


@pytest.mark.parametrize(
    ("name", "clock"), [pytest.param(*case, marks=[FAILS] * (case in NOT_MENDED)) for case in CASES]
)
def test_each_mission_ends_as_its_first_lines_say(name, clock):
    check_case(FOLDER / f"{name}.yaml", clock)
