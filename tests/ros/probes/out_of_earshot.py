"""Stops the fleet while robot a is out of earshot, and then sends robot b to it with a cancel."""

import json
import time

from prism_fleet import Fleet

with Fleet(timeout=100) as fleet:
    deadline = time.monotonic() + 100
    while (fleet.robots()["a"].state, fleet.robots()["a"].task) != ("out_of_earshot", 0):
        assert time.monotonic() < deadline, fleet.robots()
    while fleet.last_heard()["a"] < 10:  # By then it stands on its goal.
        assert time.monotonic() < deadline, fleet.last_heard()
    seen = {"states": [robot.state for robot in fleet.robots().values()]}
    seen["is_old"] = [seconds > 3 for seconds in fleet.last_heard().values()]
    assert "a" in fleet.stop_fleet()
    while "b" in fleet.unacknowledged():
        assert time.monotonic() < deadline
    seen["unacknowledged"] = fleet.unacknowledged()
    fleet.resume_fleet()
    while fleet.unacknowledged():
        assert time.monotonic() < deadline
    seen["cancel"] = fleet.cancel(0)
    fleet.submit((3, 1), (4, 1), robot="b")
print(json.dumps(seen))
