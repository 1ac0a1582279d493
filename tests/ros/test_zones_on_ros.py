"""A fitted floor with zones on real nodes: RViz's markers, the console and the bag."""

import json
import re
import signal

import pytest

from browser import chromium
from console_support import ConsolePage, address_in
from map_support import slanted_mission
from prism_common.formats.mission_file import read_mission
from ros_support import probe, running
from support import PRISM, prism


@pytest.mark.deep
def test_zones_are_shown_and_recorded_and_named_to_a_task_that_is_added(ros, tmp_path):
    file, out, log = slanted_mission(tmp_path, tasks=[]), tmp_path / "out", tmp_path / "log.txt"
    floor = read_mission(file).floor
    command = [*PRISM, "up", file, "--keep-running", "--speed", 4, "--out", out, "--view"]
    with chromium() as browser, running(command, ros, log) as up:
        page = ConsolePage(browser, address_in(log))
        browser.wait(lambda: browser.text("#status") == "running")
        assert probe("markers", ros, "", "keep out", "one-way", "roadmap", "places")["robots"] == 2
        refused = prism("task", "add", "bench", "2m,0m", env=ros)
        assert (refused.returncode, "is in zones[0], a keep-out area" in refused.stderr) == (2, True)
        page.tab("add")
        page.click(floor.grid.point(floor.places["bench"]))
        x, y = floor.grid.point(floor.grid.cell_at(floor.in_cells((-1.2, 0.3))))
        page.click((x + 0.3, y))
        page.until("#understood", r"A robot will stand at .* which is \d+ cm from")
        page.fill(goal="desk")
        page.send(r"^bench .* → desk [^\n]*$")
        page.tab("fleet")
        browser.wait(lambda: "1 finished" in browser.text("#task-counts"))
        assert re.search("bench .* → desk", browser.text("#task-list"))
        assert browser.errors() == []
        up.send_signal(signal.SIGINT)
        up.wait(60)
    assert "fails its own check" not in log.read_text()
    assert prism("bag", out, "--out", tmp_path / "run.json").returncode == 0
    recorded = json.loads((tmp_path / "run.json").read_text())
    assert (len(recorded["zones"]), "roadmap" in recorded["map"]) == (2, True)
