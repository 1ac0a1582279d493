"""Dense lifelong instances that need no download, written in the League of Robot Runners' form."""

import json
from collections import Counter
from pathlib import Path
from random import Random

from prism_common.formats.movingai import map_text
from prism_common.model.grid import Grid

_TASKS = 50_000


def _random_floor() -> Grid:
    """32 by 32 cells, of which a fifth are blocked."""
    blocked = set(Random(0).sample(range(32 * 32), 32 * 32 // 5))
    return Grid.from_rows(["".join(".@"[32 * y + x in blocked] for x in range(32)) for y in range(32)])


def _aisles() -> Grid:
    """Twenty rows of ten shelves, with aisles of one cell between them, and a hall at each end."""
    hall = "." * 25
    shelves = hall + ".".join(["@" * 10] * 10) + hall
    aisle = "." * len(shelves)
    return Grid.from_rows([aisle, *[shelves, shelves, aisle] * 20])


DRAWN = {"random_400": (_random_floor, 400), "aisles_1500": (_aisles, 1500)}


def write_drawn(name: str, folder: Path) -> Path:
    """Starts and goals are random cells of the floor's largest connected part. Returns the instance's file."""
    draw, robots = DRAWN[name]
    grid, rng = draw(), Random(0)
    free = [cell for cell, is_free in enumerate(grid.free) if is_free]
    largest = Counter(grid.regions[cell] for cell in free).most_common(1)[0][0]
    cells = [cell for cell in free if grid.regions[cell] == largest]
    (folder / f"{name}.map").write_text(map_text(grid))
    for kind, chosen in ("agents", rng.sample(cells, robots)), ("tasks", rng.choices(cells, k=_TASKS)):
        (folder / f"{name}.{kind}").write_text("".join(f"{number}\n" for number in (len(chosen), *chosen)))
    files = {"mapFile": f"{name}.map", "agentFile": f"{name}.agents", "taskFile": f"{name}.tasks"}
    rules = {"teamSize": robots, "numTasksReveal": 1, "taskAssignmentStrategy": "roundrobin"}
    (folder / f"{name}.json").write_text(json.dumps(files | rules))
    return folder / f"{name}.json"
