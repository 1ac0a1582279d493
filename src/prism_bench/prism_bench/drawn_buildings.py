"""Draws random buildings as a SLAM program would save them: slanted, with uneven doors, a wing and furniture."""

import io
import math
import random
from collections.abc import Iterator
from pathlib import Path

from PIL import Image, ImageDraw

from prism_common.formats.files import write_atomically
from prism_common.model.geometry import Point, out_of_frame

_Box = tuple[float, float, float, float]  # left, bottom, right and top, in metres
_FREE, _UNSEEN, _WALL = 254, 205, 0
_WALL_THICKNESS = 0.12
_LEAST_ROOM = 2.2
_DOORS = 0.6, 1.0  # the narrowest and the widest


def save_building(path: Path, seed: int, width: float = 12.0, depth: float = 8.0, resolution: float = 0.05) -> Path:
    """Writes a map_server file, and its image beside it. The building's middle is the map frame's origin."""
    rng = random.Random(f"building {seed}")
    half = math.hypot(width, depth) / 2 + 7
    image = Image.new("L", (round(2 * half / resolution),) * 2, _UNSEEN)
    draw = ImageDraw.Draw(image)
    for frame, (left, bottom, right, top), shade in _parts(rng, width, depth):
        corners = [out_of_frame(frame, at) for at in ((left, bottom), (right, bottom), (right, top), (left, top))]
        draw.polygon([((half + x) / resolution, image.height - (half + y) / resolution) for x, y in corners], shade)
    image.save(content := io.BytesIO(), "PNG")
    write_atomically(path.with_suffix(".png"), content.getvalue())
    lines = f"image: {path.stem}.png", f"resolution: {resolution}", f"origin: [{-half:.3f}, {-half:.3f}, 0]"
    write_atomically(path, "\n".join([*lines, "negate: 0", "occupied_thresh: 0.65", "free_thresh: 0.196", ""]))
    return path


def _parts(rng: random.Random, width: float, depth: float) -> Iterator[tuple[tuple[float, float, float], _Box, int]]:
    """Boxes in the order of painting, each with its frame and its shade."""
    house = 0.0, 0.0, rng.uniform(0, math.tau)
    inside = -width / 2, -depth / 2, width / 2, depth / 2
    joint = out_of_frame(house, (width / 2 - 0.7, rng.uniform(-depth / 3, depth / 3)))
    wing = (*joint, house[2] + rng.uniform(-0.7, 0.7))
    side = rng.uniform(0.35, 0.6)
    corridor = (0.0, -side, 4.5, side)
    far_room = (4.5, -1.4, 7.0, 1.4)
    walls: list[_Box] = []
    doors: list[_Box] = []
    rooms = list(_divide(rng, inside, walls, doors))
    yield house, _grown(inside), _WALL
    yield from ((wing, _grown(box), _WALL) for box in (corridor, far_room))
    yield house, inside, _FREE
    yield from ((house, wall, _WALL) for wall in walls)
    for left, bottom, right, top in rooms:
        x, y, size = rng.uniform(left + 1, right - 1), rng.uniform(bottom + 1, top - 1), rng.uniform(0.03, 0.3)
        yield (*out_of_frame(house, (x, y)), rng.uniform(0, math.pi)), (-size, -size / 2, size, size / 2), _WALL
    yield from ((house, door, _FREE) for door in doors)
    yield from ((wing, box, _FREE) for box in (corridor, far_room))


def _divide(rng: random.Random, room: _Box, walls: list[_Box], doors: list[_Box]) -> Iterator[_Box]:
    """Splits a room into smaller rooms. Each new wall gets one door, or two if it is over 5 m long."""
    left, bottom, right, top = room
    is_upright = right - left > top - bottom
    low, high, first, last = (left, right, bottom, top) if is_upright else (bottom, top, left, right)
    if high - low < 2 * _LEAST_ROOM:
        yield room
        return

    def box(across: Point, along: Point) -> _Box:
        xs, ys = (across, along) if is_upright else (along, across)
        return xs[0], ys[0], xs[1], ys[1]

    middle = rng.uniform(low + _LEAST_ROOM, high - _LEAST_ROOM)
    walls.append(box((middle - _WALL_THICKNESS / 2, middle + _WALL_THICKNESS / 2), (first, last)))
    for _ in range(1 + (last - first > 5)):
        width = rng.uniform(*_DOORS)
        post = rng.uniform(first + 0.1, last - 0.1 - width)
        doors.append(box((middle - _WALL_THICKNESS, middle + _WALL_THICKNESS), (post, post + width)))
    for half in ((low, middle), (middle, high)):
        yield from _divide(rng, box(half, (first, last)), walls, doors)


def _grown(box: _Box) -> _Box:
    left, bottom, right, top = box
    return left - _WALL_THICKNESS, bottom - _WALL_THICKNESS, right + _WALL_THICKNESS, top + _WALL_THICKNESS
