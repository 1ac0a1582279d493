import csv
import gzip
import json
import sys
from itertools import islice, repeat

import pytest

from prism_bench.drawn_crowds import DRAWN, write_drawn
from prism_bench.goal_streams import Problem, Referee, measure, most_goals
from prism_bench.lifelong_files import problem_of, read_league_instance, read_pogema_set
from prism_bench.oneshot import one_goal_each
from prism_bench.outside_planners import measure_outside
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


def watched(goals, *steps):
    referee = Referee(Problem(grid_of("....@."), steps[0], goals, len(steps) - 1))
    for cells in steps[1:]:
        referee.watch(cells)
    return referee


def test_goals_count_in_order_and_one_a_step():
    assert watched([[2, 2, 3]], [0], [1], [2], [3], [2]).reached == 2
    assert watched([[5, 5, 5]], [5], [5], [5]).reached == 2


def test_the_referee_allows_following_and_no_shared_cell_swap_jump_or_wall():
    assert watched([[], []], [0, 1], [1, 2], [1, 3]).is_valid
    for steps in ([0, 2], [1, 1]), ([0, 1], [1, 0]), ([0, 3], [2, 3]), ([0, 3], [0, 4]):
        assert not watched([[], []], *steps).is_valid


def test_a_repeated_goal_costs_one_step():
    assert measure(Problem(grid_of("....@."), [0, 5], [[1, 1, 3, 0], [5] * 9], 7), "min").value == (4 + 7) / 7


@pytest.mark.parametrize(("steps", "goals"), [(1, 1), (2, 3), (3, 5), (5, 7), (6, 9)])
def test_the_bound_on_goals_ignores_walls_and_gives_a_repeated_goal_one_step(steps, goals):
    problem = Problem(grid_of(".@.\n..."), [0, 4], [[2, 2, 3], repeat(4)], steps)
    assert most_goals(problem) == goals


def test_pogema_is_compared_with_the_best_on_the_same_instances(tmp_path):
    save_set(tmp_path)
    save_set(tmp_path, "oneshot-row", goals=[[[3, 0]]])
    rows = "algorithm,map,seed,robots,avg_throughput\nA,m,0,1,0.25\nA,other,0,1,9\nB,m,0,1,0.1\n"
    (tmp_path / "lifelong-row-published.csv").write_text(rows)
    assert main(["bench", "pogema", "--lifelong", str(tmp_path), "--out", str(tmp_path), "--jobs", "1"]) == 0
    figures = [(row["prism"], row["best_published"], row["ratio"]) for row in table(tmp_path / "pogema.csv")]
    assert figures == [("0.333", "A", "1.333"), ("1.0", "", "")]


def test_league_goals_go_round_the_robots_and_stations_are_free(tmp_path):
    instance = read_league_instance(save_league(tmp_path))
    assert (instance.grid.rows(), instance.default_steps) == (["....", "@..@"], 30)
    assert [list(islice(goals, 4)) for goals in problem_of(instance, 30).goals] == [[3, 0, 6, 3], [6, 3, 0, 6]]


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
    assert [*ours.items()][-1] == [*theirs.items()][-1] == ("most_goals_per_step", "0.77")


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


EPIBT = """import pathlib, sys
settings = dict(line.split("=") for line in open(sys.argv[1]).read().split())
text = {name: pathlib.Path(settings[name]).read_text() for name in ("map_file", "agents_path", "tasks_path")}
assert text["map_file"].endswith("map\\n....\\n@..@\\n") and settings["steps_num"] == "9"
assert (text["agents_path"], text["tasks_path"]) == ("agent id,row,col\\n0,0,0\\n1,1,1\\n", "targets\\n3\\n6\\n0\\n")
print("The preparation is over: 1s", flush=True)
(out := pathlib.Path(settings["output_path"], "0")).mkdir(parents=True)
(out / "metrics.csv").write_text("metric,value\\ntask type,%s\\nfinished tasks,5\\n")
"""


def test_epibt_gets_its_own_files_and_a_build_that_turns_or_hangs_does_not_count(tmp_path):
    instance, program = read_league_instance(save_league(tmp_path)), tmp_path / "program"

    def measured(source, limit=60):
        program.write_text(f"#!{sys.executable} -S\n{source}")
        program.chmod(0o755)
        return measure_outside("epibt", program, instance, 9, limit)

    score, cost = measured(EPIBT % "LMAPF")
    assert (score.status, score.value) == ("complete", 5 / 9)
    assert cost.setup_seconds <= score.seconds + 0.02
    assert measured("while True: pass", limit=0.01)[0].status == "timeout"
    with pytest.raises(InputError, match="ENABLE_ROTATE_MODEL off"):
        measured(EPIBT % "LMAPF-T")
    with pytest.raises(InputError, match="did not run as EPIBT does"):
        measured("")


@pytest.mark.parametrize("name", DRAWN)
def test_a_drawn_instance_can_be_read(name, tmp_path):
    assert len(read_league_instance(write_drawn(name, tmp_path)).starts) == int(name.partition("_")[2])


def test_oneshot_gives_each_robot_a_goal_of_its_own(tmp_path):
    path = save_league(tmp_path)
    (tmp_path / "t").write_text("4\n3\n3\n5\n6\n")  # Cell 5 is a start.
    assert one_goal_each(read_league_instance(path), None).goals == [[3], [6]]
    (tmp_path / "t").write_text("2\n3\n3\n")
    with pytest.raises(InputError, match="too few different cells for 2 robots"):
        one_goal_each(read_league_instance(path), None)
