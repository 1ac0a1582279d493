"""The nodes that a mission waits for because DDS may not have found them yet.

Discovery takes real time, however fast the mission's clock runs, so these waits are in real seconds.
"""

import math


class DiscoveryWait:
    """`node` is a description that the operator can read."""

    def __init__(self) -> None:
        self._deadlines: dict[str, float] = {}

    def expect(self, node: str, deadline: float) -> None:
        """A second call never lengthens the wait, and never starts it again."""
        self._deadlines[node] = min(deadline, self._deadlines.get(node, math.inf))

    def found(self, node: str) -> None:
        self._deadlines[node] = -math.inf

    def awaited(self, real_time: float) -> list[str]:
        return [node for node, deadline in self._deadlines.items() if real_time < deadline]
