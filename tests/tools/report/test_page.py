"""The report in a real browser."""

import json
import random

import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.support.select import Select

from map_support import slanted_mission
from prism_common.formats.mission_file import read_mission
from prism_common.model.grid import Grid
from prism_common.version import VERSION
from prism_tools.cli import main
from prism_tools.floor_axes import box_of
from support import ROOT, mission_of, one_task_each, simulate

MARKUP = '=1+1 </script><img src=x onerror="document.title=7"> & {{7*7}} $a_$'
HOSTILE = f"""version: 1
name: {json.dumps(MARKUP)}
grid: "......"
robots: [{{name: a, start: [0, 0]}}]
tasks: [{{start: [1, 0], goal: [5, 0], name: {json.dumps(MARKUP)}}}]
"""


def open_report(browser, folder, *runs):
    files = [folder / f"run{number}.json" for number in range(len(runs))]
    for run, file in zip(runs, files, strict=True):
        run.write(file)
    page = folder / "report.html"
    assert main(["report", *map(str, files), "--out", str(page)]) == 0
    browser.open(page.as_uri())
    if len(runs) == 1:
        browser.wait(lambda: browser.text("#clock"))
    return page


def assert_clean(browser, page):
    assert browser.errors() == []
    assert browser.requests() == {page.as_uri()}
    assert browser.driver.execute_script("return [...document.images].every(image => image.naturalWidth > 0)")


def test_it_plays_pauses_and_scrubs_and_tells_what_a_robot_knew(browser, tmp_path):
    run = simulate(read_mission(ROOT / "config" / "demo.yaml"), trace=True)
    page, names = open_report(browser, tmp_path, run), run.mission.names
    assert "15 by 9 cells of 0.5 m" in browser.text(".set-up")
    assert f"PRISM {VERSION}" in browser.text(".set-up")
    assert "No plan can cost less" in browser.text(".facts")
    first = browser.picture()
    browser.find("#play").click()
    browser.wait(lambda: not browser.text("#clock").startswith("step 0 "))
    browser.driver.execute_script("if (play.textContent === 'Pause') play.click()")
    assert browser.text("#play") == "Play"
    assert browser.picture() != first
    browser.scrub(0)
    assert browser.picture() == first

    robot, packet = next((r, row) for r, h in enumerate(run.trace.robots) for row in h.packets if row.flush is None)
    browser.scrub(packet.time)
    Select(browser.find("#robot")).select_by_visible_text(names[robot])
    assert f"{names[packet.subject]} rests on [{packet.x}, {packet.y}]; from step {packet.time}" in browser.text(
        ".packets"
    )
    robot, bar = next((r, row) for r, history in enumerate(run.trace.robots) for row in history.constraints)
    browser.scrub(bar.time)
    Select(browser.find("#robot")).select_by_visible_text(names[robot])
    assert f"[{bar.x}, {bar.y}] at step {bar.due}, because of {names[bar.source]}" in browser.text(".constraints")

    browser.scrub(0)
    canvas = browser.find("#map")
    cell = min((canvas.size["width"] - 32) / 15, (canvas.size["height"] - 44) / 9)
    ActionChains(browser.driver).move_to_element_with_offset(canvas, round(cell) + 10, round(-cell)).click().perform()
    assert Select(browser.find("#robot")).first_selected_option.text == "tb3"
    assert "on [8, 3]" in browser.text("#knowledge")
    assert_clean(browser, page)


def test_a_failed_run_opens_with_who_was_stuck_where_and_why(browser, tmp_path):
    corridor = mission_of("......", [(0, 0), (5, 0)], [((0, 0), (4, 0), 0), ((5, 0), (1, 0), 1)])
    page = open_report(browser, tmp_path, simulate(corridor, trace=True))
    top = browser.text("main > :first-child")
    assert top.startswith("Unsolvable: 2 robots were stuck")
    assert "r0\t[2, 0]\t[4, 0], to deliver task 0\tat step 2\tno moves can get both it and r1 to their goals" in top
    assert "in its way: r1 on [3, 0]" in top
    browser.find(".failure [data-robot='1']").click()
    assert "both it and r0" in browser.text(".hindrance")
    assert "2 not delivered" in browser.text("#tasks h2")
    phone = {"width": 390, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    too_wide = (
        "return [...document.querySelectorAll('html, .scroll')].filter(e => e.scrollWidth > e.clientWidth).length"
    )
    assert browser.driver.execute_script(too_wide) == 0
    assert [browser.find(f".plot.{layout}").is_displayed() for layout in ("desktop", "phone")] == [False, True]
    browser.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert_clean(browser, page)


def test_names_stay_text(browser, tmp_path):
    (tmp_path / "m.yaml").write_text(HOSTILE)
    page = open_report(browser, tmp_path, simulate(read_mission(tmp_path / "m.yaml"), trace=True))
    Select(browser.find("#robot")).select_by_index(1)
    assert browser.driver.title.startswith(MARKUP)
    assert browser.text("h1").startswith(MARKUP)
    assert f"pick up task 0 ({MARKUP}) at [1, 0]" in browser.text("#knowledge")
    assert_clean(browser, page)


def test_runs_are_compared_by_what_differs(browser, tmp_path):
    demo = read_mission(ROOT / "config" / "demo.yaml")
    runs = simulate(demo), simulate(demo, allocator="manhattan", trace=True)
    page = open_report(browser, tmp_path, *runs)
    table = browser.text("table")
    assert "allocator\tlookahead\tmanhattan" in table
    assert f"added up\n\t{sum(runs[0].costs)} steps\t{sum(runs[1].costs)} steps" in table
    assert "seed" not in table
    assert_clean(browser, page)


@pytest.mark.parametrize("options", [{"trace": True}, {"trace": False}])
def test_a_run_in_which_nothing_happens_has_a_page(browser, tmp_path, options):
    page = open_report(browser, tmp_path, simulate(mission_of(".", [(0, 0)]), **options))
    browser.find("#play").click()
    browser.wait(lambda: browser.text("#play") == "Play")
    assert_clean(browser, page)


@pytest.mark.parametrize("robots", [100, pytest.param(400, marks=pytest.mark.deep)])
def test_the_page_of_a_large_fleet_is_small_and_plays(browser, tmp_path, robots):
    chance = random.Random(1)
    grid = Grid(64, 64, bytes(chance.random() > 0.2 for _ in range(64 * 64)))
    ends = chance.sample(max((list(grid.outwards_from(c)) for c in set(grid.regions) if c >= 0), key=len), 2 * robots)
    run = simulate(one_task_each(grid, ends[:robots], ends[robots:]), trace=True)
    assert run.ending.status.value == "done"
    page = open_report(browser, tmp_path, run)
    assert page.stat().st_size < 25e3 * robots
    assert [browser.text(f"#chart-{name} h2") for name in ("tasks", "traffic")] == [
        "What the robots were doing",
        "Where traffic jams",
    ]
    browser.find("#play").click()
    browser.wait(lambda: not browser.text("#clock").startswith("step 0 "))
    assert_clean(browser, page)


def test_it_shows_obstacles_and_who_knew_of_them(browser, tmp_path):
    run = simulate(read_mission(ROOT / "config" / "obstacles.yaml"), trace=True)
    page = open_report(browser, tmp_path, run)
    finder = next(row for row in run.trace.robots[0].blocked if row[2:] == (5, 1))
    browser.scrub(finder.time)
    assert "[5, 1], known to tb0" in browser.text(".blocked-cells")
    assert browser.find("#obstacle-key").is_displayed()
    browser.find(".blocked-cells button").click()
    assert "[5, 1]" in browser.text(".blocked-cells")
    assert_clean(browser, page)


@pytest.mark.deep
def test_a_fitted_floor_and_its_zones_are_drawn_in_the_map_frame(browser, tmp_path):
    run = simulate(read_mission(slanted_mission(tmp_path)), trace=True)
    page, floor = open_report(browser, tmp_path, run), run.mission.floor
    left, right, bottom, top = box_of(floor)
    # The point is found from the canvas's corners alone, and not by the page's own sums.
    script = """const [across, down] = arguments;
        const pen = new OffscreenCanvas(map.width, map.height).getContext("2d", { willReadFrequently: true });
        pen.drawImage(map, 0, 0);
        const { data, width, height } = pen.getImageData(0, 0, map.width, map.height), walls = [];
        for (let at = 0; at < width * height; at++)
            if (data[4 * at] === 0xdc && data[4 * at + 3] === 255) walls.push(at);
        const [first, last] = [walls[0], walls.at(-1)].map((at) => [at % width, Math.floor(at / width)]);
        const [x, y] = [across, down].map((share, axis) => first[axis] + share * (last[axis] - first[axis]));
        return [x, y, ...pen.getImageData(x, y, 1, 1).data];"""

    def seen_at(x, y):
        return browser.driver.execute_script(script, (x - left) / (right - left), (top - y) / (top - bottom))

    assert seen_at(-2, 1.5)[2:5] == seen_at(0, 0)[2:5] == [0xDC, 0xCF, 0xB8]  # outside, and the wall between the rooms
    assert seen_at(1.2, 0.6)[2:5] == [0xF7, 0xF8, 0xFA]
    red, green, blue = seen_at(2, 0)[2:5]
    assert red > green + 20 < blue + 25
    x, y = seen_at(*floor.centre(run.mission.robots[1].start))[:2]
    canvas = browser.find("#map")
    browser.driver.execute_script("map.scrollIntoView()")
    offset = x - canvas.size["width"] / 2, y - canvas.size["height"] / 2
    ActionChains(browser.driver, duration=0).move_to_element_with_offset(canvas, *offset).click().perform()
    assert f"on {floor.grid.label(run.mission.robots[1].start)}" in browser.text("#knowledge")
    assert {"keep out", "one-way"} <= set(browser.text(".layers").splitlines())
    assert_clean(browser, page)
