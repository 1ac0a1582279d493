"""A user's network solver: what it is given, the check of its paths, and naming it on the command line."""

import json
import random
import runpy
import sys
from dataclasses import replace
from string import ascii_lowercase

import pytest

import prism_fleet as prism
from prism_planner.search.custom_solver import checked_paths
from prism_recording.check import faults
from prism_tools.cli import main
from support import ROOT

solve = runpy.run_path(ROOT / "examples" / "own_solver.py")["solve"]
DEMO = prism.load_mission(ROOT / "config" / "demo.yaml")


def trips(grid, *ends, **keys):
    robots = [{"name": name, "start": start} for name, (start, _) in zip(ascii_lowercase, ends, strict=False)]
    tasks = [
        {"start": start, "goal": goal, "robot": name}
        for name, (start, goal) in zip(ascii_lowercase, ends, strict=False)
    ]
    return prism.build_mission(grid=grid.split(), robots=robots, tasks=tasks, **keys)


HEAD_ON = trips("... .@. ...", ([0, 0], [2, 0]), ([2, 0], [0, 0]))
ROOMS = "....@..... .......... ....@..... @.@@@@@.@@ ....@..... .......... ....@....."
FREE = [[x, y] for y, row in enumerate(ROOMS.split()) for x, letter in enumerate(row) if letter == "."]
CROWD = trips(ROOMS, *zip(*(random.Random(seed).sample(FREE, 12) for seed in (0, 1)), strict=True))
STRAIGHT, ROUND = [(0, 0), (1, 0), (2, 0)], [(2, 0), (2, 1), (2, 2), (1, 2), (0, 2), (0, 1), (0, 0)]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path
    sys.modules.pop("mine", None)


@pytest.mark.parametrize("options", [{}, {"mesh": True}, {"clock": "seconds"}])
def test_the_robots_follow_its_paths(options):
    def long_way(network):
        return (
            {"a": ROUND}
            if (network.members[0].start, network.members[0].goal) == (ROUND[0], ROUND[-1])
            else solve(network)
        )

    simulation = prism.Simulation(trips("... .@. ...", ([2, 0], [0, 0])), solver=long_way, **options)
    visited = set()
    while simulation.step():
        visited.add(simulation.positions["a"])
    result = simulation.result()
    assert (result.status, result.fallbacks) == ("done", 0)
    assert set(ROUND[1:]) <= visited


def test_it_is_given_the_packets_and_the_example_keeps_to_them():
    members = []
    result = prism.Simulation(CROWD, solver=lambda network: members.extend(network.members) or solve(network)).run()
    assert result.status == "done"
    assert not list(faults(result._run))
    assert any(member.vertex_constraints and member.edge_constraints for member in members)
    assert any(member.obstacles for member in members)


def test_it_can_be_named_on_the_command_line(folder, monkeypatch, capsys):
    result = prism.Simulation(DEMO, solver=solve).run()
    monkeypatch.chdir(ROOT / "examples")
    assert main(["run", "demo", "--solver", "own_solver:solve", "--out", str(folder / "run.json")]) == 0
    assert f"by own_solver:solve, {result.fallbacks} by PRISM's" in capsys.readouterr().out
    saved = prism.load_result(folder / "run.json")
    assert (saved.paths, saved.fallbacks) == (result.paths, result.fallbacks)


def test_giving_up_leaves_the_problem_to_prism_and_is_counted():
    result = prism.Simulation(DEMO, solver=lambda _: None).run()
    assert result.paths == prism.Simulation(DEMO).run().paths
    assert result.fallbacks > 0


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ([STRAIGHT, ROUND], "must return a path for each member's name"),
        ({"a": STRAIGHT}, "no path for b"),
        ({"a": STRAIGHT, "b": ROUND, "c": ROUND}, "'c', which is no member"),
        ({"a": [0, 1, 2], "b": ROUND}, "must be a list of cells"),
        ({"a": STRAIGHT[1:], "b": ROUND}, r"must begin on its start, \(0, 0\)"),
        ({"a": STRAIGHT[:2], "b": ROUND}, "not on its goal"),
        ({"a": STRAIGHT[::2], "b": ROUND}, "at step 1, which is no move"),
        ({"a": [(0, 0), (1, 0), (1, 1), (1, 0), (2, 0)], "b": ROUND}, "at step 2, which is no move"),
        ({"a": STRAIGHT, "b": STRAIGHT[::-1]}, r"both a and b on \(1, 0\) at step 1"),
        ({"a": STRAIGHT, "b": [(2, 0), *STRAIGHT[::-1]]}, "a and b swap"),
    ],
)
def test_a_wrong_answer_is_an_error_and_nobody_moves(answer, cause):
    simulation = prism.Simulation(HEAD_ON, solver=lambda _: answer)
    with pytest.raises(prism.InputError, match=cause):
        simulation.run()
    assert simulation.positions == HEAD_ON.robots


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"obstacles": {(1, 0)}}, "at step 1, which its obstacles or constraints forbid"),
        ({"vertex_constraints": {((1, 0), 1)}}, "at step 1, which its obstacles or constraints forbid"),
        ({"edge_constraints": {((1, 0), (2, 0), 2)}}, "at step 2, which its obstacles or constraints forbid"),
        ({"vertex_constraints": {((2, 0), 9)}, "stays": True}, "stays on its goal, .* forbid at step 9"),
    ],
)
def test_a_path_that_ignores_the_packets_is_an_error(limits, cause):
    networks = []
    prism.Simulation(HEAD_ON, solver=networks.append).step()
    member = networks[0].members[0]
    assert checked_paths([member], {"a": STRAIGHT}) == [STRAIGHT]
    with pytest.raises(prism.InputError, match=cause):
        checked_paths([replace(member, **limits)], {"a": STRAIGHT})


def test_a_rotation_is_used_only_in_lock_step():
    ring = [0, 0], [1, 0], [1, 1], [0, 1]
    mission = trips("... ...", *zip(ring, ring[1:] + ring[:1], strict=True))
    assert prism.Simulation(mission, solver=solve).run().makespan == 1
    on_mesh = prism.Simulation(mission, solver=solve, mesh=True).run()
    assert (on_mesh.status, on_mesh.fallbacks > 0) == ("done", True)


@pytest.mark.parametrize(
    ("name", "source", "cause"),
    [
        ("mine.py", "", "not of the form module:function"),
        ("other:solve", "", "module other is neither in"),
        ("mine:solve", "def solv(network): ...", "mine.py: has no solve, which is named as the solver; did you mean"),
        ("mine:solve", "solve = 3", "is not a function"),
        ("mine:solve", "\nimport nothing_such", "No module named 'nothing_such' (FOLDER/mine.py, line 2)"),
        ("mine:solve", "def solve(:", "SyntaxError: invalid syntax (mine.py, line 1)"),
        ("mine:solve", "def solve(): ...", "takes 0 positional arguments"),
    ],
)
def test_a_bad_name_or_module_is_bad_input(folder, capsys, name, source, cause):
    (folder / "mine.py").write_text(source)
    assert main(["run", "demo", "--solver", name]) == 2
    assert cause.replace("FOLDER", str(folder)) in capsys.readouterr().err


@pytest.mark.parametrize("clock", ["steps", "seconds"])
def test_a_solver_that_raises_is_bad_input_and_leaves_the_run_file(folder, capsys, clock):
    (folder / "mine.py").write_text("def solve(network):\n    return 1 / 0\n")
    assert main(["run", "demo", "--solver", "mine:solve", "--clock", clock, "--out", "run.json"]) == 2
    cause = f"the solver mine:solve raised ZeroDivisionError: division by zero ({folder}/mine.py, line 2)"
    assert capsys.readouterr().err == f"prism: {cause}\n"
    run = json.loads((folder / "run.json").read_text())
    assert (run["status"], run["reason"]) == ("interrupted", cause)


def test_the_time_limit_ends_a_solver_that_never_returns_and_its_time_counts(folder):
    (folder / "mine.py").write_text(
        "import threading, time\nthreads = []\n"
        "def spin(network):\n    threads.append(threading.current_thread())\n    while True: pass\n"
        "def slow(network):\n    until = time.thread_time() + 0.05\n    while time.thread_time() < until: pass\n"
    )
    assert prism.Simulation(HEAD_ON, solver="mine:spin", time_limit=0.5).run().status == "timeout"
    [thread] = sys.modules["mine"].threads
    thread.join(20)
    assert not thread.is_alive()
    effort = prism.Simulation(HEAD_ON, solver="mine:slow", steps=1).run()._run.effort
    # Whatever times a plan must use `processor_seconds`, as the plug-in runs on another thread.
    assert min(effort.planning_seconds, effort.slowest_replan_seconds) >= 0.05
