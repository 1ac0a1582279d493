"""The console in Chromium, the action and the goal tool, on one fleet of real nodes."""

import json
import math
import signal
import urllib.error
import urllib.request

import pytest
from selenium.webdriver import Keys

from console_support import DESKTOP, PHONE, ConsolePage, address_in
from ros_support import checked_run, frozen, probe, running
from support import PRISM, mission_of

# Its many tasks are never released. They make the dispatcher publish changes in place of its whole state.
MISSION = (
    """version: 1
name: <b>lab</b>
grid: |
  ......
  ..@...
  ......
places: {store: [1, 0], <i>: [4, 0]}
robots: [{name: a, start: [0, 0], charge: 70%}, {name: b, start: [5, 2]}]
battery: {runtime: 24h}
tasks:
"""
    + 150 * "  - {start: [0, 2], goal: [1, 2], release: 20000}\n"
)
# The next command reaches the station, and its reply does not reach the page.
LOSE_A_REPLY = """
const real = fetch;
window.replies = [];
window.fetch = async (path, request) => {
  const response = await real(path, request);
  if (path === "command" && replies.push((await response.clone().json()).text) === 1) throw new TypeError("lost");
  return response;
};
"""


def status_of(address, body=None, **headers):
    request = urllib.request.Request(address, body, {key.replace("_", "-"): value for key, value in headers.items()})
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as response:
            return json.load(response)["text"] if body else response.headers["Content-Security-Policy"]
    except urllib.error.HTTPError as error:
        return error.code


class Operator(ConsolePage):
    """Each method is one job, and they follow each other on one fleet."""

    def __init__(self, browser, address, folder):
        super().__init__(browser, address)
        self.address = address
        self.folder = folder
        self.token = browser.find("#top").get_attribute("data-token")
        self.map_boxes = {}
        self.look("start")

    def look(self, name, first=None):
        """On both screens the map is where it always was, and `first` can be seen with no scrolling."""
        for size in (PHONE, DESKTOP):
            self.resize(size)
            assert self.map_boxes.setdefault(size, self.box("#map")) == self.box("#map")
            assert self.run("return [document.body.scrollWidth, document.body.scrollHeight]") == list(size)
            assert self.box("#top")[3] < 0.1 * size[1]
            if first:
                _, top, _, height = self.box(first)
                assert 0 < top < top + height < sum(self.box("#side")[1::2])
            self.keep_picture(f"{name}-{size[0]}")

    def elsewhere(self, *command):
        """As another tab does it."""
        return status_of(f"{self.address}command", json.dumps(command).encode(), X_Prism_Token=self.token)

    def stop_and_see_another_tab_resume(self):
        self.until("#task-counts", "150 waiting")
        self.until("#robots", "70 %")
        assert self.text("#name") == "<b>lab</b>"
        assert "waiting: it is not released until 16:40:00" in self.text(self.row("task 0"))
        self.keys(Keys.TAB)
        assert self.focused() == "STOP"
        self.keys(Keys.ENTER)
        self.until("#alerts", "The fleet is stopped")
        self.look("stopped")
        self.elsewhere("resume", None)
        self.until("#status", "running")
        assert "stopped" not in self.text("body")

    def pause_and_close_a_cell(self):
        self.press("Pause b")
        self.until(self.row("robot b"), "paused")
        assert self.focused() == "Resume b"
        self.tab("cells")
        self.click((2, 1))
        self.until("#answer", "No robot can stand there")
        self.run("answer.until = 0")  # as when its time is up
        self.until("#answer", "^$")
        self.click((3, 0), times=2)
        self.until("#closed", r"\[3, 0\]")
        self.look("cells")

    def add_a_task_by_clicks_and_lose_the_reply(self):
        self.tab("add")
        self.click((1, 0), times=2)
        assert (self.value("start"), self.value("goal")) == ("store", "")
        self.click((4, 0))
        self.fill(confirm="soon", dwell="10")
        self.browser.find("#send").click()
        self.browser.wait(lambda: self.focused() == "Confirm within")
        self.until("#understood", "Confirm: expected")
        assert (self.value("start"), self.value("goal")) == ("store", "<i>")
        self.fill(confirm="1h")
        self.until("#understood", r"(?s)stands 30 s and waits up to 1 h .*For seconds, write 10s")
        self.look("form", "#send")
        self.fill(dwell="")
        self.run(LOSE_A_REPLY)
        self.send(r"^store \[1, 0\] → <i> \[4, 0\] · at each stop it waits up to 1 h for a confirmation$")
        assert self.run("return replies") == ["task 150 is added"] * 2
        self.tab("fleet")

    def confirm_and_cancel(self):
        row = self.row("task 150", "#needs")
        self.until(row, r"a waits for a confirmation at store \[1, 0\], 5\d:\d\d left")
        assert "Task 150: a waits for a confirmation" in self.text("#news")
        assert "waiting for a confirmation of task 150" in self.text(self.row("robot a"))
        before = self.text(".countdown")
        self.browser.wait(lambda: self.text(".countdown") < before)
        self.look("confirmation", f"{row} .primary")
        self.press("Confirm task 150")
        self.until(row, "confirmation at <i>")
        assert self.focused() in ("Needs a person", "Confirm task 150")  # The page may have missed the way between.
        self.press("Confirm task 150")
        self.until(self.row("task 150"), r"finished by a at [0-9:]+\n")
        self.press("Cancel task 0")
        assert self.focused() == "Keep it"
        self.keys(Keys.TAB, Keys.ENTER)
        self.until("#task-counts", "^149 waiting, 1 finished, 1 cancelled")
        self.press("Resume b")
        self.until(self.row("robot b"), "idle")

    def close_both_doors_by_keyboard(self):
        self.elsewhere("stop", None)
        self.browser.find("#tab-fleet").send_keys(Keys.RIGHT, Keys.RIGHT)
        self.press("Open [3,\xa00]")
        self.until("#closed", "None")
        self.fill(place="2, 2" + Keys.ENTER)
        self.browser.find("#map").send_keys(Keys.RIGHT, Keys.RIGHT, Keys.ENTER)
        self.until("#closed", r"(?s)\[2, 0\].*\[2, 2\]")
        self.tab("add")
        self.browser.find("#add-stop").send_keys(Keys.ENTER)
        self.keys("0,1")
        self.fill(start="5,0", goal="5,1", robot="b", priority="2", deadline="2h", after="1", every="1h", times="2")
        self.fill(name="<u>", model="burger")
        self.send(r"(?s)2 times in all, one every 1 h.*It will wait, as there is no way to \[0, 1\]")
        self.tab("fleet")
        self.until(self.row("task 155", "#needs"), r"only b · priority 2 · after task 1 · deadline 2:")
        assert self.text(self.row("task 155")).split("\n\n")[:3] == [
            "155 <u> [5, 0] → [0, 1] → [5, 1]",
            "waiting: there is no way to [0, 1]",
            "To free it, open [2, 0] or [2, 2]",
        ]
        self.look("doors", self.row("task 155"))
        self.elsewhere("open", "2,2")
        self.until(self.row("task 155"), "waiting: it comes after task 1")
        self.elsewhere("resume", None)
        self.until("#status", "running")
        assert "waiting: it comes after task 1" in self.text(self.row("task 155"))
        self.elsewhere("cancel", 155)

    def let_a_confirmation_lapse(self):
        self.elsewhere("add", {"start": "4,1", "goal": "4,1", "confirm": "1s", "robot": "a"})
        self.until(self.row("task 157"), r"(?s)but not confirmed.*Nobody confirmed at \[4, 1\]")
        assert "1 unconfirmed" in self.text("#task-counts")

    def remove_a_broken_robot(self, watcher):
        self.elsewhere("pause_robot", "b")
        self.elsewhere("add", {"start": "4,1", "goal": "5,0", "confirm": "1h"})
        self.button("Confirm task 158")
        watcher.apply_event("a", "fail")
        self.until(self.row("task 158", "#needs"), "held up: a is out of service")
        self.look("broken", self.row("robot a", "#needs"))
        self.press("Remove a")
        assert "It carries task 158: put its load back on [4, 1]" in self.text("#question")
        assert self.run("return document.querySelector(':modal')") is None  # STOP can still be pressed.
        self.look("removal")
        self.keys(Keys.TAB, Keys.ENTER)
        self.until(self.row("robot a", "#robots"), "a off the floor")
        self.until(self.row("task 158", "#needs"), r"(?s)the floor.*put its load back on \[4, 1\]")
        self.look("removed")
        self.tab("inspect")
        self.until("#knowledge", "a: out of service: it is not on the floor")
        assert "pose" not in self.text("#knowledge") + self.text("#robots")
        self.look("inspect")
        self.tab("fleet")

    def lose_the_dispatcher_and_the_tracker(self):
        with frozen(self.folder, "/prism/dispatcher"):
            self.until("#alerts", "The dispatcher is down")
            self.look("dispatcher", "#alerts")
        self.until("#status", "running")
        with frozen(self.folder, "/prism/tracker"):
            self.until("#alerts", "The tracker is down")
        self.until("#status", "running")


def check_other_sites_are_kept_out(address, token, other_console):
    command, stop = f"{address}command", b'["stop", null]'
    assert status_of(other_console) == "frame-ancestors 'none'"
    assert status_of(address, Host="elsewhere.invalid") == status_of(command, stop) == 403
    assert status_of(f"{other_console}command", stop, X_Prism_Token=token) == 403
    assert status_of(command, stop, X_Prism_Token=token, Origin="http://127.0.0.1:1") == 403
    for nonsense in (b"{", b"[[], 1]", b'["close", [1]]'):
        assert status_of(command, nonsense, X_Prism_Token=token) == "that is not a command of the console"


def test_a_fleet_is_run_from_the_console_the_action_and_the_goal_tool(ros, watcher, browser, tmp_path):
    (tmp_path / "lab.yaml").write_text(MISSION)
    command = [*PRISM, "up", tmp_path / "lab.yaml", "--keep-running", "--speed", 5, "--out", tmp_path, "--view"]
    logs = tmp_path / "up.txt", tmp_path / "console.txt"
    with running(command, ros, logs[0]) as up, running([*PRISM, "console"], ros, logs[1]):
        of_up, address = map(address_in, logs)
        page = Operator(browser, address, tmp_path)
        check_other_sites_are_kept_out(address, page.token, of_up)
        page.until("#status", "running")
        page.stop_and_see_another_tab_resume()
        page.pause_and_close_a_cell()
        page.add_a_task_by_clicks_and_lose_the_reply()
        page.confirm_and_cancel()
        assert probe("deliver", ros) == {
            "refused": ["aborted", -1, "the goal [2, 1] is a blocked cell"],
            "delivered": ["succeeded", 151, "b", ["dwelling", "carrying"]],
            "cancelled": ["canceled", 152],
            "visited": [154, "a", "goal pose", True],
        }
        page.close_both_doors_by_keyboard()
        page.let_a_confirmation_lapse()
        page.remove_a_broken_robot(watcher)
        page.lose_the_dispatcher_and_the_tracker()
        assert browser.errors() == []
        assert browser.requests() == {address + path for path in ("", "now", "floor", "check", "command")}
        up.send_signal(signal.SIGINT)
        page.until("#alerts", "^The run has ended.$")
        assert up.wait(30) == 1
    assert logs[0].read_text().count("refused a goal pose") == 3
    run = checked_run(tmp_path, None, "interrupted")
    assert [task["id"] for task in run["tasks"] if task["finished"]] == [150, 151, 154, 157]
    track, visited = run["robots"][0]["track"], run["tasks"][154]["finished"]
    assert all(math.dist(sample[1:3], (1.75, 1.25)) > 0.3 for sample in track if sample[0] < visited)
    at_goal = next(sample for sample in track if sample[0] >= visited)
    assert at_goal[1:] == pytest.approx([2.25, 0.75, math.pi / 2], abs=0.15)


def test_a_goal_pose_far_from_a_cells_centre_gets_a_warning(watcher):
    from geometry_msgs.msg import PoseStamped

    from prism_dispatch.nodes.requests import Requests

    requests, goal = Requests(mission_of("...", [(0, 0)])), PoseStamped()
    goal.pose.position.x, goal.pose.position.y = 0.8, 0.25
    assert not requests.why_inexact(goal)
    goal.pose.position.x = 0.95
    assert "at [0.75m, 0.25m], which is 20 cm from [0.95m, 0.25m]" in requests.why_inexact(goal)
