"""Tasks done twice or falsely, and robots that never came back into service."""

import pytest

from case_support import check_case
from support import ROOT

FOLDER = ROOT / "tests" / "cases" / "faults"
CASES = [*((file.stem, None) for file in sorted(FOLDER.glob("*.yaml"))), ("delivered-by-a-robot-that-left", "steps")]


@pytest.mark.parametrize(("name", "clock"), CASES)
def test_each_mission_ends_as_its_first_lines_say(name, clock):
    check_case(FOLDER / f"{name}.yaml", clock)
