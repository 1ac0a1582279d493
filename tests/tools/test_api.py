"""The public Python API, as a program sees it."""

import json
import re
import subprocess
import sys

import pytest

import prism_fleet as prism
from prism_recording.check import faults
from prism_recording.run_reader import read_run
from support import PRISM, ROOT

DEMO = prism.load_mission(ROOT / "config" / "demo.yaml")


def example(name):
    command = [sys.executable, ROOT / "examples" / f"{name}.py"]
    return subprocess.run(command, capture_output=True, text=True, timeout=100, check=True).stdout


def test_the_examples_that_need_no_ros():
    assert "{'east': (5, 0), 'west': (1, 0)}\ndone: 2 of 2 tasks" in example("step_by_step")
    assert re.findall(r"(\w+) +done", example("plug_ins")) == ["defaults", "allocator", "comm", "loss"]


def test_it_gives_the_paths_of_the_command_and_reads_its_own_file(tmp_path):
    subprocess.run([*PRISM, "run", "demo", "--seed", "3", "--out", tmp_path / "cli.json"], check=True)
    result = prism.Simulation(DEMO, seed=3).run()
    result.save(tmp_path / "api.json")
    assert result.paths == prism.load_result(tmp_path / "cli.json").paths
    assert result.tasks == prism.load_result(tmp_path / "api.json").tasks
    assert (result.status, result.tracks) == ("done", {})
    assert [(task.start, task.goal) for task in result.tasks] == DEMO.tasks != []


@pytest.mark.parametrize("options", [{}, {"loss": 0.1}, {"planner": "tpts"}])
def test_a_result_in_the_middle_is_a_snapshot_and_changes_nothing(options):
    simulation, seen = prism.Simulation(DEMO, **options), [DEMO.robots]
    while simulation.time < 10:
        assert simulation.step()
        seen.append(simulation.positions)
    early = simulation.result()
    final = simulation.run()
    assert not simulation.step()
    assert early.status == "interrupted"
    assert early.makespan <= 10 < final.makespan
    assert final.paths == prism.Simulation(DEMO, **options).run().paths
    for name, path in final.paths.items():
        assert [cells[name] for cells in seen] == (path + path[-1:] * 10)[:11]


def test_an_allocator_decides_who_does_what(tmp_path):
    def only_tb3(robots, tasks, distance):
        assert distance((0, 0), (5, 0)) == 9
        assert distance((0, 0), (4, 0)) == float("inf")
        return {"tb3": tasks[0].id} if "tb3" in tasks[0].robots else {}

    result = prism.Simulation(DEMO, allocator=only_tb3).run()
    assert (result.status, {task.robot for task in result.tasks}) == ("done", {"tb3"})
    result.save(tmp_path / "run.json")
    assert list(faults(read_run(tmp_path / "run.json"))) == []


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (None, "must return a mapping"),
        ({"tb0": 99}, "gave 'tb0' 99, which is not the id of an open task"),
        ({"nobody": 0}, "gave task 0 to 'nobody', which is no free robot"),
        ({"tb0": 0, "tb1": 0}, "gave task 0 to both tb0 and tb1"),
    ],
)
def test_an_allocators_mistake_is_an_error_and_ends_the_run(answer, cause):
    simulation = prism.Simulation(DEMO, allocator=lambda *_: answer)
    with pytest.raises(prism.InputError, match=cause):
        simulation.step()
    assert simulation.run().status == "interrupted"


@pytest.mark.parametrize("loss", [0, 0.1])
def test_a_radio_model_sets_the_networks_but_never_below_the_safe_range(loss, tmp_path):
    deaf = prism.Simulation(DEMO, comm=lambda a, b: False, loss=loss).run()
    assert (deaf.status, deaf.paths) == ("done", prism.Simulation(DEMO, range="min", loss=loss).run().paths)
    prism.Simulation(DEMO, comm=lambda a, b: True, loss=loss).run().save(tmp_path / "run.json")
    assert max(replan[2] for replan in json.loads((tmp_path / "run.json").read_text())["trace"]["replans"]) == 10


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"loss": 2}, "loss: expected a chance"),
        ({"planner": "astar"}, "planner: expected one of prism"),
        ({"range": "1cell"}, "less than the least safe radius"),
        ({"planner": "tpts", "allocator": dict}, "cannot be replaced"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(prism.InputError, match=cause):
        prism.Simulation(DEMO, **options)


def test_a_built_mission_is_checked_like_a_file():
    with pytest.raises(prism.InputError, match=r"\[1, 0\] is a blocked cell"):
        prism.build_mission(grid=".@", robots=[{"name": "a", "start": (1, 0)}])


def test_a_scenario_has_its_first_tasks_begun(tmp_path):
    (tmp_path / "a.map").write_text("type octile\nheight 1\nwidth 3\nmap\n...\n")
    (tmp_path / "a.scen").write_text("version 1\n0\ta.map\t3\t1\t0\t0\t2\t0\t2\n")
    mission = prism.load_scenario(tmp_path / "a.map", tmp_path / "a.scen", 1)
    assert (mission.size, mission.is_free((2, 0)), prism.Simulation(mission).run().sum_of_costs) == ((3, 1), True, 2)
