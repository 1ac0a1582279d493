import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prism_common.formats.files import write_atomically
from prism_common.formats.mission_file import mission_from_data, read_mission
from prism_common.formats.movingai import read_map, read_scenario
from prism_common.model.errors import InputError

MISSION = """version: 1
grid: |
  ...@.
  .@.@.
robots:
  - {name: tb0, start: [0, 0]}
  - {name: no, start: [2, 1], model: kobuki}  # é
tasks:
  - {start: [1, 0], goal: [0, 1], robot: no, release: 4}
parking: [[2, 0]]
"""
MAP = "type octile\nheight 2\nwidth 3\nmap\n.T.\n...\n"
SCEN = "version 1\n0\ta.map\t3\t2\t0\t0\t2\t0\t4.0\n0\ta.map\t3\t2\t1\t1\t0\t1\t1\n"


def saved(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def test_a_mission_is_read_with_its_defaults(tmp_path):
    mission = read_mission(saved(tmp_path, "m.yaml", MISSION))
    assert [(robot.name, robot.start, robot.cmd_vel_topic) for robot in mission.robots] == [
        ("tb0", 0, "/tb0/cmd_vel"),
        ("no", 7, "/no/commands/velocity"),
    ]
    assert [(task.start, task.goal, task.robot, task.release) for task in mission.tasks] == [(1, 5, 1, 4)]
    assert (mission.parking, mission.floor.centre(0)) == ((2,), (0.25, 0.75))


def test_plain_data_is_checked_like_a_file(tmp_path):
    saved(tmp_path, "a.map", MAP)
    data = {"version": 1, "map": "a.map", "robots": [{"name": "a", "start": (2, 0), "cmd_vel_stamped": False}]}
    assert mission_from_data(data, tmp_path) == read_mission(saved(tmp_path, "m.yaml", json.dumps(data)))
    with pytest.raises(InputError, match=r"^parking\[0\]: \[1, 0\] is a blocked cell"):
        mission_from_data(data | {"parking": [[1, 0]]}, tmp_path)
    data["tasks"] = [data]
    with pytest.raises(InputError, match="nested deeper"):
        mission_from_data(data, tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_line_ends_do_not_matter(tmp_path, encoding):
    clean = read_mission(saved(tmp_path, "a.yaml", MISSION))
    assert len(clean.tasks) == 1
    assert read_mission(saved(tmp_path, "b.yaml", MISSION.replace("\n", "\r\n"), encoding)) == clean


FULL = MISSION.replace("release: 4", "release: 4, name: 'A\xa0b'") + "cell_size: 0.5\nradio:\n  range: 2.5m\n"
FORMS = {
    "blank lines": FULL.replace("\n", "\n\n"),
    "trailing spaces": FULL.replace("\n", " \t \n"),
    "old Mac": FULL.replace("\n", "\r"),
    "other case": re.sub(r"\w+:|kobuki|robot: no|5m", lambda word: word[0].upper(), FULL).replace(
        "ROBOT: no", "Robot: No"
    ),
    "no-break spaces": FULL.replace(" ", "\xa0"),
    "fenced": f"```yaml\n{FULL}```\n",
    "title": "Monday's run, 10:30\n\n" + FULL,
    "decimal commas": FULL.replace(".5", ",5").replace("[2, 1]", "[1,25m; 0,25m]"),
    "metres": FULL.replace("[0, 0]", "[0.2m, 0.8 m]").replace("[[2, 0]]", "[[1.2m, 0.8m]]"),
    "names": FULL.replace("[0, 1]", "dock a").replace("[[2, 0]]", "[no]") + "places: {Dock A: [0, 1], no: [2, 0]}",
    "origin": FULL.replace("[0, 0]", "[0.25m, 0.75m]") + "origin: [0, 0, 0]",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_writing_gives_the_same_mission(tmp_path, caplog, form):
    clean = read_mission(saved(tmp_path, "a.yaml", FULL))
    assert read_mission(saved(tmp_path, "b.yaml", FORMS[form])) == clean
    assert clean.tasks[0].name == "A\xa0b"
    assert ["is skipped as a title" in message for message in caplog.messages] == [True] * (form == "title")


def test_a_code_page_matters_to_names_but_not_to_comments(tmp_path, caplog):
    read_mission(saved(tmp_path, "m.yaml", MISSION, "cp1252"))
    assert caplog.messages == []
    assert read_mission(saved(tmp_path, "m.yaml", MISSION + "name: Süd €", "cp1252")).name == "Süd €"
    assert "line 11: this file is not UTF-8" in caplog.text


def test_an_origin_moves_and_turns_a_grid(tmp_path):
    text = MISSION.replace("[0, 0]", "[9.25m, -4.75m]") + "origin: [10, -5, 1.5707963]"
    mission = read_mission(saved(tmp_path, "m.yaml", text))
    assert (mission.robots[0].start, mission.floor.centre(7)) == (0, pytest.approx((9.75, -3.75)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 2", "line 1: version: this PRISM reads version 1, not 2"),
        ("robots:", "robbots:", "line 5: unknown key 'robbots'; did you mean 'robots'"),
        ("parking: [[2, 0]]", "tasks: []", "line 10: 'tasks' is given twice, first on line 8"),
        ("  .@.@.", "  .@.", "line 4: this row has 3 cells, but the map is 5 wide"),
        ("[0, 0]", "[1, 1]", "line 6: robots[0].start: [1, 1] is a blocked cell"),
        ("[0, 0]", "[9, 0]", "line 6: robots[0].start: [9, 0] is outside the map"),
        (
            "[0, 0]",
            "[0.5, 0]",
            "line 6: robots[0].start: [0.5, 0] is not a cell, which has whole numbers; for metres write",
        ),
        ("[0, 0]", "[2, 1]", "line 7: robots[1]: robots tb0 and no both start on [2, 1]"),
        ("model: kobuki", "cmd_vel_topic: /tb0/cmd_vel", "robots tb0 and no both have the cmd_vel topic /tb0/cmd_vel"),
        ("model: kobuki", "pose_topic: /tb0/pose", "robots tb0 and no both have the pose topic /tb0/pose"),
        ("model: kobuki", "body: tb0", "robots tb0 and no both are the body tb0"),
        ("tb0", "tb-0", "line 6: robots[0].name: 'tb-0' cannot name a robot"),
        ("kobuki", "waffle", "line 7: robots[1]: no is a waffle, which needs a cell_size of at least 0.6"),
        ("robot: no", "robot: tb1", "line 9: tasks[0].robot: there is no robot 'tb1'; did you mean 'tb0'"),
        ("goal: [0, 1]", "goal: [4, 1]", "line 9: task 0: its goal [4, 1] cannot be reached"),
        ("release: 4", "release: -4", "line 9: tasks[0].release: must be 0 or more"),
        ("[[2, 0]]", "[[4, 0]]", "line 10: parking[0]: no robot can reach [4, 0]"),
        ("parking: [[2, 0]]", "radio: {range: 1cells}", "line 10: radio: range 1cells is less than"),
        ("[[2, 0]]", "[[2, 0]", "not valid YAML"),
        ("[[2, 0]]", "[" * 50 + "]" * 50, "line 10: values are nested deeper than the limit"),
        ("[0, 0]", "[0.7m, 0.2m]", "blocked cell; the nearest free cell is [0, 1], at [0.25m, 0.25m]"),
        ("[0, 0]", "[0, 0.2m]", "line 6: robots[0].start: [0, 0.2m] mixes cells and metres"),
        ("[0, 0]", "[0,25m, 0,75m]", "line 6: robots[0].start: expected a cell as [3, 4], metres as"),
        ("[0, 0]", "dock", "line 6: robots[0].start: there is no place 'dock'"),
        ("parking: [[2, 0]]", "places: {a b: [0, 0], A  B: [1, 0]}", "line 10: places: 'A  B' is given twice"),
        ("parking: [[2, 0]]", "places: {'1,0': [0, 0]}", "line 10: places: '1,0' cannot name a place"),
        ("parking: [[2, 0]]", "radio: {range: 2,5m}", "inside braces, write decimals with a point"),
        ("parking: [[2, 0]]", "cell_size: 1,500", "line 10: cell_size: 1,500 could mean 1500 or 1.5"),
        ("parking: [[2, 0]]", "name: " + "x" * 501, "line 10: name: is longer than the limit of 500"),
        ("parking: [[2, 0]]", "cell_size:0.5", "line 10: not valid YAML: a key needs a colon and a space"),
        ("  - {name: no", "\t- {name: no", "line 7: not valid YAML: this line is indented with a tab"),
        ("grid: |\n  ...@.\n  .@.@.", "map: {topic: map}", "line 2: map: /map is a ROS topic, and this command"),
        ("grid: |\n  ...@.\n  .@.@.", "map: lab.pgm", "is an image; give the map_server YAML file"),
        ("version: 1", "image: a.pgm\nresolution: 1", "this is a map, not a mission"),
        ("[[2, 0]]", "&a [*a]", "line 10: the alias *a has no anchor before it"),
    ],
)
def test_a_bad_mission_names_the_file_the_place_and_the_cause(tmp_path, old, new, message):
    path = saved(tmp_path, "m.yaml", MISSION.replace(old, new))
    with pytest.raises(InputError) as error:
        read_mission(path)
    assert str(error.value).startswith(str(path))
    assert message in str(error.value)


def scenario(folder, map_text=MAP, scen_text=SCEN):
    return read_scenario(read_map(saved(folder, "a.map", map_text)), saved(folder, "a.scen", scen_text), 1, 2)


def test_a_scenario_pins_each_robots_first_task(tmp_path):
    mission = scenario(tmp_path)
    assert [robot.start for robot in mission.robots] == [0]
    assert [(task.start, task.goal, task.robot) for task in mission.tasks] == [(0, 2, 0), (4, 3, None)]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "\ufeff" + text.replace("\n", "  \r\n\r\n"),
        lambda text: "Version two, with its height and width mended\nheight of the hall\n" + text,
        lambda text: text.upper().replace("\t", "   "),
        lambda text: text.lower().replace("\t", ";").replace("4.0", "4,0").replace("version 1", "version 1;;;"),
        lambda text: text.replace("version 1\n", ""),
        lambda text: text.replace("version 1", "Hall 3, 2026-12-21"),
        lambda text: text.replace("\t", ",").replace("version 1", "version 1.0,,,"),
    ],
)
def test_every_way_of_saving_gives_the_same_scenario(tmp_path, change):
    assert scenario(tmp_path, change(MAP), change(SCEN)) == scenario(tmp_path)


ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(15))


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_mission, lambda: ALIASES, "line 8: there are more than the limit of 2000000 values"),
        (read_mission, lambda: "tasks:\n" + "- 1\n" * 100_001, "line 100002: a list has more than the limit of 100000"),
        (read_mission, lambda: "#" * (32 << 20) + "\n", "is larger than the limit of 32 MB"),
        (read_mission, lambda: MISSION.replace("robots:", "robots:" + "\n  - a" * 10_000), "the limit is 10000"),
        (read_mission, lambda: MISSION.replace("...@.", "." * 4_200_000), "line 3: the map has more than the limit"),
        (read_map, lambda: "\n" * 1_000_001, "has more than the limit of 1000000 lines"),
        (read_mission, lambda: "a: &a [[[[[[[[[[[1]]]]]]]]]]]\nb: [[[[[[[[[[*a]]]]]]]]]]", "line 2: values are nested"),
        (read_map, lambda: "height 99999\nwidth 99999\nmap\n", "line 1: the map has more than the limit"),
        (read_map, lambda: MAP + "...\n" * 100_000, "line 7: the header says height 2, but there are more rows"),
    ],
)
def test_what_exceeds_a_limit_is_refused(tmp_path, read, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, "big", text()))


@pytest.mark.parametrize(
    ("map_text", "scen_text", "message"),
    [
        (MAP.replace("height 2", "height 3"), SCEN, "a.map, line 2: the header says height 3"),
        (MAP, SCEN.replace("3\t2\t1", "4\t2\t1"), "a.scen, line 3: this row is for a 4 by 2 map"),
        (MAP, SCEN.replace("0\t0\t2", "1\t0\t2"), r"a.scen, line 2: the start \[1, 0\] is a blocked cell"),
        (MAP, SCEN[:30], "a.scen: has 1 rows, fewer than the 2 tasks"),
        (MAP, MAP, "a.scen: is not a MovingAI scenario"),
        (SCEN, SCEN, "a.map: is not a MovingAI map"),
    ],
)
def test_bad_movingai_files(tmp_path, map_text, scen_text, message):
    with pytest.raises(InputError, match=message):
        scenario(tmp_path, map_text, scen_text)


@st.composite
def damaged(draw, text):
    start = draw(st.integers(0, len(text)))
    return (
        text[:start]
        + draw(st.text("[]{}:,-*&!<|#'\"\n\t .019e@\0é", max_size=4))
        + text[start + draw(st.integers(0, 6)) :]
    )


@settings(max_examples=400)
@given(st.sampled_from(list(FORMS.values())).flatmap(damaged), damaged(MAP), damaged(SCEN))
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, mission, map_text, scen_text):
    for read in (
        lambda: read_mission(saved(tmp_path, "m.yaml", mission)),
        lambda: scenario(tmp_path, map_text=map_text),
        lambda: scenario(tmp_path, scen_text=scen_text),
    ):
        try:
            result = read().robots[0].name
        except InputError as error:
            assert str(tmp_path) in str(error)  # noqa: PT017 (either outcome is right)
        else:
            assert result


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    path = saved(tmp_path, "run.json", "old")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(InputError, match="the disk is full"):
        write_atomically(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_write_goes_through_a_link(tmp_path):
    (tmp_path / "latest.json").symlink_to(saved(tmp_path, "run.json", "old"))
    write_atomically(tmp_path / "latest.json", "new")
    assert ((tmp_path / "latest.json").is_symlink(), (tmp_path / "run.json").read_text()) == (True, "new")


def test_a_scenarios_robots_have_begun_their_first_tasks_and_may_not_share_a_start(tmp_path):
    assert [task.begun for task in scenario(tmp_path).tasks] == [True, False]
    twice = saved(tmp_path, "a.scen", SCEN.replace("\t1\t1\t0", "\t0\t0\t0"))
    with pytest.raises(InputError, match=r"line 3: robots r0 and r1 both start on \[0, 0\]"):
        read_scenario(read_map(tmp_path / "a.map"), twice, 2)
