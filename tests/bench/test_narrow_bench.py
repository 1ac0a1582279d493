import json

import pytest

from prism_bench import narrow
from prism_bench.exhaustive import ExhaustiveSearch, NoWay
from prism_bench.narrow_missions import narrow_mission
from prism_common.formats.mission_file import read_mission
from support import mission_of, prism_here


def test_some_missions_have_a_breakdown_that_the_run_suffers(tmp_path):
    seed = next(seed for seed in range(150) if "leave" in json.dumps(narrow_mission(seed)[1].get("events")))
    narrow.judge(seed, tmp_path / "run.json")
    assert any(robot.get("left") is not None for robot in json.loads((tmp_path / "run.json").read_text())["robots"])


@pytest.mark.parametrize("count", [60, pytest.param(150, marks=pytest.mark.deep)])
def test_the_first_missions_pass(count):
    verdicts = {seed: narrow.judge(seed) for seed in range(count)}
    assert {seed: verdict.failure for seed, verdict in verdicts.items() if verdict.failure} == {}
    assert len({(verdict.floor, bool(verdict.loss)) for verdict in verdicts.values()}) == 8
    assert sum(verdict.status == "done" for verdict in verdicts.values()) > count * 5 / 6


@pytest.mark.parametrize(
    ("name", "value", "words"), [("_FACTOR", 0, "it takes"), ("Options", None, "it ends as timeout")]
)
def test_a_run_that_is_slow_or_does_not_finish_fails(monkeypatch, name, value, words):
    options = narrow.Options
    monkeypatch.setattr(narrow, "_ALLOWANCE", 0)
    monkeypatch.setattr(narrow, name, (lambda **given: options(**given, steps=1)) if value is None else value)
    assert narrow.judge(1).failure.startswith(words)


def test_exhaustive_search_knows_where_robots_must_end():
    def steps(*tasks):
        return ExhaustiveSearch(mission_of(".....", [(0, 0), (2, 0)], tasks)).steps()

    assert steps(((3, 0), (4, 0))) == 2
    assert steps(((1, 0), (4, 0), 0)) is NoWay.IMPOSSIBLE
    assert steps(((1, 0), (3, 0), 0)) is NoWay.IMPOSSIBLE  # It can be delivered, but then r1 cannot get home.


def test_one_seed_replays_and_leaves_its_mission(tmp_path):
    result = prism_here("bench", "narrow", "--seed", 9, "--out", tmp_path)
    assert (result.returncode, result.stdout.startswith("it passes")) == (0, True)
    assert read_mission(tmp_path / "narrow-9.yaml").names[0] == "r0"
    assert (tmp_path / "narrow-9.json").is_file()


@pytest.mark.parametrize("seed", [289, 432, 2386, 2859, 4682, 4888, 7241, 7349, 10171, 10910, 14920])
def test_missions_that_once_failed_pass(seed):
    assert narrow.judge(seed).failure == ""
