from prism_dispatch.stall import StallDetector
from prism_planner.search.kernel import Graph


def test_no_distance_is_measured_until_a_stall_is_in_question():
    graph = Graph(100, b"\1" * 100)
    detector = StallDetector(graph, limit=50)
    for now in range(51):
        assert not detector.has_stalled(now, [(robot, now, 99 - robot) for robot in range(20)], all_blocked=False)
    assert graph.tables_made == 0


def test_the_stall_counts_from_the_last_advance_however_late_that_is_measured():
    detector = StallDetector(Graph(100, b"\1" * 100), limit=50)
    cells = [*range(11), *[9, 10] * 40]
    verdicts = [detector.has_stalled(now, [(0, cell, 99)], all_blocked=False) for now, cell in enumerate(cells)]
    assert verdicts.index(True) == 10 + 50 + 1
