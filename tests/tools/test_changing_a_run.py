"""Adding and cancelling tasks, and closing cells, between the steps of a `Simulation`."""

import runpy

import pytest

import prism_fleet as prism
from prism_recording.check import faults
from support import ROOT

EVERY_SIMULATOR = pytest.mark.parametrize("options", [{}, {"mesh": True}, {"clock": "seconds"}])
ROBOTS = [{"name": "a", "start": [0, 0]}, {"name": "b", "start": [0, 2]}]


def rooms(*tasks):
    return prism.build_mission(grid=[".....", "..@..", "....."], robots=ROBOTS, tasks=list(tasks))


def visited_until(simulation, is_over):
    cells = set()
    while not is_over():
        assert simulation.step()
        assert simulation.time < 200
        cells.update(simulation.positions.values())
    return cells


def test_the_example(capsys):
    runpy.run_path(ROOT / "examples" / "changing_a_run.py")
    assert capsys.readouterr().out == "parcel arrived at step 13\nletter was cancelled\nthrough the door: False\n"


@EVERY_SIMULATOR
def test_tasks_come_and_go(tmp_path, options):
    simulation = prism.Simulation(rooms(), keep_running=True, **options)
    visited_until(simulation, lambda: simulation.time == 9)
    carried = simulation.submit((1, 0), (4, 0), robot="a")
    kept = simulation.submit((1, 2), (3, 2), robot=["b"], name="kept", deadline="10min")
    visited_until(simulation, lambda: simulation.result().tasks[carried].started is not None)
    simulation.cancel(carried)
    simulation.cancel(simulation.submit((4, 2), (0, 0), after=[kept]))
    result = simulation.run()
    assert result.status == "done"
    assert [(task.cancelled, bool(task.finished)) for task in result.tasks] == [(1, 0), (0, 1), (1, 0)]
    assert (result.tasks[kept].robot, result.tasks[kept].started > 9) == ("b", True)
    assert not list(faults(result._run))
    result.save(tmp_path / "run.json")
    assert prism.load_result(tmp_path / "run.json").tasks == result.tasks
    with pytest.raises(prism.InputError, match="the run has ended as done"):
        simulation.submit((1, 0), (4, 0))


@EVERY_SIMULATOR
def test_robots_go_round_closed_cells_and_wait_if_there_is_no_way(options):
    simulation = prism.Simulation(rooms({"start": [0, 0], "goal": [4, 0], "robot": "a"}), keep_running=True, **options)
    simulation.step()
    assert simulation.close_cells((3, 0), "3, 2") == [(3, 0), (3, 2)]
    assert simulation.close_cells((3, 1)) == [(3, 0), (3, 1), (3, 2)]
    assert max(visited_until(simulation, lambda: simulation.time == 15))[0] < 3
    assert simulation.open_cells((3, 2), (3, 1)) == [(3, 0)]
    cells = visited_until(simulation, lambda: simulation.positions["a"] == (4, 0))
    assert ((3, 2) in cells, (3, 0) in cells) == (True, False)
    result = simulation.run()
    assert (result.status, list(faults(result._run))) == ("done", [])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda run: run.submit((2, 1), (0, 0)), "blocked"),
        (lambda run: run.submit((0, 1), (0, 0), robot="c"), "there is no robot 'c'"),
        (lambda run: run.submit((0, 1), (0, 0), priorty=1), "priorty"),
        (lambda run: run.submit((0, 1), (0, 0), release=1), "released when it is submitted"),
        (lambda run: run.submit((0, 1), (0, 0), after=[0]), "there is no task 0"),
        (lambda run: run.cancel(0), "there is no task 0"),
        (lambda run: run.cancel("0"), "there is no task '0'"),
        (lambda run: run.close_cells((0, 1), (9, 9)), "outside the map"),
    ],
)
def test_a_refused_change_changes_nothing(change, cause):
    simulation = prism.Simulation(rooms())
    with pytest.raises(prism.InputError, match=cause):
        change(simulation)
    assert (simulation.close_cells(), simulation.run().tasks) == ([], [])


@EVERY_SIMULATOR
def test_a_task_is_not_picked_up_while_closed_cells_cut_its_stops_off(options):
    simulation = prism.Simulation(rooms({"start": [1, 0], "goal": [4, 0]}), keep_running=True, **options)
    simulation.close_cells((3, 0), (3, 1), (3, 2))
    visited_until(simulation, lambda: simulation.time == 8)
    assert simulation.result().tasks[0].started is None
    simulation.open_cells((3, 2))
    result = simulation.run()
    assert (result.status, result.tasks[0].started >= 8) == ("done", True)
