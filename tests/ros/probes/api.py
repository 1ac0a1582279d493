"""Runs an example. Then makes each mistake that the API must name, in a program that has its own use of rclpy."""

import contextlib
import io
import json
import runpy
import sys

import rclpy
from std_srvs.srv import Trigger

import prism_fleet as prism

with contextlib.redirect_stdout(io.StringIO()) as said:
    runpy.run_path(sys.argv[1])
rclpy.init()
seen = [said.getvalue()]
with prism.Fleet(timeout=60) as fleet:
    node = rclpy.create_node("own")
    stop = node.create_client(Trigger, "/prism/stop")  # so that the task cannot be finished before it is cancelled
    stop.wait_for_service()
    stopped = None
    while stopped is None or not stopped.done():  # A first request may go out before its answer can come back.
        rclpy.spin_until_future_complete(node, stopped := stop.call_async(Trigger.Request()), timeout_sec=2)
    task = fleet.submit("3.75m, 1.25m", "Dock")
    for mistake in (
        lambda: fleet.submit((0, 0), (9, 9)),
        lambda: fleet.submit((0.5, 1), (1, 1)),
        lambda: fleet.wait(77),
        lambda: fleet.cancel(0),
        lambda: fleet.wait(task, timeout=0),
    ):
        try:
            mistake()
        except (prism.InputError, TimeoutError) as error:
            seen.append(f"{type(error).__name__}: {error}")
    fleet.cancel(task)
    (result,) = fleet.wait(task)
assert rclpy.ok()
print(json.dumps([*seen, [result.id, result.finished, result.cancelled]]))
