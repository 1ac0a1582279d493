"""How old the station's news of each robot is, for an operator. It imports no ROS."""

import math
from collections.abc import Mapping
from typing import Any

from prism_dispatch.alone.shared_runner import PRESENT_SECONDS


def ages_in(message: Any) -> dict[str, float]:
    """The seconds since each robot was heard, from a LastHeard message or None."""
    return {} if message is None else dict(zip(message.robots, map(float, message.seconds), strict=False))


def unheard(ages: Mapping[str, float]) -> dict[str, str]:
    """For each robot whose news is old, when it was last heard, in words."""
    return {name: _when(seconds) for name, seconds in ages.items() if seconds > PRESENT_SECONDS}


def _when(seconds: float) -> str:
    if seconds == math.inf:
        return "not heard yet"
    return f"last heard {seconds:.0f} s ago" if seconds < 120 else f"last heard {seconds / 60:.0f} min ago"
