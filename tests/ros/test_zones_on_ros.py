"""A fitted floor with zones on real nodes: RViz's markers, the console and the bag."""

import json
import re
import signal

import pytest
from selenium.webdriver import ActionChains

from browser import chromium
from map_support import slanted_mission
from prism_common.formats.mission_file import read_mission
from ros_support import probe, running, wait_until
from support import PRISM, prism


def click_point(browser, point):
    left, top = browser.driver.execute_script("return viewer.map.pixelOf(...arguments)", *point)
    canvas = browser.find("#map")
    offset = left - canvas.size["width"] / 2, top - canvas.size["height"] / 2
    ActionChains(browser.driver, duration=0).move_to_element_with_offset(canvas, *offset).click().perform()


@pytest.mark.deep
def test_zones_are_shown_and_recorded_and_named_to_a_task_that_is_added(ros, tmp_path):
    file, out, log = slanted_mission(tmp_path, tasks=[]), tmp_path / "out", tmp_path / "log.txt"
    floor = read_mission(file).floor
    command = [*PRISM, "up", file, "--keep-running", "--speed", 4, "--out", out, "--view"]
    with chromium() as browser, running(command, ros, log) as up:
        wait_until(lambda: "live view" in log.read_text(), "the console")
        browser.open(re.search(r"live view: (\S+)", log.read_text())[1])
        browser.wait(lambda: browser.text("#status") == "running")
        assert probe("markers", ros, "", "keep out", "one-way", "roadmap", "places")["robots"] == 2
        refused = prism("task", "add", "bench", "2m,0m", env=ros)
        assert (refused.returncode, "is in zones[0], a keep-out area" in refused.stderr) == (2, True)
        browser.find("[value=add]").click()
        for name in ("bench", "desk"):
            click_point(browser, floor.grid.point(floor.places[name]))
        browser.wait(lambda: "1 finished" in browser.text("#task-counts"))
        assert re.search("bench .* to desk", browser.text("#task-list"))
        assert browser.errors() == []
        up.send_signal(signal.SIGINT)
        up.wait(60)
    assert "fails its own check" not in log.read_text()
    assert prism("bag", out, "--out", tmp_path / "run.json").returncode == 0
    recorded = json.loads((tmp_path / "run.json").read_text())
    assert (len(recorded["zones"]), "roadmap" in recorded["map"]) == (2, True)
