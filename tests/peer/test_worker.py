import threading
from functools import partial

from prism_peer.nodes.worker import Worker


def test_a_slow_tick_holds_back_the_inputs_and_not_its_caller():
    seen, disk, results = [], threading.Event(), []
    worker = Worker(0.001, results.append)
    worker.tick(disk.wait)
    for number in range(3):
        worker.take(partial(seen.append, number))
    worker.tick(partial(seen.append, "a second tick"))
    meanwhile = [*seen, *results]
    disk.set()
    worker.close()
    assert meanwhile == []
    worker.take(partial(seen.append, 3))
    assert (seen, results) == ([0, 1, 2, 3], [True])
