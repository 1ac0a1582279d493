"""Time in the choice of who does what, on the step clock."""

import random
from dataclasses import replace
from itertools import permutations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prism_common.model.mission import Dwell, Task
from prism_dispatch.allocation import ALLOCATORS
from prism_dispatch.allocator import Eligibility
from prism_dispatch.ending import Status
from prism_dispatch.scheduling.backlog import Backlog
from prism_dispatch.scheduling.inputs import Job, Pace, Power, Start
from prism_dispatch.scheduling.kernel import Schedules
from prism_planner.search.kernel import Graph
from prism_sim.planners import simulator_for
from prism_sim.simulation import Options
from schedule_support import first_outlooks, scheduler_of
from support import grid_of, mission_of, simulate

ROOM = " ".join(["." * 12] * 5)


def with_tasks(starts, *tasks, picture=ROOM):
    return replace(mission_of(picture, starts), tasks=tasks)


def dwelling(start, goal, *steps, **keys):
    return Task(start, goal, dwells=tuple(map(Dwell, steps)), **keys)


def best_end(mission):
    def end(robot, order):
        cell, time = mission.robots[robot].start, 0
        for task in order:
            time += mission.grid.manhattan(cell, task.start) + mission.grid.manhattan(task.start, task.goal)
            time += sum(dwell.steps for dwell in task.dwells)
            cell = task.goal
        return time

    def shortest(robot, takers):
        own = [task for task, taker in zip(mission.tasks, takers, strict=True) if taker == robot]
        return min(end(robot, order) for order in permutations(own))

    return min(max(shortest(0, own), shortest(1, own)) for own in product((0, 1), repeat=len(mission.tasks)))


@pytest.mark.parametrize("seed", range(5))
def test_uneven_dwells_end_about_as_soon_as_is_possible(seed):
    rng = random.Random(seed)
    cells = rng.sample(range(2, 60), 12)
    tasks = [dwelling(cells.pop(), cells.pop(), rng.randint(0, 40), rng.randint(0, 40)) for _ in range(6)]
    mission = with_tasks([(0, 0), (1, 0)], *tasks)
    ends = [record.finished + task.dwells[1].steps for record, task in zip(simulate(mission).tasks, tasks, strict=True)]
    assert max(ends) <= 1.05 * best_end(mission)


def test_a_faster_robot_gets_the_task_though_it_is_farther():
    mission = with_tasks([(4, 0), (0, 0)], Task(5, 59))
    outlooks = first_outlooks(mission, scheduler_of(mission, [Pace(1.0), Pace(0.3)]))
    assert [outlook.task for outlook in outlooks] == [-1, 0]


def test_stops_on_the_way_count():
    mission = with_tasks([(0, 0), (0, 4)], Task(1, 2, via=(11, 12, 59), deadline=99), Task(3, 4, deadline=99))
    assert len({record.robot for record in simulate(mission).tasks}) == 2


def test_a_queue_at_a_station_is_in_the_timetable():
    mission = with_tasks([(0, 0), (2, 0)], dwelling(1, 13, 20, 0, robot=0), dwelling(1, 25, 20, 0, robot=1))
    assert sorted(outlook.end for outlook in first_outlooks(mission)) == [22, 45]


def test_a_deadline_puts_a_far_task_first():
    near, far = Task(1, 2), Task(11, 23)
    assert simulate(with_tasks([(0, 0)], near, far)).tasks[1].finished == 12
    run = simulate(with_tasks([(5, 0)], Task(4, 0), replace(far, deadline=8), Task(12, 24)))
    assert run.tasks[1].finished == 7


@pytest.mark.parametrize("allocator", ALLOCATORS)
def test_a_deadline_that_will_be_missed_is_said_at_once_and_only_once(allocator, caplog):
    late = Task(11, 0, release=500, deadline=505)
    simulator = simulator_for(with_tasks([(0, 0)], Task(1, 2, deadline=9), late), Options(allocator=allocator))
    simulator.step()
    assert [reason.task for reason in simulator.dispatcher.late_tasks()] == [1]
    simulator.run()
    assert caplog.text.count("will miss") == caplog.text.count("task 1 will miss its deadline") == 1


def test_a_deadline_that_other_work_puts_out_of_reach_is_said_at_once():
    tasks = Task(11, 10, deadline=13), Task(48, 36, deadline=13)
    simulator = simulator_for(with_tasks([(0, 0)], *tasks), Options())
    simulator.step()
    assert len(simulator.dispatcher.late_tasks()) == 1


@pytest.mark.parametrize("allocator", ALLOCATORS)
def test_a_deadline_that_an_earlier_task_puts_out_of_reach_is_said_at_once(allocator):
    tasks = Task(1, 11, release=900), Task(3, 4, after=(0,)), Task(5, 6, after=(1,), deadline=905)
    simulator = simulator_for(with_tasks([(0, 0)], *tasks), Options(allocator=allocator))
    simulator.step()
    assert [reason.task for reason in simulator.dispatcher.late_tasks()] == [2]
    simulator.cancel(0)
    simulator.step()
    assert not simulator.dispatcher.late_tasks()


def test_a_deadline_is_not_given_up_while_a_confirmation_may_come_in_time():
    task = Task(1, 4, dwells=(Dwell(confirm=100), Dwell()), deadline=30)
    simulator, late = simulator_for(with_tasks([(0, 0)], task), Options()), {}
    while simulator.step() is None:
        late[simulator.now] = bool(simulator.dispatcher.late_tasks())
    assert (late[1], late[25], late[50]) == (False, False, True)


def test_a_wait_for_a_task_that_is_never_done_does_not_outlast_its_timetable():
    graph, full = Graph(12, grid_of("." * 12).free), Power(1.0, 0.2, 0.001, 0.01)
    schedules = Schedules(graph, [Pace()] * 2, lambda robot, task: True)
    schedules.set_chargers((), (), 0.2, 0.8)
    schedules.set_batteries([full._replace(level=0.1), full], 0.4, 1)
    schedules.place(0, [Start(0), Start(11)], False)
    schedules.append([Job(0, (1, 2), owner=0)])
    schedules.insert(Job(1, (9, 5), owner=1, after=(0,)))
    assert schedules.outlooks()[0].is_stuck
    schedules.carry(Job(0, (1, 2)), 0)
    schedules.place(0, [Start(2, 0, 1, 20.0), Start(11)], False)
    assert (schedules.outlooks()[1].departure, schedules.arrival(1)) == (18, 24)


def test_a_robot_arrives_as_the_task_that_its_own_comes_after_is_over():
    first, second = dwelling(0, 3, 0, 40, robot=0), Task(48, 50, robot=1, after=(0,))
    run = simulate(with_tasks([(0, 0), (11, 4)], first, second))
    assert (run.tasks[0].finished, run.tasks[1].started) == (3, 43)
    assert run.paths[1][25] == run.paths[1][0]


@pytest.mark.parametrize("allocator", ALLOCATORS)
def test_a_task_goes_on_once_the_one_before_it_is_cancelled(allocator):
    tasks = Task(1, 2, release=900), Task(3, 4, after=(0,))
    simulator = simulator_for(with_tasks([(0, 0)], *tasks), Options(allocator=allocator))
    simulator.skips_idle_steps = False
    while simulator.now < 20:
        simulator.step()
    simulator.dispatcher.cancel(0, 20)
    assert 20 <= simulator.run().tasks[1].started <= 23


CELLS = st.integers(0, 59)
TASKS = st.builds(
    lambda cells, dwell, choice, **keys: dwelling(*cells, dwell, 0, **keys).limited_to(choice),
    st.tuples(CELLS, CELLS),
    st.sampled_from([0, 0, 7]),
    st.sampled_from([(), (), (0,), (1, 2), (0, 2)]),
    release=st.sampled_from([0, 0, 15, 300]),
    priority=st.sampled_from([0, 0, 0, 1, 5]),
    deadline=st.sampled_from([None, None, 30]),
)


@settings(max_examples=60)
@given(st.lists(TASKS, min_size=1, max_size=9), st.randoms(use_true_random=False), st.sampled_from(ALLOCATORS))
def test_any_mix_of_terms_is_finished_and_kept(tasks, rng, allocator):
    order = rng.sample(range(len(tasks)), len(tasks))
    for place, number in enumerate(order):
        tasks[number] = replace(tasks[number], after=tuple(t for t in order[:place] if rng.random() < 0.25))
    run = simulate(with_tasks([(0, 0), (11, 0), (5, 4)], *tasks), allocator=allocator)
    assert run.ending.status is Status.DONE
    for task, record in zip(tasks, run.tasks, strict=True):
        assert task.allows(record.robot)
        assert record.started >= max([task.release, *(run.tasks[before].finished for before in task.after)])


@pytest.mark.parametrize("seed", range(25))
def test_a_priority_never_makes_its_task_later(seed):
    rng = random.Random(seed)
    cells = rng.sample(range(3, 60), 16)
    tasks = [dwelling(cells.pop(), cells.pop(), rng.choice((0, 9)), 0, release=rng.choice((0, 8))) for _ in range(8)]

    def finished(priority):
        mission = with_tasks([(0, 0), (1, 0), (2, 0)], replace(tasks[0], priority=priority), *tasks[1:])
        return simulate(mission).tasks[0].finished

    assert finished(1) <= finished(0)


@pytest.mark.parametrize("terms", [{"priority": 1}, {"deadline": 50}])
def test_a_pressing_task_brings_those_that_it_comes_after_out_of_the_backlog(terms):
    tasks = [Task(1, 2)] * 9 + [Task(1, 2, after=(0,))] * 5 + [Task(1, 2, after=(8,)), Task(3, 4, after=(14,), **terms)]
    mission = with_tasks([(0, 0)], *tasks)
    backlog, numbers = Backlog(Eligibility(mission, mission.tasks), robots=1, most=4), range(len(tasks))
    for number in numbers:
        backlog.add(number)
    admitted = backlog.admit(numbers, lambda task: False)
    assert [number for number in admitted if number in (8, 14, 15)] == [8, 14, 15]


def test_the_task_of_a_robot_that_is_held_up_goes_to_another():
    mission = with_tasks([(4, 0), (11, 4)], Task(5, 6))
    dispatcher = simulator_for(mission, Options()).dispatcher
    takers = []
    for now in (0, 5, 40):
        dispatcher.dispatch(now)
        takers.append([getattr(robot.order, "task", None) for robot in dispatcher.robots].index(0))
    assert takers == [0, 0, 1]


def test_robots_are_seldom_turned_away_from_a_task():
    rng = random.Random(0)
    tasks = [dwelling(*rng.sample(range(60), 2), rng.randint(0, 12), 0, release=4 * n) for n in range(60)]
    simulator, last, turns = simulator_for(with_tasks([(x, 2) for x in range(4)], *tasks), Options()), {}, 0
    while simulator.step() is None:
        for number, robot in enumerate(simulator.board.robots):
            task, before = getattr(robot.order, "task", None), last.get(number)
            turns += before not in (None, task) and simulator.board.records[before].robot != number
            last[number] = task
    assert turns <= len(tasks) // 10


@pytest.mark.parametrize("tasks", [40, 4200])  # with and without the matrix of trips
def test_the_schedules_keep_to_the_cap_on_tables(tasks):
    grid, rng = grid_of("........\n" * 4), random.Random(0)
    graph = Graph(grid.width, grid.free, held_bytes=5 * 6 * len(grid.free))
    schedules = Schedules(graph, [Pace()] * 16, lambda robot, task: robot % 2 == task % 2)
    schedules.place(0, [Start(robot) for robot in range(16)], False)
    schedules.append([Job(task, rng.sample(range(32), 2)) for task in range(tasks)])
    schedules.improve(2000, 2000, 2)
    assert schedules.held_tables == graph.most_held_tables < 40
    sequences = list(map(schedules.sequence, range(16)))
    assert sorted(task for sequence in sequences for task in sequence) == list(range(tasks))
    assert all(task % 2 == robot % 2 for robot, sequence in enumerate(sequences) for task in sequence)
    schedules.remove(0)
    assert schedules.held_tables == graph.most_held_tables - 1


def test_distances_are_exact_on_a_floor_whose_tables_are_packed():
    rows = ["." * 16 + "@" + "." * 494 + "@."] * 511 + ["." * 511 + "@."]  # The long wall parts cells of one block.
    grid = grid_of("\n".join(rows))
    graph, start = Graph(grid.width, grid.free), grid.cell(3, 0)
    schedules = Schedules(graph, [Pace()], lambda robot, task: True)
    schedules.place(0, [Start(start)], False)
    schedules.append([Job(0, (start, start))])
    for place in (4, 0), (15, 0), (17, 0), (20, 300), (17, 505), (510, 511):
        schedules.place(0, [Start(grid.cell(*place))], False)
        assert schedules.ends() == [graph.distance(grid.cell(*place), start)]
