import contextlib
import csv
import json
import math
import shlex
import shutil
import subprocess
import threading
import time
from pathlib import Path
from statistics import fmean, stdev

import pytest

from prism_bench.sweep import verb
from prism_bench.sweep.intervals import share_of
from support import PRISM, prism, prism_here

MISSION = """
version: 1
cell_size: 0.6
grid: |
  .....
  .@.@.
  .....
places: {a: [0, 0], b: [4, 0], c: [4, 2]}
robots: [{name: r0, start: [0, 1]}, {name: r1, start: [4, 1]}]
chargers: [[0, 2], [2, 1]]
demand: {between: [a, b, c], rate: 4/min, until: 90s}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "m.yaml").write_text(MISSION)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def made(monkeypatch):
    """The runs that sweeps make. They are made in this process, and no figure is drawn, which saves seconds."""
    trials = []

    def in_turn(work, items, workers, stop, name):
        trials.extend(items)
        return ((item, work(item)) for item in items)

    monkeypatch.setattr(verb, "in_parallel", in_turn)
    monkeypatch.setattr("prism_bench.sweep.figure.write_figure", lambda *_: None)
    return trials


def sweep(text):
    return prism_here("sweep", *shlex.split(text), "--out", "out")


def table(name):
    return list(csv.DictReader(Path(f"out/{name}.csv").read_text().splitlines()))


def test_each_row_is_what_prism_run_gives_and_a_perfect_radio_uses_the_mesh_too(made, tmp_path):
    assert sweep("m.yaml --vary loss=0,0.2 --vary robots=1,3 --chargers 1 --seeds 2").returncode == 0
    runs = table("runs")
    assert list(runs[0])[:8] == ["loss", "robots", "seed", "status", "sum_of_costs", "makespan", "frames", "bytes"]
    assert len(runs) == 8
    for row in runs[3], runs[4]:
        options = [f"--{name}={row[name]}" for name in ("loss", "robots", "seed")]
        assert prism_here("run", "m.yaml", "--mesh", "--chargers", 1, *options, "--out", "run.json").returncode == 0
        run = json.loads((tmp_path / "run.json").read_text())
        assert (int(row["sum_of_costs"]), int(row["bytes"])) == (run["sum_of_costs"], run["radio"]["bytes"])
    first, costs = table("summary")[0], [float(row["sum_of_costs"]) for row in runs[:2]]
    half = 12.7062 * stdev(costs) / math.sqrt(2)  # from a table of Student's t
    assert half > 0
    assert float(first["sum_of_costs_mean"]) == fmean(costs)
    assert float(first["sum_of_costs_ci_high"]) == pytest.approx(fmean(costs) + half, rel=1e-4)
    assert (first["mesh"], first["chargers"], first["mission"]) == ("True", "1", "m.yaml")


def test_flat_batteries_are_counted(made, tmp_path):
    (tmp_path / "weak.yaml").write_text(MISSION + "battery: {runtime: 6s}")
    sweep("--vary mission=m.yaml,weak.yaml --robots 1 --seeds 1 --steps 20")
    assert [row["flat_batteries"] for row in table("runs")] == ["0", "1"]


def test_wilsons_interval_is_the_textbooks():
    assert share_of([1] * 8 + [0] * 2) == pytest.approx((0.8, 0.4902, 0.9433), abs=1e-4)


def test_with_over_each_value_is_one_sample(made):
    assert sweep("m.yaml --over robots=1..2 --seeds 2").returncode == 0
    costs, [row] = [float(row["makespan"]) for row in table("runs")], table("summary")
    half = 12.7062 * stdev([fmean(costs[:2]), fmean(costs[2:])]) / math.sqrt(2)
    assert float(row["makespan_ci_low"]) == pytest.approx(fmean(costs) - half, rel=1e-4)


def test_it_runs_again_only_what_has_changed(made, tmp_path):
    def count(text):
        made.clear()
        assert sweep(f"m.yaml --vary solver=prism,changing:solve {text}").returncode == 0
        return len(made)

    (tmp_path / "changing.py").write_text("from helping import solve\n")
    (tmp_path / "helping.py").write_text("def solve(network): pass\n")
    assert [count("--seeds 1"), count("--seeds 2"), count("--seeds 2 --time-limit 99")] == [2, 2, 0]
    journal = tmp_path / "out" / "journal.jsonl"
    journal.write_text(journal.read_text()[:-9])  # as after a power cut
    assert [count("--seeds 2"), count("--seeds 2")] == [1, 0]
    (tmp_path / "helping.py").write_text("def solve(network): return None\n")
    assert count("--seeds 1") == 1
    (tmp_path / "m.yaml").write_text(MISSION.replace("90s", "60s"))
    assert [count("--seeds 1"), count("--seeds 1 --range full")] == [2, 2]


def test_failed_runs_are_kept_out_of_the_means_and_named(made, tmp_path):
    (tmp_path / "raising.py").write_text("def solve(network): raise KeyError(7)\n")
    result = sweep("m.yaml --vary solver=prism,raising:solve --vary time-limit=1e-9,60 --robots 4 --seeds 1")
    assert [row["status"] for row in table("runs")][:2] == ["timeout", "done"]
    assert [bool(row["sum_of_costs_mean"]) for row in table("summary")] == [False, True, False, False]
    assert (result.returncode, table("runs")[3]["status"]) == (2, "error")
    assert "such as: prism run m.yaml --robots 4 --solver raising:solve --time-limit" in result.stderr
    assert "raised KeyError: 7" in result.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--vary los=0,1", "did you mean 'loss'"),
        ("--vary loss=0,2", "--vary loss=0,2: expected a chance from 0 to 1, not '2'"),
        ("--vary loss=0,0.0", "0.0 means 0, which is given too"),
        ("--vary loss=0 --loss 0.1", "both given and varied"),
        ("--vary loss=0 --over loss=1", "varied twice"),
        ("--vary seed=1,2", "--seeds N"),
        ("--vary optimal=maybe", "expected true or false"),
        ("--vary range=min,1cells", "with range=1cells: range 1cells is less than the least safe radius"),
        ("--vary chargers=1..3", "the mission lists only 2"),
        ("--vary mesh=true,false --loss 0.1", "mesh cannot be varied"),
        ("--vary planner=prism,cbs --vary loss=0,0.1", "assumes a perfect world"),
        ("--vary parameters=*.nothing", "no file matches"),
        ("--seeds 2000000", "the limit is 1,000,000"),
        ("", "summary.csv: exists and was not written by this command"),
    ],
)
def test_bad_input_is_refused_before_any_run(options, message, made, tmp_path):
    if not options:
        (tmp_path / "out").mkdir()
        (tmp_path / "out" / "summary.csv").write_text("my notes\n")
    result = sweep(f"m.yaml {options}")
    assert (result.returncode, message in result.stderr, made) == (2, True, []), result.stderr


def wait_for(condition):
    end = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.05)


# It writes its process's id and waits, unless another run has done so.
HANGING = """
import os, time
def solve(network):
    try:
        os.symlink(str(os.getpid()), "hanging")
    except FileExistsError:
        return None
    time.sleep(600)
"""


@pytest.mark.deep
def test_a_sweep_that_is_stopped_keeps_its_runs_and_resumes(tmp_path):
    (tmp_path / "hanging.py").write_text(HANGING)
    options = "m.yaml --vary solver=prism,hanging:solve --vary clock=steps,seconds --robots 3 --seeds 1 --jobs 1"
    with subprocess.Popen([*PRISM, "sweep", *options.split(), "--out", "out"]) as process:
        try:
            wait_for(Path("hanging").is_symlink)
            wait_for(lambda: len(Path("out/journal.jsonl").read_text().splitlines()) == 3)
        finally:
            process.terminate()
    assert (process.returncode, len(table("runs"))) == (1, 2)
    assert "2 of 4 runs are taken" in sweep(options).stdout
    assert [(row["status"], row["unit"]) for row in table("runs")] == [("done", "steps"), ("done", "s")] * 2


@pytest.mark.deep
def test_on_a_cluster_a_killed_worker_loses_no_run(tmp_path):
    from distributed import LocalCluster

    (tmp_path / "hanging.py").write_text(HANGING)
    (elsewhere := tmp_path / "elsewhere").mkdir()
    options = "m.yaml --solver hanging:solve --vary robots=3,4 --seeds 3"
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", processes=True) as cluster:
        address = cluster.scheduler_address
        flags = "--host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard --dashboard-address 127.0.0.1:0"
        command = [PRISM[0], "-m", "dask", "worker", address, *flags.split()]
        workers = {own.pid: own for own in (subprocess.Popen(command, cwd=elsewhere) for _ in range(2))}

        def kill_one():
            wait_for((tmp_path / "hanging").is_symlink)
            workers[int(str((tmp_path / "hanging").readlink()))].kill()

        try:
            (killer := threading.Thread(target=kill_one)).start()
            result = sweep(f"{options} --scheduler {address}")
            killer.join()
            assert result.returncode == 0, result.stderr
            assert sorted(worker.poll() or 0 for worker in workers.values()) == [-9, 0]
            assert prism_here("bench", "narrow", "--seeds", 2, "--scheduler", address, "--out", "out").returncode == 0
            assert len(table("narrow")) == 2
        finally:
            for worker in workers.values():
                worker.kill()
                worker.wait()
    on_cluster = [(row["robots"], row["seed"], row["sum_of_costs"]) for row in table("runs")]
    shutil.rmtree("out")
    assert sweep(f"{options} --jobs 1").returncode == 0
    assert on_cluster == [(row["robots"], row["seed"], row["sum_of_costs"]) for row in table("runs")]
    assert len(on_cluster) == 6
    for wrong, message in ((address, "no Dask scheduler answers"), ("127.0.0.1:port", "expected an address")):
        refused = prism("sweep", "m.yaml", "--scheduler", wrong)
        assert (refused.returncode, message in refused.stderr, "Traceback" in refused.stderr) == (2, True, False)


@pytest.mark.deep
def test_when_the_scheduler_dies_the_runs_so_far_are_kept(tmp_path):
    (tmp_path / "hanging.py").write_text(HANGING)
    local = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0 --scheduler-file scheduler.json"
    with contextlib.ExitStack() as stack:

        def start(*command):
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
            stack.callback(process.kill)
            return process

        scheduler = start(PRISM[0], "-m", "dask", "scheduler", "--port=0", *local.split())
        start(PRISM[0], "-m", "dask", "worker", "--nthreads=1", "--no-nanny", *local.split())
        wait_for(lambda: Path("scheduler.json").exists() and Path("scheduler.json").read_text().endswith("}"))
        options = f"m.yaml --robots 3 --seeds 1 --scheduler {json.loads(Path('scheduler.json').read_text())['address']}"
        assert sweep(options).returncode == 0
        process = start(*PRISM, "sweep", *options.split(), "--vary=solver=prism,hanging:solve", "--out=out")
        wait_for(Path("hanging").is_symlink)
        scheduler.kill()
        errors = process.communicate(timeout=120)[1]
    assert (process.returncode, "no longer answers" in errors, "Traceback" in errors) == (2, True, False), errors
    assert [row["solver"] for row in table("runs")] == ["prism"]
