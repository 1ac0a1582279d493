"""Builders that many tests share."""

import contextlib
import io
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from prism_common.model.floor import Floor
from prism_common.model.grid import Grid
from prism_common.model.mission import Mission, Robot, Task
from prism_common.model.radio import RadioSettings
from prism_planner.search.graph import graph_of as graph_of
from prism_recording.check import faults
from prism_sim.planners import simulator_for
from prism_sim.simulation import Options
from prism_tools.cli import main

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
PRISM = [sys.executable, "-m", "prism_tools"]

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference material is not at ../shared")


def grid_of(picture):
    return Grid.from_rows(picture.split())


def mission_of(picture, starts, tasks=(), parking=(), radio_range="min"):
    """Cells are (x, y); a task is (start, goal), then perhaps its robot and its release."""
    grid = grid_of(picture)
    return Mission(
        Floor(grid, 0.5),
        tuple(Robot(f"r{number}", grid.cell(*start)) for number, start in enumerate(starts)),
        tuple(Task(grid.cell(*start), grid.cell(*goal), *rest) for start, goal, *rest in tasks),
        tuple(grid.cell(*cell) for cell in parking),
        RadioSettings(range=radio_range),
    )


def one_task_each(grid, starts, goals, radio_range="min"):
    return Mission(
        Floor(grid, 0.5),
        tuple(Robot(f"r{number}", start) for number, start in enumerate(starts)),
        tuple(Task(start, goal, number) for number, (start, goal) in enumerate(zip(starts, goals, strict=True))),
        radio=RadioSettings(range=radio_range),
    )


def packets_of(agent):
    """As they stand now."""
    known = agent.knowledge()
    return tuple(packet.after(known.clock - stored_at) for stored_at, packet in known.packets)


def simulate(mission, **options):
    run = simulator_for(mission, Options(**options)).run()
    assert list(faults(run)) == []
    return run


@st.composite
def puzzles(draw, robots=(2, 3), width=(2, 7), height=(2, 4)):
    """A grid, and distinct starts and goals in one connected part of it."""
    random = draw(st.randoms(use_true_random=True))
    columns, rows, count = random.randint(*width), random.randint(*height), random.randint(*robots)
    walls = random.choice([0.1, 0.25, 0.4])
    grid = Grid(columns, rows, bytes(random.random() > walls for _ in range(columns * rows)))
    parts = [list(grid.outwards_from(cell)) for cell in set(grid.regions) if cell >= 0]
    cells = max(parts, key=len, default=[])
    assume(len(cells) >= 2 * count)
    ends = random.sample(cells, 2 * count)
    return grid, ends[:count], ends[count:]


def solves_most(examples, *strategies, share=0.9):
    """Like `given`, for a test that returns whether its search or run got an answer, and has little to check if not."""

    def decorate(check):
        def test():
            answered = []

            @settings(max_examples=examples)
            @given(st.tuples(*strategies))
            def run(arguments):
                answered.append(check(*arguments))

            run()
            assert sum(answered) >= share * len(answered), "too few got an answer"

        return test

    return decorate


def prism(*arguments, timeout=240, **options):
    command = [*PRISM, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)


def prism_here(*arguments):
    """As `prism`, but in this process, which saves the half second that a new one takes to start."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as errors:
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as ending:
            status = ending.code
    return subprocess.CompletedProcess(arguments, status, out.getvalue(), errors.getvalue())


def independent_check(*arguments):
    """What the reference checker says of a run file."""
    command = [sys.executable, str(SHARED / "check_run.py"), *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    return (result.stdout + result.stderr).strip()
