import csv
import gzip
import json
import sys

import pytest

from prism_bench.goal_streams import Problem, goals_reached, measure
from prism_bench.lifelong_files import read_league_instance, read_pogema_set
from prism_common.model.errors import InputError
from prism_tools.cli import main
from support import grid_of

SHUTTLE = {"map": "m", "seed": 0, "starts": [[0, 0]], "goals": [[[3, 0], [0, 0]] * 9]}


def save_set(folder, name="lifelong-row", **changes):
    document = {"robots": [1], "steps": 12, "maps": {"m": ["....@."]}, "instances": [SHUTTLE | changes]}
    (folder / f"{name}.json.gz").write_bytes(gzip.compress(json.dumps(document).encode()))
    return folder / f"{name}.json.gz"


def save_league(folder, agents="2\n0\n5\n"):
    (folder / "m.map").write_text("type octile\nheight 2\nwidth 4\nmap\nE..S\n@..T\n")
    (folder / "a").write_text(agents)
    (folder / "t").write_text("3\n3\n6\n0\n")
    files = {"mapFile": "m.map", "agentFile": "a", "taskFile": "t"}
    (folder / "i.json").write_text(json.dumps(files | {"teamSize": 2, "taskAssignmentStrategy": "roundrobin"}))
    return folder / "i.json"


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_goals_count_in_order_and_one_a_step():
    assert goals_reached([5, 1, 2, 3, 2], [2, 2, 3]) == 2
    assert goals_reached([5, 5, 5], [5, 5, 5]) == 2


def test_a_repeated_goal_costs_one_step():
    assert measure(Problem(grid_of("....@."), [0, 5], [[1, 1, 3, 0], [5] * 9], 7), "min").value == (4 + 7) / 7


def test_pogema_is_compared_with_the_best_on_the_same_instances(tmp_path):
    save_set(tmp_path)
    save_set(tmp_path, "oneshot-row", goals=[[[3, 0]]])
    rows = "algorithm,map,seed,robots,avg_throughput\nA,m,0,1,0.25\nA,other,0,1,9\nB,m,0,1,0.1\n"
    (tmp_path / "lifelong-row-published.csv").write_text(rows)
    assert main(["bench", "pogema", "--lifelong", str(tmp_path), "--out", str(tmp_path), "--jobs", "1"]) == 0
    figures = [(row["prism"], row["best_published"], row["ratio"]) for row in table(tmp_path / "pogema.csv")]
    assert figures == [("0.333", "A", "1.333"), ("1.0", "", "")]


def test_league_goals_go_round_the_robots_and_stations_are_free(tmp_path):
    problem = read_league_instance(save_league(tmp_path))
    assert (problem.grid.rows(), problem.steps) == (["....", "@..@"], 30)
    assert [goals[:4] for goals in problem.goals] == [[3, 0, 6, 3], [6, 3, 0, 6]]


def test_throughput_times_an_outside_program_beside_prism(tmp_path):
    save_league(tmp_path)
    program, answer = tmp_path / "program", json.dumps({"AllValid": "Yes", "numTaskFinished": 7})
    program.write_text(f"#!{sys.executable}\nimport sys\nopen(sys.argv[4], 'w').write({answer!r})\n")
    program.chmod(0o755)
    options = ["--lifelong", tmp_path, "--out", tmp_path, "--guided-pibt", program, "--jobs", 1]
    assert main(["bench", "throughput", *map(str, options)]) == 0
    theirs, ours = table(tmp_path / "throughput.csv")
    assert (theirs["goals"], ours["planner"], ours["status"]) == ("7", "prism", "complete")
    assert 14 <= int(ours["goals"]) <= 26


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"starts": [[4, 0]]}, r"instances\[0\].starts\[0\]: expected a free cell, but \[4, 0\] is a blocked"),
        ({"goals": [[[5, 0]]]}, r"robot 0 cannot reach its goal \[5, 0\]"),
        ({"goals": []}, "a list of goals for each"),
        ({"map": ["m"]}, "the name of a map"),
    ],
)
def test_a_bad_set_is_refused(changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_pogema_set(save_set(tmp_path, **changes))


@pytest.mark.parametrize(
    ("agents", "message"),
    [("2\n0\n4\n", "blocked"), ("2\n0\n0\n", "one cell"), ("2\n0\n", "that many"), ("2\n0\nx\n", "whole number")],
)
def test_a_bad_league_instance_is_refused(agents, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_league_instance(save_league(tmp_path, agents))
