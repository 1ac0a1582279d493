"""Small random missions on narrow floors, as the keys of a mission file. A mission depends only on its seed."""

import random
from collections.abc import Callable
from typing import Any, NamedTuple

Cell = tuple[int, int]
_MOST_ROBOTS = 8
_CELLS_PER_ROBOT = 3
_MESH_SHARE = 0.3
_LAST_EVENT = 12  # steps


class NarrowMission(NamedTuple):
    floor: str
    data: dict[str, Any]
    loss: float  # Any loss turns the mesh on.


def _box(x: int, y: int, width: int, height: int) -> set[Cell]:
    return {(x + dx, y + dy) for dx in range(width) for dy in range(height)}


def _bays(rng: random.Random) -> set[Cell]:
    """One lane, with up to three bays beside it. With none, robots cannot pass each other."""
    length = rng.randint(6, 15)
    cells = _box(0, 0, length, 1)
    for x in rng.sample(range(0, length, 2), rng.choice((0, 1, 1, 1, 2, 2, 3))):
        depth = rng.choice((1, 1, 2))
        cells |= _box(x, rng.choice((1, -depth)), 1, depth)
    return cells


def _comb(rng: random.Random) -> set[Cell]:
    teeth = rng.randint(2, 5)
    pitch = rng.randint(2, 3)
    cells = _box(0, -1, pitch * (teeth - 1) + 1 + rng.randint(0, 2), 1)
    if rng.random() < 0.3:
        cells |= {(x, y - 1) for x, y in cells}
    return cells.union(*(_box(pitch * tooth, 0, 1, rng.randint(1, 4)) for tooth in range(teeth)))


def _aisles(rng: random.Random) -> set[Cell]:
    """Parallel aisles that are joined at one end, or at both."""
    count = rng.randint(2, 3)
    length = rng.randint(5, 10)
    cells = _box(0, 0, rng.randint(1, 2), 2 * count - 1).union(*(_box(0, 2 * n, length, 1) for n in range(count)))
    return cells | _box(length - 1, 0, int(rng.random() < 0.4), 2 * count - 1)


def _hall(rng: random.Random) -> set[Cell]:
    """A hall with a corridor to a dead end or to a second hall. It may also have a pillar and another dead end."""
    width, height, length = rng.randint(2, 5), rng.randint(2, 4), rng.randint(2, 7)
    door = rng.randrange(height)
    cells = _box(0, 0, width, height) | _box(width, door, length, 1)
    if rng.random() < 0.4:
        cells |= _box(width + length, door - rng.randint(0, 1), rng.randint(2, 3), rng.randint(2, 3))
    if rng.random() < 0.4:
        cells |= _box(rng.randrange(width - 1), height, 1, rng.randint(1, 4))
    if min(width, height) > 2 and rng.random() < 0.5:
        cells.remove((rng.randint(1, width - 2), rng.randint(1, height - 2)))
    return cells


FLOORS: dict[str, Callable[[random.Random], set[Cell]]] = {
    "bays": _bays,
    "comb": _comb,
    "aisles": _aisles,
    "hall": _hall,
}


def narrow_mission(seed: int) -> NarrowMission:
    rng = random.Random(f"narrow {seed}")
    floor = rng.choice(list(FLOORS))
    drawn = FLOORS[floor](rng)
    top = min(y for _, y in drawn)
    cells = sorted((x, y - top) for x, y in drawn)
    width, height = (max(values) + 1 for values in zip(*cells, strict=True))
    most = max(2, min(_MOST_ROBOTS, len(cells) // _CELLS_PER_ROBOT))
    names = [f"r{number}" for number in range(rng.randint(2, most))]
    starts = rng.sample(cells, len(names))
    parking = _parking(rng, cells, len(names))
    loss = rng.choice((0.01, 0.1)) if rng.random() < _MESH_SHARE else 0.0
    events = _breakdown(rng, names[-1]) if loss and rng.random() < 0.5 else []
    if events and parking and rng.random() < 0.5 and parking[0] not in starts:
        starts[-1] = parking[0]
    data = {
        "version": 1,
        "grid": "".join("".join("@."[(x, y) in cells] for x in range(width)) + "\n" for y in range(height)),
        "robots": [{"name": name, "start": list(start)} for name, start in zip(names, starts, strict=True)],
        "tasks": _tasks(rng, cells, names[:-1] if events else names, rng.randint(0 if parking else 1, 6)),
        "parking": [list(cell) for cell in parking],
        "events": events,
    }
    return NarrowMission(floor, {key: value for key, value in data.items() if value}, loss)


def _ends(cells: list[Cell]) -> list[Cell]:
    """The cells with the fewest neighbours."""
    counts = [sum(abs(x - a) + abs(y - b) == 1 for a, b in cells) for x, y in cells]
    return [cell for cell, count in zip(cells, counts, strict=True) if count == min(counts)]


def _parking(rng: random.Random, cells: list[Cell], robots: int) -> list[Cell]:
    """No parking, or scattered cells, or a row of cells from a dead end."""
    kind = rng.random()
    count = max(1, robots + rng.randint(-1, 2))
    if kind < 0.6:
        return []
    if kind < 0.8:
        return rng.sample(cells, count)
    row = [rng.choice(_ends(cells))]
    for x, y in row:
        row += [cell for cell in cells if abs(cell[0] - x) + abs(cell[1] - y) == 1 and cell not in row]
    return row[:count]


def _tasks(rng: random.Random, cells: list[Cell], owners: list[str], count: int) -> list[dict[str, Any]]:
    stations = [rng.choice(_ends(cells)), *rng.sample(cells, 2)] if rng.random() < 0.5 else []
    tasks = []
    for _ in range(count):
        start, goal = (list(rng.choice(stations if stations and rng.random() < 0.6 else cells)) for _ in range(2))
        task: dict[str, Any] = {"start": start, "goal": goal}
        if rng.random() < 0.15:
            task["robot"] = rng.choice(owners)
        if rng.random() < 0.15:
            task["release"] = rng.randint(1, 20)
        tasks.append(task)
    return tasks


def _breakdown(rng: random.Random, name: str) -> list[dict[str, Any]]:
    """A robot is dead from the start. Or it dies later, and is then taken away or started again.

    It never dies on its way and stays there. That would give each run a different floor, so runs could not be compared.
    """
    if rng.random() < 0.6:
        return [{"step": 0, "robot": name, "action": "fail"}]
    step = rng.randint(0, _LAST_EVENT)
    then = {"step": step + rng.randint(1, _LAST_EVENT), "robot": name, "action": rng.choice(("leave", "join"))}
    return [{"step": step, "robot": name, "action": "fail"}, then]
