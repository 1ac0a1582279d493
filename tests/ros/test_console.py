"""The console in Chromium, the action and the goal tool, on one fleet of real nodes."""

import json
import math
import os
import re
import signal
import urllib.error
import urllib.request

import pytest
from selenium.webdriver import ActionChains

from browser import chromium
from ros_support import checked_run, probe, processes_using, running, wait_until
from support import PRISM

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


def status_of(address, body=None, **headers):
    request = urllib.request.Request(address, body, {key.replace("_", "-"): value for key, value in headers.items()})
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as response:
            return json.load(response)["text"] if body else response.headers["Content-Security-Policy"]
    except urllib.error.HTTPError as error:
        return error.code


def click_cell(browser, x, y):
    left, top = browser.driver.execute_script("return viewer.map.pixelOf(...arguments)", x, y)
    canvas = browser.find("#map")
    offset = left - canvas.size["width"] / 2, top - canvas.size["height"] / 2
    ActionChains(browser.driver, duration=0).move_to_element_with_offset(canvas, *offset).click().perform()


def press(browser, row, label):
    path = f"//tr[@data-key='{row}']//button[text()='{label}']"
    browser.wait(lambda: browser.driver.find_elements("xpath", path))[0].click()


def operate(browser):
    def until(selector, words):
        browser.wait(lambda: words in browser.text(selector))

    until("#task-counts", "150 waiting")
    until("#robots", "70 %")
    assert browser.text("#name") == "<b>lab</b>"
    browser.find("#stop").click()
    until("#status", "stopped")
    press(browser, "b", "Pause")
    until("tr[data-key=b]", "paused")
    browser.find("[value=close]").click()
    click_cell(browser, 3, 0)
    browser.wait(lambda: browser.driver.execute_script("return viewer.marks.closed") == [[3, 0]])
    browser.find("[value=add]").click()
    click_cell(browser, 2, 1)
    until("#answer", "[2, 1] is not a free cell")
    browser.find("[name=confirm]").send_keys("soon")
    click_cell(browser, 1, 0), click_cell(browser, 4, 0)
    until("#answer", "Not done: ")
    browser.find("[name=confirm]").clear()
    browser.find("[name=confirm]").send_keys("1h")
    click_cell(browser, 1, 0), click_cell(browser, 4, 0)
    until("tr[data-key='150']", "store [1, 0] to <i> [4, 0]")
    browser.find("#resume").click()
    press(browser, 150, "Confirm")
    until("tr[data-key=a]", "carrying")
    press(browser, 150, "Confirm")
    until("tr[data-key='150']", "finished by a")
    press(browser, 0, "Cancel")
    press(browser, 0, "Cancel 0?")
    until("#task-counts", "149 waiting, 1 finished, 1 cancelled")
    press(browser, "b", "Resume")
    until("tr[data-key=b]", "idle")
    assert browser.errors() == []


def test_a_fleet_is_run_from_the_console_the_action_and_the_goal_tool(ros, tmp_path):
    (tmp_path / "lab.yaml").write_text(MISSION)
    command = [*PRISM, "up", tmp_path / "lab.yaml", "--keep-running", "--speed", 5, "--out", tmp_path, "--view"]
    logs = tmp_path / "up.txt", tmp_path / "console.txt"
    with chromium() as browser, running(command, ros, logs[0]) as up, running([*PRISM, "console"], ros, logs[1]):
        wait_until(lambda: all("live view" in log.read_text() for log in logs), "both consoles")
        of_up, address = (re.search(r"live view: (http://127\.0\.0\.1:\d+/)", log.read_text())[1] for log in logs)
        assert status_of(of_up) == "frame-ancestors 'none'"
        browser.open(address)
        token, stop = browser.find("#top").get_attribute("data-token"), b'["stop", null]'
        assert status_of(address, Host="elsewhere.invalid") == status_of(f"{address}command", stop) == 403
        assert status_of(f"{of_up}command", stop, X_Prism_Token=token) == 403
        assert status_of(f"{address}command", stop, X_Prism_Token=token, Origin="http://127.0.0.1:1") == 403
        for nonsense in (b"{", b"[[], 1]", b'["close", "here"]'):
            assert (
                status_of(f"{address}command", nonsense, X_Prism_Token=token) == "that is not a command of the console"
            )
        operate(browser)
        assert browser.requests() == {address, f"{address}now", f"{address}floor", f"{address}command"}
        browser.open("about:blank")  # Drawing without a GPU takes more time than the whole fleet does.
        assert probe("deliver", ros) == {
            "refused": ["aborted", -1, "the goal [2, 1] is a blocked cell"],
            "delivered": ["succeeded", 151, "b", ["dwelling", "carrying"]],
            "cancelled": ["canceled", 152],
            "visited": [154, "a", "goal pose", True],
        }
        browser.open(address)
        browser.wait(lambda: browser.text("#status") == "running")
        [tracker] = processes_using(tmp_path, "/prism/tracker")
        os.kill(tracker, signal.SIGSTOP)
        try:
            browser.wait(lambda: "The fleet is lost: no poses come" in browser.text("#lost"))
        finally:
            os.kill(tracker, signal.SIGCONT)
        browser.wait(lambda: browser.text("#status") == "running")
        up.send_signal(signal.SIGINT)
        browser.wait(lambda: browser.text("#lost") == "The run has ended.")
        assert up.wait(30) == 1
    assert logs[0].read_text().count("refused a goal pose") == 3
    run = checked_run(tmp_path, None, "interrupted")
    assert [task["id"] for task in run["tasks"] if task["finished"]] == [150, 151, 154]
    assert all(math.dist(sample[1:3], (1.75, 1.25)) > 0.3 for sample in run["robots"][0]["track"])
    at_goal = next(sample for sample in run["robots"][0]["track"] if sample[0] >= run["tasks"][154]["finished"])
    assert at_goal[1:] == pytest.approx([2.25, 0.75, math.pi / 2], abs=0.15)
