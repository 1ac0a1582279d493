import csv
import json
from dataclasses import replace

import pytest

from maze import saved_maze
from prism_common.formats.mission_file import read_mission
from prism_recording.check import faults
from prism_recording.run_reader import read_run
from prism_tools.cli import main
from support import ROOT, SHARED, independent_check, needs_shared, prism, prism_here

DEMO = ROOT / "config" / "demo.yaml"
CASES = sorted((ROOT / "tests" / "cases").glob("*.yaml"))


@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
def test_each_case_ends_as_it_says(case, tmp_path, capsys):
    ending, out = case.read_text().splitlines()[0].removeprefix("# ends: "), tmp_path / "run.json"
    assert main(["run", str(case), "--out", str(out)]) == {"done": 0, "unsolvable": 1, "bad input": 2}[ending]
    if ending == "bad input":
        assert case.name in capsys.readouterr().err
        assert not out.exists()
    else:
        run = replace(read_run(out), mission=read_mission(case))
        assert (run.ending.status.value, list(faults(run))) == (ending, [])
        if SHARED.is_dir():
            assert independent_check(out, case) == f"valid, status {ending}"


@pytest.mark.parametrize("comm", ["proximity", "los"])
def test_twenty_robots_do_forty_tasks_in_a_maze(comm, tmp_path):
    (maze, scen), out = saved_maze(tmp_path, 0), tmp_path / "run.json"
    inputs = ["--map", maze, "--scen", scen, "--robots", 20, "--tasks", 40]
    assert main(list(map(str, ["run", *inputs, "--range", 0.15, "--comm", comm, "--out", out]))) == 0
    run = read_run(out)
    assert (len(run.paths), len(run.tasks), run.settings["comm"], list(faults(run))) == (20, 40, comm, [])


def test_a_run_that_fails_its_own_check_says_so(monkeypatch, capsys):
    monkeypatch.setattr("prism_sim.simulation.faults", lambda _: ["a and b swap places"])
    assert main(["run", str(DEMO)]) == 1
    assert "fails its own check:\n  a and b swap places\nThis is a bug in PRISM" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "cause"),
    [("", "\nThis is a bug in PRISM."), ("--slip 0.1 --loss 0.2", "had these faults: --loss 0.2, --slip 0.1. ")],
)
def test_a_failed_check_on_wheels_names_the_faults_that_were_asked_for(options, cause, monkeypatch, capsys):
    monkeypatch.setattr("prism_sim.wheels.watched_fleet.WatchedFleet.faults", lambda *_: ["a touches b"])
    assert main(["run", str(DEMO), "--clock", "seconds", "--steps", "1", "--robots", "2", *options.split()]) == 1
    assert cause in capsys.readouterr().err


def scenario(name, number, robots, tasks):
    folder = SHARED / "movingai"
    files = ["--map", folder / "maps" / f"{name}.map", "--scen", folder / "scen" / f"{name}-random-{number}.scen"]
    return [*files, "--robots", robots, "--tasks", tasks]


@needs_shared
@pytest.mark.parametrize("comm", ["proximity", "los"])
def test_the_papers_hardest_row(comm, tmp_path):
    inputs, out = scenario("maze-32-32-2", 1, 20, 40), tmp_path / "run.json"
    assert prism_here("run", *inputs, "--range", 0.15, "--comm", comm, "--out", out).returncode == 0
    assert independent_check(out, *inputs) == "valid, status done"


@needs_shared
def test_optimal_costs_match_the_reference(tmp_path):
    out = tmp_path / "run.json"
    rows = list(csv.DictReader((SHARED / "movingai" / "optimal.csv").read_text().splitlines()))[::5]
    assert rows
    for row in rows:
        inputs = scenario(row["map"], row["scen"], row["agents"], row["agents"])
        assert prism_here("run", *inputs, "--optimal", "--range", "full", "--out", out).returncode == 0
        assert json.loads(out.read_text())["sum_of_costs"] == int(row["optimal_soc"])


def test_the_demo_runs_and_writes_a_run_file(tmp_path):
    result = prism("run", DEMO, "--out", tmp_path / "new" / "run.json")
    run = json.loads((tmp_path / "new" / "run.json").read_text())
    assert "done: 20 of 20 tasks finished by 10 robots" in result.stdout
    assert (run["format"], run["version"], run["clock"], run["status"]) == ("prism-run", 1, "steps", "done")
    assert run["sum_of_costs"] == sum(len(robot["path"]) - 1 for robot in run["robots"])


def test_a_run_that_times_out_still_writes_its_file(tmp_path):
    assert prism_here("run", DEMO, "--time-limit", 1e-9, "--out", tmp_path / "run.json").returncode == 1
    assert json.loads((tmp_path / "run.json").read_text())["status"] == "timeout"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run"], "give either a mission file"),
        (["run", "nowhere.yaml"], "nowhere.yaml: cannot be read"),
        (["run", DEMO, "--range", "1cells"], "less than the least safe radius"),
        (["run", DEMO, "--seed", "x"], "--seed: expected a whole number"),
        (["run", DEMO, "--out", ROOT], "it is a folder"),
        (["run", DEMO, "--out", DEMO], "is one of the inputs"),
        (["up", DEMO, "--speed", "0"], "--speed: expected a factor"),
        (["up", "nowhere.yaml"], "nowhere.yaml: cannot be read"),
    ],
)
def test_bad_usage(arguments, message):
    result = prism_here(*arguments)
    assert result.returncode == 2
    assert message in result.stderr
