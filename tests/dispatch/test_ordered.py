from prism_dispatch.allocator import Assignment, Eligibility, Worker
from prism_dispatch.custom_allocator import PluggedAllocator
from prism_dispatch.ordered import OrderedAllocator
from support import graph_of, mission_of, simulate

FREE = Worker(0, None, None, just_finished=False)


def fleet(owners, robots=2):
    mission = mission_of("." * 50, [(x, 0) for x in range(robots)], [((5, 0), (6, 0), owner) for owner in owners])
    return mission, Eligibility(mission, mission.tasks)


def test_tasks_are_done_in_the_order_of_the_list_however_far_they_are():
    tasks = [((9, 0), (8, 0)), ((1, 0), (2, 0), None, 3), ((7, 0), (6, 0)), ((3, 0), (4, 0), 0)]
    run = simulate(mission_of("." * 10, [(0, 0)], tasks), allocator="ordered")
    assert [task.started for task in run.tasks] == [9, 17, 23, 27]


def test_a_robot_takes_the_first_that_it_may_and_is_not_told_the_next():
    allocator = OrderedAllocator(fleet([1, None, 0, 1])[1])
    assert allocator.allocate(0, range(4), range(4), [FREE] * 2) == [Assignment(1, True), Assignment(0, True)]
    workers = [FREE, FREE._replace(carrying=0)]
    assert allocator.allocate(1, [2, 3], [], workers) == [Assignment(2, False), Assignment(None, True)]


def test_a_task_that_is_handed_back_goes_to_another_and_no_task_goes_to_two():
    _, eligibility = fleet([None] * 3)
    allocator = OrderedAllocator(eligibility)
    allocator.allocate(0, range(3), range(3), [FREE] * 2)
    eligibility.refused.add((0, 0))
    given = allocator.allocate(1, range(3), range(3), [FREE, FREE._replace(heading_for=1)])
    assert given == [Assignment(2, False), Assignment(1, True)]
    assert allocator.allocate(2, [0, 2], [], [FREE._replace(heading_for=2), FREE])[1] == Assignment(0, False)


def test_a_plug_in_is_told_who_may_do_what_without_a_test_of_each_pair(monkeypatch):
    mission, eligibility = fleet([None] * 300 + list(range(30)) * 10, robots=30)
    allows, tests, seen = eligibility.allows, [], []
    monkeypatch.setattr(eligibility, "allows", lambda *pair: tests.append(pair) or allows(*pair))

    def choose(robots, tasks, distance):
        seen[:] = [(task.id, task.robots) for task in tasks]
        return {}

    allocator = PluggedAllocator(choose, mission, graph_of(mission.grid), eligibility)
    for free, first, refused in [(range(30), 0, {(2, 50)}), (range(5), 10, {(2, 50)}), (range(5), 20, set())]:
        eligibility.refused = refused
        workers = [FREE if robot in free else FREE._replace(carrying=0) for robot in range(30)]
        given = allocator.allocate(0, range(first, 600), () if first else range(600), workers)
        assert seen == [(task, {f"r{r}" for r in free if allows(r, task)}) for task in range(first, 600)]
        assert given == [Assignment(None, True)] * 30
    assert len(tests) <= 3 * 30
