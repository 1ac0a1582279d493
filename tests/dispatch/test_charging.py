"""Charge in the choice of who does what, on the step clock."""

import random
from dataclasses import replace
from pathlib import Path

import pytest

from prism_common.formats.mission_file import mission_from_data
from prism_common.model.battery import BatterySettings
from prism_dispatch.allocation import ALLOCATORS
from prism_dispatch.battery_rates import BatteryRates
from prism_dispatch.ending import Status
from prism_dispatch.scheduling.inputs import NONE, Job, Pace, Power, Start
from prism_dispatch.scheduling.kernel import Schedules
from prism_planner.search.kernel import Graph
from prism_sim.batteries import Batteries
from prism_sim.planners import simulator_for
from prism_sim.simulation import Options
from support import grid_of

ROOM = "\n".join(["." * 10] * 4)


def fleet(charges, tasks, chargers=([9, 3],), grid=ROOM, allocator="lookahead", **battery):
    robots = [{"name": f"r{n}", "start": [n, 0], "charge": f"{charge}%"} for n, charge in enumerate(charges)]
    data = {"version": 1, "grid": grid, "robots": robots, "tasks": tasks, "battery": battery}
    data |= {"chargers": list(chargers)} if chargers else {}
    return simulator_for(mission_from_data(data, Path()), Options(allocator=allocator, steps=6000))


def random_tasks(count, seed, period=0):
    rng = random.Random(seed)
    ends = ([rng.randrange(10), rng.randrange(2)] for _ in range(2 * count))
    return [{"start": next(ends), "goal": next(ends), "dwell": 2, "release": period * n} for n in range(count)]


def watch(simulator):
    """The status, the least level, and the most robots that had a turn at a charger at once."""
    least, most = 1, 0
    while (ending := simulator.step()) is None:
        least = min(least, *simulator.batteries.levels)
        most = max(most, sum(robot.charger is not None for robot in simulator.board.robots))
    return ending.status, least, most


@pytest.mark.parametrize("allocator", ALLOCATORS)
@pytest.mark.parametrize("seed", range(3))
def test_five_low_robots_share_one_charger_and_none_runs_flat(allocator, seed):
    charges = random.Random(seed).choices(range(10, 26), k=5)
    simulator = fleet(charges, random_tasks(20, seed), allocator=allocator, runtime=500, charge_time=100)
    status, least, _ = watch(simulator)
    assert (status, least > 0.01) == (Status.DONE, True)


def test_a_fleet_with_a_charger_each_does_not_all_charge_at_once():
    chargers = [[x, 3] for x in (0, 3, 6, 9)]
    simulator = fleet([52] * 4, random_tasks(60, 0, period=8), chargers, runtime=600, charge_time=100)
    status, least, most = watch(simulator)
    assert (status, least > 0.2, most) == (Status.DONE, True, 2)


def test_urgent_work_ends_a_top_up():
    urgent, later = {"start": [9, 1], "goal": [7, 1], "priority": 1}, {"start": [0, 1], "goal": [1, 1], "release": 2000}
    simulator = fleet([30], [later], charge_time=2000)
    simulator.skips_idle_steps = False
    while simulator.now < 30:
        simulator.step()
    assert simulator.cells == [(9, 3)]
    simulator.dispatcher.add(replace(fleet([30], [urgent]).mission.tasks[0], release=30))
    while not simulator.board.finished:
        simulator.step()
    assert simulator.board.records[1].finished == 34


def test_a_task_that_is_longer_than_a_charge_is_done_with_a_charge_on_the_way():
    task = {"start": [0, 0], "via": [[9, 0], [0, 1]] * 6, "goal": [9, 1]}
    status, least, most = watch(fleet([100], [task], runtime=70, charge_time=20))
    assert (status, least > 0, most) == (Status.DONE, True, 1)


@pytest.mark.parametrize("allocator", ALLOCATORS)
@pytest.mark.parametrize("chargers", [(), ([9, 3],)])
def test_a_task_that_no_charge_can_finish_is_not_begun_and_the_reason_says_so(allocator, chargers):
    simulator = fleet([90], [{"start": [1, 0], "goal": {"at": [2, 0], "dwell": 9000}}], chargers, allocator=allocator)
    run = simulator.run()
    assert (run.ending.status, run.tasks[0].started) == (Status.STALLED, None)
    assert "no robot that could do it has the charge for it" in run.ending.reason


@pytest.mark.parametrize("allocator", ALLOCATORS)
def test_a_long_task_goes_to_the_robot_that_has_the_charge(allocator):
    task = {"start": [0, 1], "via": [[9, 0], [0, 0]], "goal": [9, 1]}
    assert fleet([30, 100], [task], (), allocator=allocator, runtime=80).run().tasks[0].robot == 1


def test_a_robot_charges_at_the_end_if_it_could_not_get_to_its_parking_cell():
    simulator = fleet([40], [{"start": [1, 0], "goal": [2, 0]}], [[3, 0]], "." * 50, runtime=100, charge_time=20)
    simulator = simulator_for(replace(simulator.mission, parking=(49,)), simulator.options)
    status, least, _ = watch(simulator)
    assert (status, least > 0, simulator.cells) == (Status.DONE, True, [(49, 0)])


def test_a_robot_whose_battery_is_worn_learns_that_and_does_not_run_flat():
    simulator = fleet([100], random_tasks(25, 1), runtime=450, charge_time=30)
    truth = replace(simulator.mission.battery, runtime=150 * 3.0, charge_time=60 * 3.0)
    simulator.batteries = Batteries(replace(simulator.mission, battery=truth))
    status, least, _ = watch(simulator)
    rates = simulator.dispatcher.charging.rates[0]
    assert (status, least > 0.02) == (Status.DONE, True)
    assert (1 / rates.drain, 1 / rates.gain) == pytest.approx((150, 60), rel=0.1)


def test_coarse_and_noisy_readings_give_the_right_rate():
    rates, rng, last = BatteryRates(BatterySettings()), random.Random(0), 0.9
    for step in range(1, 600):
        reading = round(0.9 - step / 1000 + rng.uniform(-0.02, 0.02), 2)
        rates.drained(last, reading, 1, 1)
        last = reading
    assert rates.drain == pytest.approx(1 / 1000, rel=0.15)


def test_a_charger_that_blocks_the_only_way_gets_a_warning(caplog):
    fleet([50], [], [[3, 0]])
    assert not caplog.text
    fleet([50], [], [[3, 0]], ".......\n...@...")
    assert "a robot on the charger [3, 0] blocks the only way past it" in caplog.text


def test_charging_is_no_progress_while_all_the_work_is_set_aside():
    task = {"start": [1, 0], "goal": {"at": [2, 0], "dwell": 500}}
    assert fleet([90], [task], [[0, 1]], runtime=20, charge_time=20).run().ending.status is Status.STALLED


def test_the_reserve_is_not_for_a_charger_on_which_a_paused_robot_stands():
    tasks = [{"start": [2, 0], "goal": [5, 1]}] * 4
    simulator = fleet([10, 46], tasks, [[0, 0], [39, 1]], "\n".join(["." * 40] * 2), runtime=120, charge_time=30)
    simulator.step()
    simulator.pause(0, is_paused=True)
    levels = {}  # by the number of deliveries
    while simulator.board.finished < len(tasks) and simulator.step() is None:
        levels.setdefault(simulator.board.finished, simulator.batteries.levels[1])
    assert min(levels[count] for count in range(1, 5)) > 34 / 120  # the way to the free charger


def test_a_loaded_robot_on_its_goal_delivers_before_it_is_sent_to_charge():
    graph = Graph(12, grid_of("." * 12).free)
    schedules = Schedules(graph, [Pace()], lambda robot, task: True)
    schedules.set_chargers((11,), (), 0.2, 0.8)
    schedules.set_batteries([Power(0.21, 0.2, 0.005, 0.02)], 0.4, 1)
    schedules.carry(Job(0, (0, 8)), 0)
    schedules.place(0, [Start(8, 0, 1)], False)
    schedules.append([Job(1, (0, 8))])
    (loaded,) = schedules.outlooks()
    schedules.remove(0)
    schedules.place(0, [Start(8)], False)
    assert (loaded.charger, loaded.need, schedules.outlooks()[0].charger) == (NONE, 0, 11)


def test_robots_go_on_charging_while_a_paused_one_holds_up_the_end():
    simulator = fleet([10, 40], [{"start": [2, 0], "goal": [3, 0]}] * 2, [[0, 0], [9, 3]], runtime=100, charge_time=30)
    simulator.step()
    simulator.pause(0, is_paused=True)
    run = simulator.run()
    assert (run.ending.status, run.ending.reason) == (Status.STALLED, "r0 is paused on its way: resume it")
    assert simulator.batteries.levels[1] > 0.1


def test_a_pick_up_that_a_robot_would_reach_low_is_set_aside():
    task = {"start": [39, 0], "goal": [38, 0]}
    run = fleet([80], [task], [[0, 0]], "." * 40, runtime=100, charge_time=20, low="65%").run()
    assert run.ending.status is Status.STALLED
    assert "no robot that could do it has the charge for it" in run.ending.reason
