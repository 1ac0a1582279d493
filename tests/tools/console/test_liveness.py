import math

import pytest

from prism_tools.console.liveness import Liveness, Loss


def losses(phase, dispatcher=math.inf, tracker=math.inf, poses=math.inf):
    """For each tenth of a second. Each source falls silent at the tenth that is given; the nodes report each second."""
    liveness, seen = Liveness(since=0.0), []
    for tenth in range(300):
        for subject, until, own in (("prism dispatcher", dispatcher, phase), ("prism tracker", tracker, 4)):
            if tenth < until and tenth % 10 == own:
                liveness.hear(subject, tenth / 10)
        seen.append(liveness.loss(tenth / 10, min(tenth, poses) / 10))
    return seen


@pytest.mark.parametrize("poses", [math.inf, 50], ids=["on hardware", "in a simulation, whose clock waits"])
def test_a_dead_dispatcher_is_named_within_3_s_and_for_good(poses):
    for phase in range(10):
        seen = losses(phase, dispatcher=50, poses=poses)
        assert set(seen[:50]) == {None}
        assert set(seen[50:75]) <= {None, Loss.NO_NEWS, Loss.DISPATCHER}
        assert set(seen[75:]) == {Loss.DISPATCHER}


def test_a_dead_tracker_is_told_from_a_dead_station():
    for phase in range(10):
        assert set(losses(phase, tracker=50, poses=50)[75:]) == {Loss.TRACKER}
        assert set(losses(phase, poses=50)[61:]) == {Loss.NO_NEWS}  # as while a restarted node holds the clock
        assert set(losses(phase, 50, 50, 50)[80:]) == {Loss.STATION}
