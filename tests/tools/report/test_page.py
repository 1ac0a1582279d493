"""The report in a real browser."""

import contextlib
import json
import random
from dataclasses import replace

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

from map_support import saved_map, slanted_mission, two_rooms
from prism_common.formats.mission_file import read_mission
from prism_common.model.events import Event
from prism_common.model.grid import Grid
from prism_common.version import VERSION
from prism_dispatch.ending import Ending, Status
from prism_tools.cli import main
from prism_tools.floor_axes import box_of
from report_runs import DAY, QUEUE, day, run_of
from support import ROOT, mission_of, one_task_each, simulate

pytestmark = pytest.mark.xdist_group("pages")  # so that they share a browser and their runs

MARKUP = '=1+1 </script><img src=x onerror="document.title=7"> & {{7*7}} $a_$'
HOSTILE = f"""version: 1
name: {json.dumps(MARKUP)}
grid: "......"
robots: [{{name: a, start: [0, 0]}}]
tasks: [{{start: [1, 0], goal: [5, 0], name: {json.dumps(MARKUP)}}}]
"""
PIXELS = """const copy = new OffscreenCanvas(map.width, map.height).getContext("2d");
    copy.drawImage(map, 0, 0);
    const pixels = copy.getImageData(0, 0, map.width, map.height);"""


@pytest.fixture
def no_charts(monkeypatch):
    """For tests of the map alone. The charts take most of the time that a page needs."""
    monkeypatch.setattr("prism_tools.report.page.charts_of", lambda _: ())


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


@contextlib.contextmanager
def screen(browser, width, height):
    size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 500}
    browser.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.driver.execute_async_script("scrollTo(0, 0); requestAnimationFrame(() => setTimeout(arguments[0]))")
    try:
        yield
    finally:
        browser.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def is_in_reach(browser, selector):
    """On the screen, and under nothing else."""
    script = """const own = document.querySelector(arguments[0]), { x, y, width, height } = own.getBoundingClientRect();
        return document.elementFromPoint(x + width / 2, y + height / 2) === own"""
    return browser.driver.execute_script(script, selector)


def too_wide(browser):
    script = "return [...document.querySelectorAll('html, .scroll, .wide')].filter(e => e.scrollWidth > e.clientWidth)"
    return browser.driver.execute_script(script)


def assert_clean(browser, page):
    assert browser.errors() == []
    assert browser.requests() == {page.as_uri()}
    assert browser.driver.execute_script("return [...document.images].every(image => image.naturalWidth > 0)")


@pytest.mark.usefixtures("no_charts")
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
    ActionChains(browser.driver, 0).move_to_element_with_offset(
        canvas, round(cell) + 10, round(-cell)
    ).click().perform()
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
    with screen(browser, 390, 720):
        assert too_wide(browser) == []
        assert is_in_reach(browser, "#play")
        assert [browser.find(f".plot.{layout}").is_displayed() for layout in ("desktop", "phone")] == [False, True]
    assert_clean(browser, page)


def test_names_stay_text(browser, tmp_path):
    (tmp_path / "m.yaml").write_text(HOSTILE)
    page = open_report(browser, tmp_path, simulate(read_mission(tmp_path / "m.yaml"), trace=True))
    Select(browser.find("#robot")).select_by_index(1)
    assert browser.driver.title.startswith(MARKUP)
    assert browser.text("h1").startswith(MARKUP)
    assert f"pick up task 0 ({MARKUP}) at [1, 0]" in browser.text("#knowledge")
    assert_clean(browser, page)


def test_runs_are_compared_by_what_differs_and_by_ratios(browser, tmp_path):
    runs = run_of(DAY, mesh=True), run_of(DAY | {"tasks": DAY["tasks"][:2]}, allocator="manhattan", loss=0.1, mesh=True)
    page = open_report(browser, tmp_path, *runs)
    table, costs, sent = browser.text("table"), [sum(run.costs) for run in runs], [run.radio.bytes for run in runs]
    assert browser.text(".concerns").startswith("The missions differ: tasks.")
    assert "allocator\n\tlookahead\tmanhattan" in table
    assert "radio loss\n\t0 %\t10 %" in table
    assert f"added up\n\t{costs[0]} steps\t{costs[1]} steps \N{MULTIPLICATION SIGN}{costs[1] / costs[0]:.2f}" in table
    assert f"{sent[1]:,} \N{MULTIPLICATION SIGN}{sent[1] / sent[0]:.2f}" in table
    assert "seed" not in table
    assert browser.text("#chart-radio h2") == "The radio's cost"
    with screen(browser, 390, 720):
        assert too_wide(browser) == []
    assert_clean(browser, page)


@pytest.fixture(scope="module")
def day_page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    day("seconds").write(folder / "run.json")
    assert main(["report", str(folder), "--out", str(folder / "report.html")]) == 0
    return folder / "report.html"


@pytest.fixture
def on_day(browser, day_page):
    browser.open(day_page.as_uri())
    browser.wait(lambda: browser.text("#clock"))
    yield browser
    assert_clean(browser, day_page)


def test_a_day_shows_its_stops_deadlines_and_batteries(on_day):
    browser, run = on_day, day("seconds")
    assert browser.text(".concerns").splitlines() == [
        "1 deadline missed: task 0",
        "1 task went on with no confirmation: task 1",
    ]
    late, unconfirmed = (browser.text(f"#tasks tbody tr:nth-child({row})") for row in (1, 2))
    assert f"{round(run.missed_deadlines[0], 1):g} s late" in late
    assert f"lathe [2, 0]\nat {run.tasks[0].visited[0]:.1f}, dwell 6 s" in late
    assert "not confirmed" in unconfirmed
    assert f"radio frames\n{run.radio.frames:,}" in browser.text(".facts")
    browser.scrub(run.tasks[0].visited[0] + 1)
    assert browser.text(".planned li") == "a: waiting for the end of its dwell"
    assert browser.text(".hindrance li") == "none"
    docked = next(row.time for row in run.trace.robots[1].hindrances if row.text.endswith("is docked"))
    browser.scrub(docked + 1)
    assert "out of service" not in browser.text("#knowledge")
    Select(browser.find("#robot")).select_by_visible_text("b")
    assert 8 <= int(browser.text(".battery li").removesuffix(" %")) <= 15
    pixels = PIXELS + "return pixels.data.join()"
    assert ",191,235,214,255," in browser.driver.execute_script(pixels)  # the face of a robot that charges
    browser.scrub(1e6)
    Select(browser.find("#robot")).select_by_index(0)
    assert browser.text(".hindrance li") == "none"


def test_the_keys_work_after_any_click_and_the_buttons_step(on_day):
    def press(key):
        ActionChains(browser.driver, duration=0).send_keys(key).perform()

    def now():
        return float(browser.text("#clock").split()[0])

    browser = on_day
    browser.find("#play").click()
    press(Keys.ARROW_RIGHT)
    assert browser.text("#play") == "Play"
    browser.scrub(5)
    press(Keys.ARROW_RIGHT)
    assert now() == 6
    for button, expected in (("#forward", 7), ("#back", 6), ("#back", 5)):
        browser.find(button).click()
        assert now() == expected
    for control in ("#scrub", "#forward", "#show-links"):
        browser.find(control).click()
        browser.wait(lambda: browser.driver.switch_to.active_element.get_attribute("id") in ("scrub", "play"))
        for expected in ("Pause", "Play"):
            press(Keys.SPACE)
            assert browser.text("#play") == expected
    assert not browser.find("#show-links").is_selected()
    for size in ((1280, 800), (390, 720)):
        with screen(browser, *size):
            assert all(is_in_reach(browser, control) for control in ("#play", "#back", "#scrub", "#map"))
            assert too_wide(browser) == []
            assert browser.find("#tasks .scroll").value_of_css_property("max-height") == "none"


@pytest.mark.usefixtures("no_charts")
def test_a_zoomed_map_follows_its_robot_and_a_finger_drags_it_up_and_down(browser, tmp_path):
    def walls():
        """How far down the first row of wall is."""
        script = """const { data, width } = pixels;
            const at = (x, y) => data.slice(4 * (y * width + x), 4 * (y * width + x) + 3).join();
            return [...Array(map.height).keys()].find((y) => at(width >> 1, y) === "57,66,78")"""
        return browser.driver.execute_script(PIXELS + script)

    floor = " ".join(["." * 24] * 7 + ["@" * 24] + ["." * 24] * 7)
    page = open_report(browser, tmp_path, simulate(mission_of(floor, [(0, 6)], [((0, 6), (23, 6))])))
    with screen(browser, 390, 720):
        Select(browser.find("#robot")).select_by_index(1)
        browser.driver.execute_script("for (const _ of [1, 2, 3]) document.getElementById('zoom-in').click()")
        for step in (8, 16):
            browser.scrub(step)
            ActionChains(browser.driver, duration=0).move_to_element_with_offset(
                browser.find("#map"), 9, -9
            ).click().perform()
            assert Select(browser.find("#robot")).first_selected_option.text == "r0"
        before, box = walls(), browser.driver.execute_script("return map.getBoundingClientRect()")
        for kind, down in (("touchStart", 60), ("touchMove", 80), ("touchMove", 100), ("touchEnd", None)):
            points = [{"x": box["x"] + 100, "y": box["y"] + down}] if down else []
            browser.driver.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        browser.wait(lambda: walls() != before)
        assert walls() - before == pytest.approx(40, abs=1)
    assert_clean(browser, page)


@pytest.mark.usefixtures("no_charts")
def test_a_robot_that_is_drawn_as_blocked_is_listed_as_held_up(browser, tmp_path):
    run = simulate(mission_of("......", [(0, 0), (3, 0)], [((0, 0), (5, 0), 0)]), trace=True, steps=1)
    for history in run.trace.robots:
        history.hindrances.clear()
    open_report(browser, tmp_path, replace(run, ending=Ending(Status.STALLED)))
    assert "r0: in its way: r1 on [3, 0]" in browser.text(".hindrance")


@pytest.mark.usefixtures("no_charts")
def test_the_panel_tells_a_charge_a_wait_for_one_and_an_early_start_from_a_rest(browser, tmp_path):
    def orders_in(run):
        open_report(browser, tmp_path, run)
        script = """robot.value = robot.options[robot.length - 1].value;
            robot.dispatchEvent(new Event("change"));
            return arguments[0].map((time) => {
              scrub.value = time;
              scrub.dispatchEvent(new Event("input"));
              return knowledge.querySelector("li + li").innerText.replace("\\xa0", " ");
            })"""
        return browser.driver.execute_script(script, [row.time for row in run.trace.robots[-1].orders])

    assert {"charge on [5, 0]", "wait on [3, 0] for a charger"} <= set(orders_in(run_of(QUEUE)))
    tasks = [{"start": [3, 0], "goal": [4, 0], "release": 9}]
    early = run_of({"grid": ".....", "robots": QUEUE["robots"][:1], "tasks": tasks})
    assert orders_in(early)[:2] == ["rest on [0, 0]", "be ready for task 0 at [3, 0]"]


@pytest.mark.usefixtures("no_charts")
def test_a_done_run_opens_with_its_dead_robot(browser, tmp_path):
    mission = mission_of("...... ......", [(0, 0), (5, 1)], [((0, 0), (2, 0), 0)])
    open_report(browser, tmp_path, simulate(replace(mission, events=(Event(0, 1, "fail"),)), trace=True))
    assert browser.text(".failure h2") == "Done, but 1 robot was out of service at the end"
    assert "r1\t[5, 1]" in browser.text(".failure table")


@pytest.mark.parametrize("options", [{"trace": True}, {"trace": False}])
def test_a_run_in_which_nothing_happens_has_a_page(browser, tmp_path, options):
    page = open_report(browser, tmp_path, simulate(mission_of(".", [(0, 0)]), **options))
    browser.find("#play").click()
    browser.wait(lambda: browser.text("#play") == "Play")
    assert_clean(browser, page)


@pytest.mark.parametrize("robots", [40, pytest.param(400, marks=pytest.mark.deep)])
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


@pytest.mark.usefixtures("no_charts")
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


@pytest.mark.usefixtures("no_charts")
def test_the_floor_plan_is_drawn_under_a_plain_grid(browser, tmp_path):
    saved_map(tmp_path, two_rooms())
    (tmp_path / "m.yaml").write_text("version: 1\nmap: lab.yaml\nrobots: [{name: a, start: [1.2m, 1.2m]}]\n")
    run = simulate(read_mission(tmp_path / "m.yaml"))
    open_report(browser, tmp_path, run)
    script = f"""{PIXELS}
        const counts = {{}};
        for (let at = 0; at < pixels.data.length; at += 4) counts[pixels.data[at]] = (counts[pixels.data[at]] ?? 0) + 1;
        return counts;"""
    reds, floor = browser.driver.execute_script(script), run.mission.floor
    wall, tight, free = (reds.get(str(red), 0) for red in (0xDC, 0xE6, 0xF7))
    # The wall between the rooms is 10 cm thick, so most of its cells is floor that is too tight for a robot.
    area = floor.grid.width * floor.grid.height * floor.cell_size**2
    assert (tight + free) / (wall + tight + free) == pytest.approx(
        floor.occupancy.free.sum() * 0.05**2 / area, abs=0.04
    )
    assert tight > free / 10
    assert "too tight for a robot" in browser.text(".layers")
