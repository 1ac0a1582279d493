"""Makes the example mission of `prism init` for any floor, and writes it as text with comments."""

import json
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from prism_common.formats.places import metres_label
from prism_common.model.floor import Floor
from prism_common.model.grid import Grid
from prism_common.model.mission import Mission, Robot, Task
from prism_common.model.robot_models import MODELS, Model

_CELLS_A_ROBOT = 4


def main_cells(grid: Grid) -> list[int]:
    """The cells of the grid's largest connected part."""
    sizes = Counter(region for region in grid.regions if region >= 0)
    return list(grid.outwards_from(sizes.most_common(1)[0][0])) if sizes else []


def most_robots(grid: Grid) -> int:
    return max(1, len(main_cells(grid)) // _CELLS_A_ROBOT)


def first_mission(floor: Floor, model: Model, robots: int, tasks: int) -> Mission:
    """Robots and stations are spread over the floor, and each task goes from one station to another."""
    cells = _spread(floor.grid, robots + max(4, robots + 1))
    stations = cells[:-robots] or cells
    starts = cells[-robots:]
    count = len(stations)
    ends = [(number % count, (number + 1 + number // count % max(1, count - 1)) % count) for number in range(tasks)]
    return Mission(
        replace(floor, places={f"station_{number}": cell for number, cell in enumerate(stations, 1)}),
        tuple(Robot(f"tb{number}", cell, model) for number, cell in enumerate(starts)),
        tuple(Task(stations[start], stations[goal]) for start, goal in ends),
    )


def _spread(grid: Grid, count: int) -> list[int]:
    """Choose each cell as far as possible from the cells chosen before.

    Cells in the open are preferred, and then cells that are not in a passage.
    """
    cells = main_cells(grid)
    aside = [cell for cell in cells if not grid.is_passage(cell)]
    in_the_open = [cell for cell in aside if len(grid.neighbours(cell)) == 4]
    choices = np.array(in_the_open if len(in_the_open) >= 4 * count else aside if len(aside) >= count else cells)
    ys, xs = np.divmod(choices, grid.width)
    chosen = []
    distances = np.full(len(choices), np.inf)
    for _ in range(min(count, len(choices))):
        best = distances.argmax()
        chosen.append(int(choices[best]))
        distances = np.minimum(distances, np.hypot(xs - xs[best], ys - ys[best]))
    return chosen


def mission_text(mission: Mission, map_file: str | None, topic: str | None) -> str:
    floor = mission.floor
    model = mission.robots[0].model
    names = {cell: name for name, cell in floor.places.items()}

    def place(cell: int) -> str:
        # Metres stay true when another cell size or model moves the grid.
        return metres_label(floor.centre(cell)) if floor.is_measured else floor.grid.label(cell)

    source = f"{{topic: {topic}}}" if map_file is None else _quoted(map_file)
    lines = [
        "# A PRISM mission. Its robots, places and tasks are examples: replace them with your own.",
        "#   prism map THIS_FILE    draws them on the map, with cell coordinates",
        *["#   prism run THIS_FILE    runs the mission in the step simulator"] * (map_file is not None),
        "#   prism up THIS_FILE     runs it on ROS 2; add --backend hardware for real robots",
        "version: 1",
        f"map: {source}",
        *["fit: building  # follow the walls, use every door that a robot fits, and stop exactly"] * floor.is_fitted,
        f"cell_size: {floor.cell_size}  # metres; at least {model.least_cell_size} for a {model.name}",
        "",
        "radio:",
        "  comm: proximity  # or los, which also needs a line of sight",
        "  range: min       # or full, or a radius such as 6cells or 3m",
        "",
        "# A place is a cell, [3, 4]; a point of the map frame, [1.2m, -0.5m]; or one of these names.",
        "places:",
        *(f"  {name}: {place(cell)}" for name, cell in floor.places.items()),
        "",
        f"# A robot's name is its ROS namespace. The models are {', '.join(MODELS)}.",
        f"# A real robot's poses come on /<name>/pose, and its commands go to /<name>/{model.cmd_vel_topic},",
        "# unless you give its pose_topic or cmd_vel_topic.",
        "robots:",
        *(f"  - {{name: {robot.name}, start: {place(robot.start)}, model: {model.name}}}" for robot in mission.robots),
        "",
        "# A task may also have `name`, `robot` (the only robot that may do it) and `release` (its earliest step).",
        "# To read tasks from a spreadsheet with the columns start and goal, write: tasks: tasks.csv",
        "tasks:",
        *(f"  - {{start: {names[task.start]}, goal: {names[task.goal]}}}" for task in mission.tasks),
        "",
        "# Where robots with nothing to do should wait:",
        f"# parking: [{', '.join(place(robot.start) for robot in mission.robots)}]",
    ]
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    is_plain = re.fullmatch(r"[\w./][\w./-]*\.\w+", text, re.ASCII)
    return text if is_plain else json.dumps(text, ensure_ascii=not text.isprintable())
