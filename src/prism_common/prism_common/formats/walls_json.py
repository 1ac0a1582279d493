"""The pixels of a map as JSON values, which floor files and run files hold."""

import base64
import math
import zlib
from collections.abc import Mapping
from typing import Any

from prism_common.model.kernel import Walls
from prism_common.model.limits import MAX_PIXELS

_FARTHEST = 1e7  # cells


def walls_to_data(walls: Walls) -> dict[str, Any]:
    return {
        "width": walls.width,
        "frame": list(walls.frame),
        "pixel_size": walls.pixel_size,
        "pixels": base64.b64encode(zlib.compress(walls.pixels)).decode(),
    }


def walls_from_data(data: Mapping[str, Any]) -> Walls:
    """Raises ValueError if the data does not describe an image."""
    try:
        pixels = zlib.decompressobj().decompress(base64.b64decode(data["pixels"]), MAX_PIXELS)
        x, y, yaw = map(length_in_cells, data["frame"])
        return Walls(pixels, data["width"], (x, y, yaw), length_in_cells(data["pixel_size"]))
    except (TypeError, LookupError, OverflowError, zlib.error) as error:
        raise ValueError(f"it is not an image ({type(error).__name__}: {error})") from None


def length_in_cells(value: Any) -> float:
    if not math.fabs(value) < _FARTHEST:
        raise ValueError(f"{value} is too large")
    return float(value)
