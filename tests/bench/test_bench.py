import csv
import inspect
import random
import re
import runpy
import sys
import threading
from statistics import mean

import pytest

from prism_bench import workers
from prism_bench.cases import Case
from prism_bench.movingai_folder import mission_of
from prism_bench.outside_solvers import solve
from prism_bench.suites import SUITES, suite_module
from prism_tools.lower_bound import lower_bound
from support import ROOT, SHARED, needs_shared, prism, prism_here

MAP = "maze-32-32-2"


@pytest.fixture
def library(tmp_path):
    """A small open map of our own, under a name that the experiments use."""
    folder = tmp_path / "movingai"
    (folder / "scen").mkdir(parents=True)
    (folder / f"{MAP}.map").write_text("type octile\nheight 12\nwidth 12\nmap\n" + "............\n" * 12)
    for number in (1, 2):
        cells = random.Random(number).sample([f"{x}\t{y}" for x in range(12) for y in range(12)], 80)
        rows = [f"0\t{MAP}.map\t12\t12\t{a}\t{b}\t0\n" for a, b in zip(cells[::2], cells[1::2], strict=True)]
        (folder / "scen" / f"{MAP}-random-{number}.scen").write_text("version 1\n" + "".join(rows))
    return folder


def bench(library, experiment, *options, run=prism):
    return run("bench", experiment, "--movingai", library, "--out", library.parent, "--map", MAP, *options)


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_an_experiment_writes_its_files_and_resumes(library, tmp_path):
    assert bench(library, "packets", "--scenarios", 1).returncode == 0
    first = rows_of(tmp_path / "packets-runs.csv")
    assert bench(library, "packets", "--scenarios", 2).returncode == 0
    second = rows_of(tmp_path / "packets-runs.csv")
    assert (len(first), len(second)) == (6, 12)
    assert all(row in second for row in first)  # times and all, so they were not run again
    summary = rows_of(tmp_path / "packets.csv")
    assert [(row["robots"], row["runs"], row["solved_percent"]) for row in summary[:2]] == [("10", "2", "100")] * 2
    assert (tmp_path / "packets.png").read_bytes().startswith(b"\x89PNG")


def test_one_row_is_chosen_from_the_list_and_has_its_settings(library, tmp_path):
    listed = prism_here("bench", "packets", "--list").stdout.splitlines()
    assert listed[13] == f"  14  {MAP}, 10 robots, 10 tasks, prism, range min, no packets"
    assert bench(library, "packets", "--scenarios", 1, "--row", 14, run=prism_here).returncode == 0
    [row] = rows_of(tmp_path / "packets.csv")
    assert (row["robots"], row["packets"], row["range"], row["time_limit"]) == ("10", "False", "min", "120.0")


@pytest.mark.parametrize("name", SUITES)
def test_a_suite_reads_just_the_options_that_it_declares(name):
    source = inspect.getsource(suite_module(name))
    read = set(re.findall(r"given\.(\w+)", source)) - {"out"}
    read |= {"row", "list"} if "is_chosen(" in source and hasattr(suite_module(name), "rows") else set()
    read |= {"seed", "seeds"} if "seeds_of(" in source else set()
    declared = {"workers" if option.name == "scheduler" else option.name for option in SUITES[name].options}
    assert read == declared


def test_the_script_for_radio_bytes_counts_frames(library, capsys):
    script = runpy.run_path(str(ROOT / "benchmarks" / "radio_bytes.py"))
    script["main"](library / f"{MAP}.map", library / "scen" / f"{MAP}-random-1.scen", 2)
    assert re.match(r"done: [1-9]\d+ B/s in [1-9]", capsys.readouterr().out)


def test_all_may_be_named_beside_a_suite():
    assert "robustness needs --movingai" in prism_here("bench", "all", "narrow").stderr


def test_buildings_has_no_negative_seeds(tmp_path):
    assert "a seed cannot be -1" in prism_here("bench", "buildings", "--seed", -1, "--out", tmp_path).stderr


def test_progress_is_shown_where_there_is_no_terminal(monkeypatch, capsys):
    monkeypatch.setattr(workers, "_LINE_SECONDS", 0)
    assert dict(workers.in_parallel(abs, [-1, -2], 1, threading.Event(), "work")) == {-1: 1, -2: 2}
    assert "work: 1 of 2 runs after" in capsys.readouterr().err


def test_an_outside_solvers_paths_are_checked(library, tmp_path):
    liar = tmp_path / "my solver"
    liar.write_text(
        f"#!{sys.executable}\nimport sys\ngiven = dict(zip(sys.argv[1::2], sys.argv[2::2]))\n"
        "open(given['-o'], 'w').write('runtime,solution cost\\n0.5,1\\n')\n"
        "open(given['--outputPaths'], 'w').write('Agent 0: (0,0)->(0,1)->\\n' * int(given['-k']))\n"
    )
    liar.chmod(0o755)
    result = bench(library, "optimal", "--scenarios", 1, "--cbsh2-rtc", liar)
    assert (result.returncode, "3 runs failed the check" in result.stderr) == (1, True)
    statuses = {(row["planner"], row["status"]) for row in rows_of(tmp_path / "optimal-runs.csv")}
    assert statuses == {("prism", "done"), ("cbsh2-rtc", "invalid")}


def test_bad_input_is_named_and_loses_nothing(library, tmp_path):
    (tmp_path / "packets-runs.csv").write_text("my own notes\n")
    for arguments, message in (
        (["packets", "--scenarios", 3], f"has no {MAP}-random-3.scen"),
        (["packet"], "did you mean 'packets'"),
        (["solvers", "--eecbs", "nowhere"], "nowhere: is not a program"),
        (["packets", "--eecbs", sys.executable], "packets would ignore --eecbs"),
        (["loss", "--range", "6cells", "--seeds", 3], "loss would ignore --seeds and --range"),
        (["packets", "--scenarios", 1, "--robots", 10, "--robots", 11], "with 11 robots"),
        (["packets", "--row", 19], "packets has no row '19'; --list shows its 18 rows"),
        (["packets", "--row", 1], "with the row 'random-64-64-20, 50 robots"),
        (["packets", "--jobs", 1, "--scheduler", "x"], "--scheduler cannot be used with --jobs"),
        (["packets", "--scenarios", 1], "packets-runs.csv, line 1: is not a row that prism bench wrote"),
        (["solvers", "--scenarios", 1], "has 40 rows, fewer than the"),
    ):
        result = bench(library, *arguments, run=prism_here)
        assert (result.returncode, message in result.stderr) == (2, True), result.stderr
    assert (tmp_path / "packets-runs.csv").read_text() == "my own notes\n"


@needs_shared
def test_the_lower_bound_is_the_reference_one():
    row = next(row for row in rows_of(SHARED / "paper" / "table3.csv") if row["map"] == MAP)
    cases = [Case(MAP, number, int(row["robots"]), int(row["tasks"])) for number in range(1, 26)]
    bounds = [lower_bound(mission_of(case, SHARED / "movingai")) for case in cases]
    assert mean(bounds) == pytest.approx(float(row["lower_bound"]), abs=0.06)


def test_lacam3s_log_is_read_past_keys_that_end_in_solution(tmp_path):
    solver = tmp_path / "main"
    log = "solved=1\\ncomp_time=20\\ncomp_time_initial_solution=19\\nstarts=(1,0),\\nsolution=\\n0:(1,0),\\n1:(2,0),\\n"
    solver.write_text(f"#!{sys.executable}\nimport sys\nopen(sys.argv[sys.argv.index('-o') + 1], 'w').write('{log}')\n")
    solver.chmod(0o755)
    assert solve(Case(MAP, 1, 1, 1, planner="lacam3"), solver, tmp_path, tmp_path) == ([[(1, 0), (2, 0)]], 0.02)
