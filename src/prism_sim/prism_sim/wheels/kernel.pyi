from collections.abc import Iterable

from prism_common.model.occupancy import Array

def cast(
    ranges: Array, origin: complex, yaw: float, reach: float, segments: Array, discs: Iterable[tuple[complex, float]]
) -> None: ...
def drop(ranges: Array, least: float, most: float, draws: Array, chance: float, no_return: float) -> None: ...
