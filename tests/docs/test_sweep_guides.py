"""The commands of the guides that use `prism sweep` lead to what those guides say."""

import csv
import shlex
import shutil
from pathlib import Path

import pytest

from docs_support import blocks, read
from support import ROOT, prism_here


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def commands_of(page):
    return [shlex.split(line) for line in "".join(blocks(read(page), "sh")).replace("\\\n", "").splitlines()]


def summary():
    return list(csv.DictReader(Path("out/summary.csv").read_text().splitlines()))


@pytest.mark.parametrize("is_whole", [False, pytest.param(True, marks=pytest.mark.deep)])
def test_the_page_on_comparing_solvers_leads_to_its_figure(is_whole, tmp_path, monkeypatch):
    """Unless it is whole, it has two of the scenarios and one seed."""
    left_out = shutil.ignore_patterns("out", *([] if is_whole else ["*[3-9].scen"]))
    shutil.copytree(ROOT / "examples", "examples", ignore=left_out)
    commands = commands_of("comparing-solvers.md")
    assert len(commands) < 10
    for program, *words in commands:
        if program == "prism":
            result = prism_here(*words, *(["--seeds=1", "--jobs=1"] if words[0] == "sweep" and not is_whole else []))
            assert result.returncode == 0, result.stderr
        else:
            {"cd": monkeypatch.chdir, "cp": shutil.copy}[program](*words)
    count = 144 if is_whole else 24
    assert f"{count} of {count} runs are taken from an earlier sweep" in result.stdout
    rows = summary()
    assert len({(row["range"], row["solver"], row["loss"]) for row in rows}) == 12
    assert all(float(row["bytes_ci_low"]) < float(row["bytes_mean"]) < float(row["bytes_ci_high"]) for row in rows)
    assert all(float(row["cost_over_bound_mean"]) >= 1 for row in rows)
    assert all(bool(row["fallbacks_mean"]) == (row["solver"] == "my_solver:solve") for row in rows)
    assert (tmp_path / "examples/comparison/out/figure.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.deep
def test_the_page_on_the_size_of_a_fleet_shows_that_more_robots_wait_less():
    shutil.copytree(ROOT / "examples", "examples")
    result = prism_here(*commands_of("fleet-size.md")[0][1:], "--seeds=1", "--out=out")
    assert (result.returncode, "tasks an hour" in result.stdout) == (0, True)
    waits = {(row["robots"], row["chargers"]): float(row["mean_wait_mean"]) for row in summary()}
    assert waits["6", "2"] < waits["3", "2"] / 2
