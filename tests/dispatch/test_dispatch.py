import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prism_dispatch.allocation import ALLOCATORS
from prism_dispatch.allocator import Eligibility, Worker
from prism_dispatch.dispatcher import Dispatcher
from prism_dispatch.ending import Status
from prism_dispatch.manhattan import ManhattanAllocator
from prism_planner.prism.messages import Progress
from prism_planner.prism.orders import GoTo, Rest
from prism_planner.search.problem import Hold
from prism_planner.tasks.task_log import TaskLog
from prism_planner.tasks.task_runner import TaskRunner
from support import graph_of, mission_of, simulate
from task_support import OWNER, obey, order_of

ROOM = "......  ......  ..@@..  ......"


def manhattan(workers, tasks):
    mission = mission_of("." * 20, [(worker.cell, 0) for worker in workers], [((x, 0), (19, 0)) for x in tasks])
    allocator = ManhattanAllocator(mission.grid, graph_of(mission.grid), Eligibility(mission, mission.tasks))
    return [assignment.task for assignment in allocator.allocate(0, range(len(tasks)), [], workers)]


def test_manhattan_takes_the_nearest_start():
    assert manhattan([Worker(10, None, None, True)], [2, 13, 8]) == [2]


def test_manhattan_swaps_an_unstarted_task_to_a_nearer_robot():
    assert manhattan([Worker(0, None, 0, False), Worker(10, None, None, True)], [9, 3]) == [1, 0]
    assert manhattan([Worker(8, None, 0, False), Worker(11, None, None, True)], [9, 3]) == [0, 1]
    assert manhattan([Worker(7, None, 0, False), Worker(10, None, None, True)], [9, 3]) == [1, 0]
    assert manhattan([Worker(8, None, 0, False), Worker(10, None, None, True)], [9, 3]) == [0, 1]


def test_lookahead_goes_by_true_distance_where_manhattan_does_not():
    mission = mission_of("......  @@@@@.  ......  ......", [(0, 0), (3, 2)], [((0, 2), (1, 2))])
    assert [simulate(mission, allocator=name).tasks[0].robot for name in ("lookahead", "manhattan")] == [1, 0]


def test_lookahead_finds_the_best_order_where_nearest_first_does_not():
    mission = mission_of("." * 20, [(5, 0)], [((7, 0), (19, 0)), ((2, 0), (6, 0))])
    assert [sum(simulate(mission, allocator=name).costs) for name in ("lookahead", "manhattan")] == [20, 35]


@pytest.mark.deep
def test_lookahead_works_through_a_backlog_with_every_robot():
    cells = [(x, y) for x in range(6) for y in (0, 1)]
    tasks = [(cells[n % 12], cells[n * 7 % 11], 1 if n % 3 == 0 else None) for n in range(700)]
    run = simulate(mission_of(ROOM, [(0, 3), (5, 3), (2, 3)], tasks))
    assert run.ending.status is Status.DONE
    assert min(run.costs) > 0.6 * max(run.costs)


def test_repeated_and_late_reports_change_nothing():
    mission = mission_of(ROOM, [(0, 0)], [((1, 0), (2, 0))])
    dispatcher = Dispatcher(mission, graph_of(mission.grid))
    obey(dispatcher, tasks := TaskRunner(TaskLog(OWNER)), 1)
    picked_up = tasks.report()
    obey(dispatcher, tasks, 2)
    dispatcher.hear_tasks(0, picked_up, 3)
    dispatcher.hear_progress(0, Progress(1, GoTo(0, 0, 1)), 3)
    record = dispatcher.board.records[0]
    assert (record.started, record.finished, order_of(dispatcher, 3)) == (1, 2, Rest(2, Hold.STAY))


@pytest.mark.parametrize(("allocator", "started"), [("lookahead", 10), ("manhattan", 13), ("ordered", 13)])
def test_only_a_schedule_sets_a_robot_off_before_a_release(allocator, started):
    run = simulate(mission_of(ROOM, [(0, 0)], [((3, 0), (5, 0), None, 10)]), allocator=allocator)
    assert (run.tasks[0].started, run.tasks[0].finished) == (started, started + 2)
    assert run.paths[0][started - 3] == 0


def test_robots_that_share_a_station_rest_out_of_the_way():
    run = simulate(mission_of("...@@  .....  ...@@", [(0, 0), (0, 2)], [((1, 0), (4, 1)), ((1, 2), (4, 1))]))
    assert run.ending.status is Status.DONE
    assert run.mission.grid.cell(3, 1) not in [path[-1] for path in run.paths]


def test_robots_in_a_corridor_park_in_the_order_that_they_stand_in():
    run = simulate(mission_of("......", [(3, 0), (4, 0)], parking=[(0, 0), (1, 0)]))
    assert (run.ending.status, [path[-1] for path in run.paths]) == (Status.DONE, [0, 1])


def test_a_task_whose_start_is_walled_off_by_a_robot_goes_to_another():
    run = simulate(mission_of(".....", [(2, 0), (1, 0)], [((0, 0), (1, 0))]))
    assert (run.ending.status, run.tasks[0].robot) == (Status.DONE, 1)


CELLS = st.sampled_from([(x, y) for y, row in enumerate(ROOM.split()) for x, letter in enumerate(row) if letter == "."])


@settings(max_examples=150)
@given(
    st.lists(CELLS, min_size=2, max_size=6, unique=True),
    st.lists(st.tuples(CELLS, CELLS, st.sampled_from([None, None, 0, 1]), st.sampled_from([0, 0, 9])), max_size=8),
    st.lists(CELLS, max_size=4, unique=True),
    st.sampled_from(list(ALLOCATORS)),
)
def test_any_mission_in_a_room_finishes_with_robots_where_they_must_end(starts, tasks, parking, allocator):
    mission = mission_of(ROOM, starts, tasks, parking)
    run = simulate(mission, allocator=allocator)
    assert run.ending.status is Status.DONE
    ends = [path[-1] for path in run.paths]
    assert len(set(ends) & set(mission.parking)) == min(len(starts), len(parking))
    if not parking and len({cell for task in tasks for cell in task[:2]}) == 2 * len(tasks):
        homes = [robot.start for robot in mission.robots]
        for record, task in sorted(zip(run.tasks, mission.tasks, strict=True), key=lambda pair: pair[0].finished):
            homes[record.robot] = task.goal
        assert all(end == home for end, home in zip(ends, homes, strict=True) if homes.count(home) == 1)
