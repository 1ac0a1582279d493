"""The limits on time, steps and memory, and the skipping of idle steps."""

import json
import random
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

from prism_common.model.events import Event
from prism_common.model.paths import SparsePath
from prism_dispatch.ending import Ending, Status
from prism_planner.messages import Effort
from prism_planner.search.kernel import Graph
from prism_recording.check import faults
from prism_recording.run_reader import read_run
from prism_recording.run_summary import summary_text
from prism_sim.planners import simulator_for
from prism_sim.simulation import Options
from prism_tools.cli import main
from prism_tools.progress import RunProgress
from support import ROOT, mission_of, simulate

DEMO = str(ROOT / "config" / "demo.yaml")
ROOMS = "...@....  ........  .@.@.@..  ...@...."


def bursts(seed):
    rng = random.Random(seed)
    cells = [(x, y) for y, row in enumerate(ROOMS.split()) for x, letter in enumerate(row) if letter == "."]
    tasks = [(*rng.sample(cells, 2), None, rng.choice([0, 130, 131, 301])) for _ in range(6)]
    return mission_of(ROOMS, rng.sample(cells, 4), tasks, rng.sample(cells, rng.choice([0, 4])))


def content(run):
    """Without processor times."""
    run.trace.replans = [replan._replace(seconds=0) for replan in run.trace.replans]
    return replace(run, effort=Effort()).as_json()


@pytest.mark.parametrize(
    ("planner", "events", "seeds"), [("prism", (), 12), ("tpts", (), 4), ("prism", (Event(250, 3, "leave"),), 1)]
)
def test_skipping_idle_steps_changes_nothing(planner, events, seeds):
    skipped = 0
    for seed in range(seeds):
        mission, options = replace(bursts(seed), events=events), Options(planner, trace=True, steps=400)
        slow, quick = simulator_for(mission, options), simulator_for(mission, options)
        quick.skips_idle_steps = True
        while (slow_ending := slow.advance()) is None:
            skipped += 1
        while (quick_ending := quick.advance()) is None:
            skipped -= 1
        assert content(quick.record(quick_ending)) == content(slow.record(slow_ending))
    assert skipped > 30 * seeds


@pytest.mark.parametrize(("planner", "events"), [("prism", ()), ("tpts", ()), ("prism", (Event(9, 1, "leave"),))])
def test_a_release_after_a_billion_steps_is_served(planner, events):
    mission = mission_of("....  ....", [(0, 0), (0, 1)], [((1, 0), (3, 0), 0, 999_999_999)])
    run = simulate(replace(mission, events=events), planner=planner, trace=True, time_limit=20)
    assert run.ending.status is Status.DONE
    assert 1_000_000_001 <= run.tasks[0].finished < 1_000_000_010


def late_mission(folder, release):
    tasks = f"tasks: [{{start: [1, 0], goal: [2, 0], release: {release}}}]"
    (folder / "late.yaml").write_text(f"version: 1\ngrid: '...'\nrobots: [{{name: a, start: [0, 0]}}]\n{tasks}\n")
    return ["run", str(folder / "late.yaml"), "--out", str(folder / "run.json")]


def test_the_run_file_lists_each_skipped_step(tmp_path):
    assert main(late_mission(tmp_path, 250_000)) == 0
    path = json.loads((tmp_path / "run.json").read_text())["robots"][0]["path"]
    assert path == [[0, 0]] * 250_000 + [[1, 0], [2, 0]]


def test_a_run_file_of_gigabytes_is_refused(tmp_path, capsys):
    assert main(late_mission(tmp_path, 999_999_999)) == 2
    assert "late.yaml: a task is released at step 999999999" in capsys.readouterr().err


def test_a_sparse_path_reads_as_a_list():
    path = SparsePath(7)
    path.move(3, 8)
    path.move(4, 7)
    assert (list(path), path[2], path[-2], path[2:4], len(path)) == ([7, 7, 7, 8, 7], 7, 8, [7, 8], 5)
    assert path == [7, 7, 7, 8, 7] != SparsePath(7)


@pytest.mark.parametrize("options", [{}, {"planner": "tpts"}, {"loss": 0.1}])
def test_the_limit_on_steps_cuts_the_same_run_short(options):
    mission = mission_of("." * 12, [(0, 0)], [((1, 0), (4, 0)), ((5, 0), (11, 0))])
    whole = simulate(mission, **options)
    first = whole.tasks[0].finished
    run = simulate(mission, steps=first, **options)
    assert (run.ending.status, [task.finished for task in run.tasks]) == (Status.TIMEOUT, [first, None])
    assert run.paths[0] == whole.paths[0][: len(run.paths[0])]
    assert run.throughput == 1 / first
    assert simulate(mission, steps=whole.tasks[1].finished, **options).ending.status is Status.DONE


def test_on_wheels_a_step_of_the_limit_is_three_seconds():
    simulator = simulator_for(mission_of("." * 12, [(0, 0)], [((1, 0), (11, 0))]), Options(clock="seconds", steps=2))
    assert (simulator.run().ending.status, int(simulator.time)) == (Status.TIMEOUT, 6)


def test_throughput_counts_idle_steps_up_to_the_limit_and_waiting_counts_from_the_release():
    tasks = [((2, 0), (3, 0)), ((0, 0), (1, 0), None, 10), ((4, 0), (5, 0), None, 99)]
    run = simulate(mission_of("......", [(0, 0)], tasks, [(3, 0)]), steps=40)
    assert (run.throughput, run.waits) == (2 / 40, [2, 0])
    assert "throughput 0.05 tasks a step, waiting time 1.0 steps on average and 2 at most" in summary_text(run)


@pytest.mark.parametrize("allocator", ["lookahead", "manhattan"])
def test_the_time_limit_stops_the_first_allocation(allocator):
    cells = [(x, y) for x in range(60) for y in range(60)]
    mission = mission_of(("." * 60 + " ") * 60, cells[:100], zip(cells[100:500], cells[500:900], strict=True))
    simulator = simulator_for(mission, Options(allocator=allocator, time_limit=5))
    simulator.began -= 6
    run = simulator.run()
    assert (run.ending.status, [robot.order for robot in simulator.dispatcher.robots], list(faults(run))) == (
        Status.TIMEOUT,
        [None] * 100,
        [],
    )


@pytest.mark.parametrize("options", [{"loss": 0.1}, {"clock": "seconds"}])
def test_the_time_limit_stops_the_first_step_of_the_mesh(options):
    simulator = simulator_for(bursts(0), Options(time_limit=5, **options))
    simulator.began -= 6
    assert (simulator.run().ending.status, simulator.time) == (Status.TIMEOUT, 0)


def test_the_time_limit_stops_the_reading(monkeypatch, capsys):
    monkeypatch.setattr("prism_tools.progress._READING_GRACE_SECONDS", 0)
    monkeypatch.setattr("prism_tools.verbs.run.read_mission", lambda _: signal.pause())
    assert main(["run", DEMO, "--time-limit", "0.01"]) == 1
    assert "ran out while the input was being read" in capsys.readouterr().err


def test_long_work_shows_progress_without_a_terminal(capsys):
    progress = RunProgress(100)
    with progress.shown():
        progress.tick(progress.began + 9)
        progress.tick(progress.began + 11)
        progress.simulation = simulator_for(bursts(0), Options())
        progress.tick(progress.began + 30)
    lines = ["prism: after 11 s, reading", "prism: after 30 s, step 0, 0 of 6 tasks finished"]
    assert capsys.readouterr().err.splitlines() == lines


def test_running_out_of_memory_gives_a_message_and_a_run_file(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr("prism_sim.steps.fleet.plan_network", lambda *_: Graph(1, bytes(1 << 62)))
    assert main(["run", DEMO, "--out", str(tmp_path / "run.json")]) == 1
    assert "out of memory" in capsys.readouterr().out
    ending = read_run(tmp_path / "run.json").ending
    assert ending == Ending(Status.INTERRUPTED, "out of memory: try fewer robots, a shorter range or a smaller map")


def test_the_kernel_raises_an_error_when_the_system_refuses_it_memory():
    program = """
import resource
from prism_planner.search.kernel import Graph
graph = Graph(1000, b"\\1" * 1_000_000, cache_bytes=1 << 40)
limit = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + (20 << 20)
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
try:
    [graph.distance(0, goal) for goal in range(100)]
except MemoryError:
    print("refused")
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "refused\n"


def test_running_out_of_memory_before_the_run_gives_a_message(monkeypatch, capsys):
    monkeypatch.setattr("prism_tools.verbs.run.read_mission", lambda _: bytes(1 << 62))
    assert main(["run", DEMO]) == 1
    assert capsys.readouterr().err == "prism: out of memory\n"
