"""The console with 50 robots and 5,000 tasks. A node here publishes what such a fleet would, on real topics."""

import math
import os
import random
import threading
import time
from dataclasses import replace
from pathlib import Path

import pytest

from browser import chromium
from console_support import PHONE, ConsolePage, address_in
from prism_common.model.mission import Dwell, Task
from prism_common.model.task_record import TaskRecord
from prism_dispatch.messages import RUNNING, MissionState
from prism_planner.messages import Effort
from prism_recording.run_builder import blank_run
from ros_support import running
from support import PRISM, mission_of

ROBOTS, TASKS, WIDTH = 50, 5000, 60
# A robot drives along each row. The last column is a store with one door.
FLOOR = " ".join("." * (WIDTH - 2) + ("." if row == 0 else "@") + "." for row in range(ROBOTS))
DOOR = WIDTH - 2
COUNT_UPDATES = (
    "const { show } = page; window.updates = 0; page.show = (...given) => (updates++, show.apply(page, given))"
)


def large_mission():
    mission, rng = mission_of(FLOOR, [(0, row) for row in range(ROBOTS)]), random.Random(0)
    cells = [cell for cell, is_free in enumerate(mission.grid.free) if is_free]
    tasks = (Task(*rng.sample(cells, 2), dwells=(Dwell(2),) * 2, priority=number % 3) for number in range(TASKS))
    return replace(mission, tasks=tuple(tasks))


class Station:
    """Ten times a second, each robot moves, ten robots plan anew, and a task is finished."""

    def __init__(self, node, mission):
        from prism_dispatch.nodes.mission_topics import MissionTopics

        node.mission = self.mission = mission
        self._node = node
        self._publishers = {}
        self._topics = MissionTopics(node)
        self._records = [TaskRecord(n, 0.0) if n < ROBOTS else TaskRecord() for n in range(TASKS)]
        self.is_over = threading.Event()

    def publish(self, topic, message, qos=None):
        from prism_common.ros import topics

        if topic not in self._publishers:
            self._publishers[topic] = self._node.create_publisher(type(message), topic, qos or topics.LATCHED)
        self._publishers[topic].publish(message)

    def run(self):
        from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
        from prism_msgs import msg

        from prism_common.ros import topics
        from prism_common.ros.stamps import set_stamp

        mission, tick = self.mission, 0
        self.publish(topics.DESCRIPTION, msg.Description(run_file=blank_run(mission, {}).as_json()))
        while not self.is_over.wait(0.1):
            now, columns = 1 + tick / 10, [(robot + tick / 20) % 40 for robot in range(ROBOTS)]
            x, y = zip(*(mission.floor.in_metres((at, row)) for row, at in enumerate(columns)), strict=True)
            poses = msg.FleetPoses(robots=range(ROBOTS), times=[now] * ROBOTS, x=x, y=y, yaw=[0.0] * ROBOTS)
            set_stamp(poses.header.stamp, now)
            self.publish(topics.POSES, poses, topics.RECORDED)
            cells = [row * WIDTH + round(at) for row, at in enumerate(columns)]
            self.publish("/prism/body_cells", msg.BodyCells(robots=range(ROBOTS), cells=cells))
            for robot in range(tick % 5, ROBOTS, 5):
                known = msg.Knowledge(robot=robot, path=range(cells[robot], cells[robot] + 15))
                set_stamp(known.stamp, now)
                self.publish(f"/r{robot}/{topics.KNOWLEDGE}", known, topics.EVENTS)
            robot, done, begun = tick % ROBOTS, tick, tick + ROBOTS
            self._records[done] = TaskRecord(robot, 0.0, now)
            self._records[begun] = TaskRecord(robot, now)
            state = MissionState(now, 0.0, RUNNING, "", mission.tasks, self._records, Effort())
            self._topics.publish(state, [done, begun])
            carried = sorted(range(done + 1, begun + 1), key=lambda task: task % ROBOTS)
            robots = [
                msg.RobotState(name=f"r{n % ROBOTS}", state="carrying", task=n, battery=math.nan) for n in carried
            ]
            self.publish(topics.ROBOT_STATES, msg.RobotStates(robots=robots))
            for name in ["prism dispatcher"] * (tick % 10 == 0) + ["r0 planner"] * 15:  # each node once a second
                self.publish("/diagnostics", DiagnosticArray(status=[DiagnosticStatus(name=name)]), topics.RECORDED)
            tick += 1


def page_seconds(browser):
    """Of processor time in the page's thread."""
    metrics = browser.driver.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
    return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")


def processor_seconds(process):
    return sum(map(int, Path(f"/proc/{process.pid}/stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")


@pytest.mark.deep
def test_the_page_stays_small_and_finds_every_stuck_task(ros, watcher, tmp_path):
    """With -s it prints what an update costs."""
    from std_msgs.msg import UInt32MultiArray

    station, log = Station(watcher.node, large_mission()), tmp_path / "log.txt"
    thread = threading.Thread(target=station.run)
    with chromium() as browser, running([*PRISM, "console"], ros, log) as console:
        address = address_in(log)
        thread.start()
        try:
            page = ConsolePage(browser, address)
            page.until("#task-counts", r"50 carried, 4,\d\d\d waiting")
            station.publish("/prism/closed_cells", UInt32MultiArray(data=[DOOR]))
            page.until("#needs", r"(?s)To free it, open \[58, 0\].*\d\d+ more tasks cannot be done now")
            browser.find("#robot-section summary").click()
            browser.driver.execute_cdp_cmd("Performance.enable", {"timeDomain": "threadTicks"})
            page.run(COUNT_UPDATES)
            before = page_seconds(browser), processor_seconds(console)
            while (updates := page.run("return updates")) < 60:
                time.sleep(0.5)
            costs = page_seconds(browser) - before[0], processor_seconds(console) - before[1]
            print(
                "ms of processor time an update: page {:.0f}, server {:.0f}".format(
                    *(1000 * c / updates for c in costs)
                )
            )
            assert page.run("return document.querySelectorAll('li').length") < 250
            assert page.run("return performance.getEntriesByName(location + 'now').at(-1).decodedBodySize") < 120_000
            page.keep_picture("large-1280")
            page.resize(PHONE)
            page.keep_picture("large-390")
            assert browser.errors() == []
        finally:
            station.is_over.set()
            thread.join()
