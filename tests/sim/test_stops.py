"""Stops, priorities, pauses and batteries on the step clock."""

import json
import random
from dataclasses import replace
from pathlib import Path

import pytest

from prism_common.formats.disk import Folder
from prism_common.formats.mission_file import mission_from_data, read_mission
from prism_dispatch.ending import Status
from prism_dispatch.journal import Journal, read_journal
from prism_recording.check import faults
from prism_recording.run_reader import parse_run
from prism_sim.planners import simulator_for
from prism_sim.simulation import Options
from support import independent_check, needs_shared, simulate

ROOM = ".......\n.......\n......."
BAYS = "@.@.@.@\n@.@.@.@\n.......\n..@@@..\n......."


def keys_of(grid, starts, tasks, **keys):
    robots = [{"name": f"r{n}", "start": start} for n, start in enumerate(starts)]
    return {"version": 1, "grid": grid, "robots": robots, "tasks": tasks, **keys}


def mission(*arguments, **keys):
    return mission_from_data(keys_of(*arguments, **keys), Path())


def until(simulator, condition):
    while not condition():
        assert simulator.step() is None
        assert simulator.now < 500


@pytest.mark.parametrize(("dwell", "steps"), [(0, 0), (2, 2), ("10s", 4)])
def test_a_robot_stands_at_each_stop_for_just_its_dwell(dwell, steps):
    task = {"start": [1, 0], "via": [[3, 0], [3, 0], [3, 2]], "goal": [0, 2], "dwell": dwell}
    [record] = simulate(mission(ROOM, [[0, 0]], [task])).tasks
    assert (record.started, *record.visited, record.finished) == tuple(
        moves + stop * steps for stop, moves in enumerate((1, 3, 3, 5, 8))
    )


@pytest.mark.parametrize(("dwell", "finished"), [(3, 8), (30, 10)])
def test_another_robot_queues_for_a_short_stop_and_goes_round_a_long_one(dwell, finished):
    tasks = [
        {"start": {"at": [1, 0], "dwell": dwell}, "goal": [6, 0], "robot": "r0"},
        {"start": [0, 0], "goal": [5, 0], "robot": "r1"},
    ]
    run = simulate(mission(".......\n.@@@@..\n.......", [[1, 0], [0, 0]], tasks))
    assert run.tasks[1].finished == finished - (dwell == 30)


def random_keys(seed):
    rng = random.Random(seed)
    cells = [[x, y] for y, row in enumerate(BAYS.split()) for x, letter in enumerate(row) if letter == "."]
    tasks = [
        {"start": a, "via": via[: rng.randrange(3)], "goal": b, "dwell": rng.choice((0, 1, 5, 40)), "priority": n % 2}
        for n, (a, b, *via) in enumerate(rng.sample(cells, 4) for _ in range(6))
    ]
    return keys_of(BAYS, rng.sample(cells, 4), tasks)


@pytest.mark.parametrize(("seeds", "loss"), [(25, 0), (2, 0.1)])
def test_random_missions_with_stops_finish_safely(seeds, loss):
    for seed in range(seeds):
        keys = random_keys(seed)
        run = simulate(mission_from_data(keys, Path()), loss=loss)
        assert (run.ending.status, len(run.tasks)) == (Status.DONE, len(keys["tasks"])), seed


@needs_shared
@pytest.mark.parametrize("clock", ["steps", "seconds"])
def test_the_reference_checker_accepts_stops(tmp_path, clock):
    task = {"start": [1, 0], "via": [[3, 1]], "goal": [5, 0], "dwell": 2}
    (file := tmp_path / "m.yaml").write_text(json.dumps(keys_of(ROOM, [[0, 0], [3, 1]], [task, task])))
    simulate(read_mission(file), clock=clock).write(tmp_path / "run.json")
    assert independent_check(tmp_path / "run.json", file) == "valid, status done"


def test_the_run_file_keeps_stops_and_its_check_finds_one_cut_short():
    task = {"start": [1, 0], "via": [{"at": [3, 0], "confirm": 4}], "goal": [5, 0], "dwell": 2, "priority": 3}
    run = simulate(mission(ROOM, [[0, 0]], [task]))
    read = parse_run(run.as_json(), "run.json")
    assert (read.mission.tasks, read.tasks[0].unconfirmed) == (run.mission.tasks, (1,))
    assert read.document()["tasks"] == run.document()["tasks"]
    longer = mission(ROOM, [[0, 0]], [task | {"dwell": 3}])
    assert list(faults(replace(run, mission=longer))) == ["task 0 did not stay on [1, 0] for as long as it must"]
    run.tasks[0] = replace(run.tasks[0], visited=())
    assert list(faults(run)) == ["task 0 did not make all its stops in order"]


def test_a_confirmation_ends_the_wait_and_the_journal_keeps_the_stop(tmp_path):
    given = mission(ROOM, [[0, 0]], [{"start": {"at": [1, 0], "confirm": 100}, "via": [[2, 0]], "goal": [5, 0]}])
    simulator = simulator_for(given, Options())
    with pytest.raises(ValueError, match="task 0 is not waiting"):
        simulator.confirm(0)
    until(simulator, lambda: simulator.now == 10)
    simulator.pause(0, is_paused=True)
    Journal(simulator.board).write(Folder(tmp_path), given)
    board = read_journal(Folder(tmp_path), given).board
    assert (board.entry(0).awaits_confirmation, board.robots[0].is_paused) == (True, True)
    simulator.pause(0, is_paused=False)
    simulator.confirm(0)
    [record] = simulator.run().tasks
    assert (record.visited, record.finished, record.unconfirmed) == ((11,), 14, ())


def test_tasks_are_served_by_priority():
    tasks = [{"start": [x, 0], "goal": [x, 2], "priority": priority} for x, priority in ((1, 0), (3, 1), (6, 2))]
    started = [record.started for record in simulate(mission(ROOM, [[0, 0]], tasks)).tasks]
    assert started[0] > started[1] > started[2]


def test_a_paused_robot_stands_and_its_unstarted_work_goes_to_others():
    simulator = simulator_for(mission(ROOM, [[2, 0], [0, 0]], [{"start": [5, 0], "goal": [6, 2]}]), Options())
    until(simulator, lambda: simulator.now == 1)
    simulator.pause(0, is_paused=True)
    until(simulator, lambda: simulator.board.finished)
    assert (simulator.cells[0], simulator.board.records[0].robot) == ((3, 0), 1)
    simulator.pause(0, is_paused=False)
    assert simulator.run().ending.status is Status.DONE


def test_three_robots_take_turns_at_one_charger_and_none_starts_a_task_when_low():
    tasks = [{"start": [n % 7, 0], "goal": [(n + 3) % 7, 1], "dwell": 1} for n in range(90)]
    battery = {"runtime": 150, "charge_time": 25, "low": "30%"}
    given = mission(ROOM, [[0, 0], [1, 0], [2, 0]], tasks, chargers=[[6, 2]], battery=battery)
    simulator, levels, charged = simulator_for(given, Options()), [], set()
    while not levels or (ending := simulator.step()) is None:
        levels.append(list(simulator.batteries.levels))
        charged.update(n for n, robot in enumerate(simulator.board.robots) if robot.charger is not None)
    assert (ending.status, charged) == (Status.DONE, {0, 1, 2})
    assert min(map(min, levels)) > 0.1
    assert min(levels[record.started][record.robot] for record in simulator.board.records) >= 0.3


def test_a_low_robot_with_no_charger_delivers_its_load_parks_and_says_why_it_stalled():
    tasks = [{"start": [0, 0], "goal": [6, 0]}, {"start": [0, 2], "goal": [1, 2], "release": 4}]
    run = simulate(
        mission(ROOM, [[0, 0]], tasks, parking=[[3, 1]], battery={"runtime": 20, "low": "90%", "charged": "95%"})
    )
    assert ([record.finished for record in run.tasks], run.paths[0][-1]) == ([6, None], run.mission.parking[0])
    assert run.ending.status is Status.STALLED
    assert "so charge or swap it" in run.ending.reason


def test_a_robot_whose_home_is_the_only_charger_leaves_it_to_one_that_is_low():
    robots = [{"name": "idle", "start": [0, 0]}, {"name": "low", "start": [6, 2], "charge": "15%"}]
    tasks = [{"start": [5, 0], "goal": [5, 2], "robot": "low"}]
    run = simulate(mission(ROOM, [], tasks, robots=robots, chargers=[[0, 0]], battery={"charge_time": 20}))
    assert (run.ending.status, run.paths[0][-1]) == (Status.DONE, 0)
