"""Reads `map_server` maps: a YAML file and its image.

ROS distributions read some pixels differently. This reader takes the reading with less free space. As in Humble, a
pixel exactly on a threshold is neither free nor occupied. As in Jazzy, a pixel with any transparency is unknown.
"""

import os
import re
import warnings
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np
import PIL
from PIL import Image, UnidentifiedImageError

from prism_common.formats.files import unreadable
from prism_common.formats.yaml_fields import Field, from_data, read_yaml
from prism_common.model.errors import InputError
from prism_common.model.limits import MAX_PIXELS
from prism_common.model.occupancy import FREE, OCCUPIED, UNKNOWN, Array, Occupancy

_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_FORMATS = ("PPM", "PNG", "BMP", "JPEG")
_UNKNOWN_GREY = 205  # what map savers write
_LEAST_FREE_IN_JPEG = 230  # half way from that grey to white, since JPEG blurs the grey
_WHITE = 3 * 255  # A shade is the sum of the three channels, which keeps their mean exact.


def read_map_server(path: Path) -> Occupancy:
    fields = read_yaml(path).mapping(_KEYS, ("mode",), others=True)
    doubts: list[str] = []
    resolution = fields["resolution"].positive_number()
    origin = _origin(fields["origin"], doubts)
    mode = fields["mode"].choice(("trinary", "scale", "raw")) if "mode" in fields else "trinary"
    negate = fields["negate"]
    is_negated = negate.flag() if negate.text().isalpha() else bool(negate.whole_number())
    free, occupied = _threshold(fields["free_thresh"]), _threshold(fields["occupied_thresh"])
    if free > occupied and mode != "raw":
        raise fields["free_thresh"].error(f"must not be above occupied_thresh, {occupied:g}")
    image = _image_file(fields["image"].text(), path.parent, doubts)
    try:
        shades, is_opaque, is_jpeg = _read_image(image)
    except InputError as error:
        raise fields["image"].error(str(error)) from None
    table = _raw_values() if mode == "raw" else _values(is_negated, free, occupied, is_scaled=mode == "scale")
    values = table[shades]
    if is_opaque is not None:
        values[~is_opaque] = UNKNOWN
    if is_jpeg:
        doubts.append(
            "its image is a JPEG, which blurs walls; check the picture that prism map draws, or use a PGM or PNG"
        )
        if mode != "raw" and not is_negated:
            values[(shades < 3 * _LEAST_FREE_IN_JPEG) & (values == FREE)] = UNKNOWN
    unseen = None
    if table[3 * _UNKNOWN_GREY] == FREE and (is_grey := (shades == 3 * _UNKNOWN_GREY) & (values == FREE)).any():
        unseen = is_grey[::-1]
    free_below = max(1.0, round(100 * free, 6)) if mode == "raw" else 1
    return Occupancy(values[::-1], resolution, origin, free_below, (path, image), tuple(doubts), unseen)


def _origin(field: Field, doubts: list[str]) -> tuple[float, float, float]:
    texts = [part.text() for part in field.items()] if field.is_list else []
    if len(texts) == 3 and re.fullmatch(r"(?i)[-+]?\.?nan(\(ind\))?", texts[2]):
        doubts.append(f"its origin has the yaw {texts[2]}, as old map savers wrote it; the yaw is read as 0")
        field = replace(from_data([*texts[:2], 0], field.file, field.line), name=field.name)
    return field.pose()


def _image_file(written: str, folder: Path, doubts: list[str]) -> Path:
    """Map savers write the image's whole path, which is wrong once the two files have been copied elsewhere."""
    image = folder / written
    beside = folder / PureWindowsPath(written).name  # A Windows path takes both kinds of slash.
    if os.path.exists(image) or not os.path.isfile(beside):  # noqa: PTH110, PTH113 (Path's raise for a closed folder.)
        return image
    doubts.append(f"its image {written!r} is not there, so {beside.name!r} beside this file is read")
    return beside


def _threshold(field: Field) -> float:
    if not 0 <= field.number() <= 1:
        raise field.error(f"must be from 0 to 1, not {field.number():g}")
    return field.number()


def _values(is_negated: bool, free: float, occupied: float, *, is_scaled: bool) -> Array:
    """The occupancy value of each shade."""
    brightness = np.arange(_WHITE + 1) / _WHITE
    chance = brightness if is_negated else 1 - brightness
    between = np.rint((chance - free) / (occupied - free) * 100) if is_scaled and occupied > free else UNKNOWN
    # No pixel is beyond the thresholds 0 and 1. So, as in Jazzy, pure white and pure black always count.
    is_free, is_occupied = (chance < free) | (chance == 0), (chance > occupied) | (chance == 1)
    return np.select([is_occupied, is_free], [OCCUPIED, FREE], between).astype(np.int8)


def _raw_values() -> Array:
    grey = np.rint(np.arange(_WHITE + 1) / 3)
    return np.where(grey <= OCCUPIED, grey, UNKNOWN).astype(np.int8)


def _read_image(path: Path) -> tuple[Array, Array | None, bool]:
    """Returns the shades, top row first; the opaque pixels, or None without transparency; and whether it is a JPEG."""
    too_large = InputError(f"has more than the limit of {MAX_PIXELS} pixels", path)
    try:
        file = path.open("rb")
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    try:
        with file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            is_plain = file.peek(2).startswith(b"P2")
            image = Image.open(file, formats=_FORMATS)
            is_too_large = image.width * image.height > MAX_PIXELS
            if not is_too_large:
                image.load()
    except Image.DecompressionBombError:
        raise too_large from None
    except UnidentifiedImageError:
        if is_plain and tuple(map(int, PIL.__version__.split(".")[:2])) < (9, 2):  # as Ubuntu 22.04 has
            raise InputError("is a plain PGM, which needs a newer Pillow: pip install 'pillow>=9.2'", path) from None
        raise InputError("is not a PGM, PNG, BMP or JPEG image", path) from None
    except (OSError, ValueError, SyntaxError, OverflowError, MemoryError) as error:  # Pillow raises them all.
        raise InputError(f"is damaged or cut short ({error})", path) from None
    if is_too_large:
        raise too_large
    if image.mode == "F":
        raise InputError("is not a PGM, PNG, BMP or JPEG image", path)
    return *_shades(image), image.format in ("JPEG", "MPO")


def _shades(image: Image.Image) -> tuple[Array, Array | None]:
    if image.mode.startswith("I"):  # 16 bits, which Pillow's conversion would clip
        deep = np.asarray(image)
        shades = np.rint(np.arange(1 << 16) / 257).astype(np.uint16)[deep.clip(0, 0xFFFF)] * 3
        return shades, deep != image.info["transparency"] if "transparency" in image.info else None
    if image.mode == "L" and "transparency" not in image.info:
        return np.asarray(image).astype(np.uint16) * 3, None
    pixels = np.asarray(image.convert("RGBA"))
    return pixels[..., :3].sum(axis=2, dtype=np.uint16), pixels[..., 3] == 255
