import contextlib
import http.client
import json
import re
import shutil
import signal
import subprocess

import pytest
from selenium.webdriver import ActionChains, Keys

from prism_common.formats.mission_file import read_mission
from prism_tools.editor.draft import Draft
from prism_tools.editor.site import Editor
from prism_tools.page_server import serving
from support import PRISM, ROOT

pytestmark = pytest.mark.xdist_group("pages")  # so that they share a browser and their runs

MISSION = """\
version: 1
grid: |
  .......
  @@@.@@@
  .......
robots:
  - {name: tb0, start: [0, 0]}  # the first
"""
PIXEL = """const [box, [left, top]] = [map.getBoundingClientRect(), editor.map.pixelOf(...arguments)];
return [Math.round(box.left + left), Math.round(box.top + top)]"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "m.yaml").write_text(MISSION)
    return tmp_path / "m.yaml"


class Page:
    def __init__(self, browser):
        self.browser = browser
        self.script = browser.driver.execute_script

    def settle(self):
        self.browser.driver.execute_async_script("editor.queue.then(arguments[0])")

    def press(self, selector):
        self.browser.find(selector).click()
        self.settle()

    def point(self, *points):
        """A click, or a drag if there are several."""
        chain = ActionChains(self.browser.driver, 0)
        pixels = [self.script(PIXEL, *point) for point in points]
        chain.w3c_actions.pointer_action.move_to_location(*pixels[0]).pointer_down()
        chain.w3c_actions.pointer_action.move_to_location(*pixels[-1]).pointer_up()
        chain.perform()
        self.settle()

    def touch(self, *points):
        events = [("touchMove" if place else "touchStart", [self.script(PIXEL, *p)]) for place, p in enumerate(points)]
        for kind, fingers in (*events, ("touchEnd", [])):
            values = {"type": kind, "touchPoints": [{"x": x, "y": y} for x, y in fingers]}
            self.browser.driver.execute_cdp_cmd("Input.dispatchTouchEvent", values)
        self.settle()

    def type(self, *keys):
        for key in keys:
            self.browser.driver.switch_to.active_element.send_keys(key)
            self.settle()

    def colour_at(self, *point):
        script = """const pen = new OffscreenCanvas(1, 1).getContext("2d");
        pen.drawImage(map, ...editor.map.pixelOf(...arguments).map((at) => -at));
        return [...pen.getImageData(0, 0, 1, 1).data]"""
        red, green, *_ = self.script(script, *point)
        return "green" if green > red + 10 else "orange" if red > green + 30 else "plain"


@contextlib.contextmanager
def editing(browser, file, width=1280, height=800):
    size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 500}
    browser.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    with serving(Editor(Draft(file)).site, 0) as address:
        browser.open(address)
        browser.wait(lambda: "tb0" in browser.text("#items"))
        yield Page(browser)
        assert browser.errors() == []
        assert all(url.startswith(address) for url in browser.requests())
        browser.driver.get("about:blank")


def test_a_floor_is_set_up_by_pointing_on_a_map_that_stays_where_it_is(browser, file):
    with editing(browser, file) as page:
        corner = page.script(PIXEL, 6, 2)
        for tool, point in (("chargers", (6, 0)), ("parking", (5, 0)), ("places", (0, 2))):
            page.press(f"[value={tool}]")
            page.point(point)
        browser.find("[name=name]").send_keys(Keys.CONTROL + "a" + Keys.NULL + "<b>bench</b>")
        page.point((0, 1))  # The name is sent as its field is left.
        assert "blocked" in browser.text("#answer")
        assert page.colour_at(5, 2) == "green"
        page.press("[value=zones]")
        page.point((3, 1))
        page.point((3, 1))
        assert page.colour_at(5, 2) == "orange"
        assert re.search(r"<b>bench</b>\s+\[0, 2\]\s+no robot can reach it", browser.text("#items"))
        page.press("[value=robots]")
        page.point((6, 2))
        browser.find("[name=model]").send_keys("waffle")
        page.settle()
        assert "needs a cell_size of at least 0.6" in browser.text("#problems")
        browser.find("#reach").send_keys("waffle")
        assert (page.colour_at(2, 0), page.colour_at(5, 2)) == ("orange", "green")
        page.press("#undo")
        page.press("[value=select]")
        page.point((0, 0), (2, 0))
        page.point((3, 1))
        page.press("#remove")
        assert (page.script(PIXEL, 6, 2), file.read_text()) == (corner, MISSION)
        page.press("#save")
        assert (browser.text("#saved"), browser.text("#problems")) == ("saved", "The mission has no errors.")
    mission = read_mission(file)
    assert [(robot.start, robot.model.name) for robot in mission.robots] == [(2, "burger"), (20, "burger")]
    assert (mission.chargers, mission.parking, mission.floor.places) == (((6, None),), (5,), {"<b>bench</b>": 14})
    assert not mission.zones
    assert "# the first" in file.read_text()


def test_the_keyboard_does_it_all_and_keeps_the_focus(browser, file):
    with editing(browser, file) as page:
        page.type(Keys.TAB * 5, "3", Keys.DOWN)
        assert page.script("return pointed.textContent") == "3, 2, free"
        page.type(Keys.ENTER, "m", Keys.LEFT * 2, Keys.ENTER, "5", Keys.RIGHT, Keys.ENTER, Keys.DELETE)
        page.type(Keys.CONTROL + "z", "6")
        browser.find("#shape").send_keys("polygon")
        browser.find("#map").send_keys(Keys.ENTER, Keys.RIGHT * 2, Keys.ENTER, Keys.UP, Keys.ENTER * 2)
        page.settle()
        browser.find("[name=one_way]").send_keys("east")
        page.type(Keys.ENTER)
        assert "expected an angle" in browser.text("#answer")
        page.type(Keys.BACKSPACE * 4 + "90deg" + Keys.TAB)
        assert page.script("return document.activeElement.name") == "speed"
        browser.find("[name=keep_out]").send_keys(" ")
        page.settle()
        browser.find("#robots-0").send_keys(Keys.ENTER)
        page.type(Keys.ENTER, Keys.RIGHT, Keys.ENTER, Keys.CONTROL + "s")
    assert file.read_text() == MISSION.replace("[0, 0]", "[1, 0]") + (
        "zones:\n  - {area: [[2, 2], [4, 2], [4, 1]], one_way: 90deg}\n"
        "parking:\n  - [2, 2]\nplaces:\n  place_1: [1, 2]\n"
    )


def test_a_finger_edits_a_fitted_floor_and_settles_a_conflict_on_a_phone(browser, tmp_path):
    file = shutil.copytree(ROOT / "examples" / "tutorial", tmp_path / "lab") / "day.yaml"
    cells = read_mission(file).floor.in_cells
    with editing(browser, file, 390, 720) as page:
        assert page.script("return [document.documentElement.scrollWidth, document.body.scrollHeight]") == [390, 720]
        page.touch(cells((1.4, 0)), cells((1.3, 0.3)), cells((1.2, 0.6)))
        page.press("[value=zones]")
        page.touch(cells((3.5, 0.7)))
        page.touch(cells((4, 1.2)))
        page.press("[value=select]")
        page.touch(cells((4, 1.2)), cells((4, 1.4)), cells((4, 1.6)))
        file.write_text(file.read_text().replace("lathe: [3.3m", "lathe: [3.25m"))
        browser.wait(lambda: browser.text("#saved") == "conflict")
        page.press("#keep-draft")
    assert "lathe: [3.25m" in file.with_name("day.on-disk-1.yaml").read_text()
    lines = re.findall(r"(?:bench|area): .*", file.read_text())
    numbers = [float(number) for number in re.findall(r"([-0-9.]+)m", " ".join(lines))]
    assert numbers == pytest.approx([1.2, 0.6, 3.5, 0.7, 4, 1.6], abs=0.051)


def test_the_command_keeps_other_sites_out_and_rescues_unsaved_changes(file):
    with subprocess.Popen([*PRISM, "edit", file], stdout=subprocess.PIPE, text=True) as process:
        try:
            port = int(re.search(r":(\d+)/", process.stdout.readline())[1])

            def ask(path, body=None, **headers):
                with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
                    connection.request("POST" if body else "GET", path, body and json.dumps(body), headers)
                    response = connection.getresponse()
                    return response.status, response.read().decode()

            token = {"X-Prism-Token": re.search(r'data-token="(\w+)"', ask("/")[1])[1]}
            request = {"action": "add", "kind": "parking", "at": [[1, 0]], "revision": 0}
            assert ask("/state", Host="other.invalid")[0] == 403
            assert ask("/command", request)[0] == 403
            assert ask("/command", request, Origin="http://other.invalid", **token)[0] == 403
            assert json.loads(ask("/command", request, **token)[1])["isDone"]
        finally:
            process.send_signal(signal.SIGINT)
        assert "m.unsaved-1.yaml" in process.stdout.read()
    assert (process.returncode, file.read_text()) == (0, MISSION)
    assert read_mission(file.with_name("m.unsaved-1.yaml")).parking == (1,)
