import re

import numpy as np
import pytest

from map_support import saved_map, two_rooms
from prism_common.formats.mission_file import read_mission
from prism_common.model.errors import InputError
from prism_tools.editor.draft import Draft
from prism_tools.editor.site import Editor
from support import ROOT, prism_here

LAB = """\
# The lab
version: 1
grid: |
  ......
  @@.@@@
  ......
cell_size:   0.60   # metres

places:
    # on the north side
    a: [0, 0]   # by the door
    # on the south side
    "no": [0, 2]

# The fleet
robots:
- {name: tb0, start: [1, 0]}  # old
# bought in May
- name: tb1   # new
  start: [5, 2]  # at the wall
  Model: waffle

# The work
tasks:
  - { start: a,goal: "no" }
parking: [[4, 0]]  # out of the way
# The end
"""


@pytest.fixture
def draft(tmp_path):
    return draft_of(tmp_path, LAB)


def draft_of(folder, text):
    (folder / "m.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return Draft(folder / "m.yaml")


def add(kind, *at, **more):
    return {"action": "add", "kind": kind, "at": list(at), **more}


def move(kind, index, *at):
    return {"action": "move", "kind": kind, "index": index, "at": list(at)}


def remove(kind, index):
    return {"action": "remove", "kind": kind, "index": index}


def put(kind, index, key, value):
    return {"action": "set", "kind": kind, "index": index, "key": key, "value": value}


def change_on_disk(draft, old, new):
    draft.path.write_text(draft.path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("request_", "old", "new"),
    [
        (add("places", [3, 0]), '"no": [0, 2]\n', '"no": [0, 2]\n    place_1: [3, 0]\n'),
        (add("robots", [3, 0]), "waffle\n", "waffle\n- {name: tb2, start: [3, 0], model: waffle}\n"),
        (add("parking", [3.2, 0.4]), "[[4, 0]]  #", "[[4, 0], [3, 0]] #"),
        (add("chargers", "a"), "waffle\n", "waffle\nchargers:\n  - a\n"),
        (
            add("zones", [3, 2], [4, 2], rule="speed"),
            "waffle\n",
            "waffle\nzones:\n  - {area: [[3, 2], [4, 2]], speed: 0.1}\n",
        ),
        (move("places", 0, [5, 0]), "a: [0, 0]", "a: [5, 0]"),
        (move("robots", 1, "(4 2)"), "[5, 2]", "[4, 2]"),
        (put("robots", 1, "model", "burger"), "waffle", "burger"),
        (put("", None, "fit", "building"), "cell_size", "fit: building\ncell_size"),
        (remove("robots", 0), "- {name: tb0, start: [1, 0]}  # old\n", ""),
        (remove("robots", 1), "- name: tb1   # new\n  start: [5, 2]  # at the wall\n  Model: waffle\n", ""),
        (remove("places", 0), "    a: [0, 0]   # by the door\n", ""),
        (remove("parking", 0), "parking: [[4, 0]]  # out of the way\n", ""),
    ],
)
def test_a_change_rewrites_only_its_own_lines(request_, old, new, draft):
    draft.edit(request_)
    assert draft.path.read_text() == LAB
    draft.save()
    assert draft.path.read_text() == LAB.replace(old, new)


@pytest.mark.parametrize(
    "text",
    [
        "version: 1 # a\ngrid: '....'\nplaces: {p: &p [0, 0]} # b\nrobots: [{name: r, start: *p}] # c\n",
        '# a\n{"version": 1, "grid": "....", # b\n "places": {"p": [0, 0]},\n"robots": [{name: r, start: [0, 0]}]} # c',
        "---\n  version: 1 # a\n  grid: ....\n  places: # b\n    p: 0, 0\n  robots: [{name: r, start: 0 0}] # c\n...",
        "VERSION: 1\ngrid: ....\nPlaces: { # a\n  p: [0, # b\n  0]\n  # c\n}\nrobots:\n  - {name: r, start: [0, 0]}",
        "```\na\nversion: 1 # b\ngrid:\xa0....\nplaces:\n p:\n - 0 # c\n - 0\nrobots: [{name: r, start: 0 0}]\n```",
    ],
)
def test_any_style_of_yaml_keeps_its_meaning_and_its_comments(text, tmp_path):
    draft = draft_of(tmp_path, text)
    for request in (move("places", 0, [1, 0]), add("robots", [2, 0]), add("chargers", [3, 0])):
        draft.edit(request)
    draft.edit(put("chargers", 0, "heading", "0deg"))
    draft.save()
    mission = read_mission(draft.path)
    assert ([robot.start for robot in mission.robots], mission.floor.places) == ([0, 2], {"p": 1})
    assert mission.chargers == ((3, 0.0),)
    assert sorted(re.findall("# (.)", draft.path.read_text())) == ["a", "b", "c"]


MENTIONS = """\
version: 1
name: Küche  # PLACE
grid: "........"
places:
  {place}: [0, 0] # the first
  start: [1, 0]
robots: [{{name: {robot}, start: {place}}}, {{name: other, start: start}}]
parking: [{place}]
zones: [{{name: old, area: [{place}, start], speed: 0.1}}]
tasks:
  - {{name: old, start: &first {place},goal: {{at: {place}, dwell: 3}}, robot: [{robot}, other]}}  # old
  - Start: {place}
    via: {via}
    goal: start
    after: old
    robot: {robots}
demand: {{rate: 1/h, until: 1h, between: [start, {place}], robot: {robot}}}
events: [{{step: 1, action: carry, robot: {robot}, to: {place}}}]
"""


@pytest.mark.parametrize(("name", "written"), [("new", "new"), ("null", '"null"'), ("a: b, # c", '"a: b, # c"')])
def test_a_new_name_is_written_wherever_the_old_one_meant_that_item(name, written, tmp_path):
    text = MENTIONS.format(place="old", robot="old", via="start > OLD", robots="other or old")
    draft = draft_of(tmp_path, text)
    assert draft.edit(put("places", 0, "name", name)).endswith(f"to {name}, also in 9 other values of this file")
    draft.edit(put("robots", 0, "name", "tb7"))
    assert draft.survey.error == ""
    assert draft.text == MENTIONS.format(place=written, robot="tb7", via=f'"start > {name}"', robots="other or tb7")
    draft.undo(), draft.undo()
    assert draft.text == text


@pytest.mark.parametrize("name", ["null", "yes", "007", "a: b # c", "- [x]", "*star", "Küche", "<b>'\"", "? x", "a:b,"])
@pytest.mark.parametrize("places", ["places: {a: [0, 0]}", "places:\n  a: [0, 0]"])
def test_a_name_stays_text(name, places, tmp_path):
    draft = draft_of(tmp_path, f"version: 1\ngrid: ..\nrobots: [{{name: r, start: [1, 0]}}]\n{places}\n")
    draft.edit(put("places", 0, "name", name))
    draft.save()
    assert read_mission(draft.path).floor.places == {name: 0}


def test_a_windows_file_keeps_its_line_ends_and_its_mode(tmp_path):
    draft = draft_of(tmp_path, LAB.replace("lab", "Küche").replace("\n", "\r\n").encode("cp1252"))
    draft.path.chmod(0o640)
    draft.edit(move("places", 0, [5, 0]))
    draft.save()
    expected = LAB.replace("lab", "Küche").replace("a: [0, 0]", "a: [5, 0]").replace("\n", "\r\n")
    assert (draft.path.read_bytes(), draft.path.stat().st_mode & 0o777) == (expected.encode(), 0o640)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (add("robots", [0, 1]), r"^\[0, 1\] is a blocked cell; the nearest"),
        (add("robots", [1, 0]), "tb0 is there already"),
        (add("chargers", [4, 0]), "parking 0 is there already"),
        (move("places", 0, [9, 9]), "outside"),
        (move("robots", 0, "nowhere"), "there is no place 'nowhere'"),
        (move("robots", 0, ""), "place|position"),
        (add("zones", [20, 20], [30, 30], rule="wifi"), "centre of any cell"),
        (put("robots", 0, "name", "TB1"), "taken"),
        (put("robots", 0, "name", "2 fast"), "name"),
        (put("robots", 0, "charge", "full"), "from 0% to 100%"),
        (put("places", 0, "name", "3, 4"), "coordinates"),
        (put("places", 0, "name", "a\u2028b"), "cannot be shown"),
        (put("", None, "cell_size", "-1"), "above 0"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused(request_, message, draft):
    with pytest.raises(InputError, match=message):
        draft.edit(request_)
    assert (draft.text, draft.undos) == (LAB, [])


def test_a_mission_with_errors_is_still_shown_with_what_each_model_reaches(draft):
    draft.edit(add("zones", [2, 1], [2, 1], rule="keep_out"))
    state = Editor(draft).state()
    assert "cannot be reached from its start" in state["error"]
    assert {entry["model"]: round(13 * entry["share"]) for entry in state["reach"]} == {
        "": 12,
        "burger": 6,
        "waffle": 6,
    }
    assert [item["reachedBy"] for item in state["items"] if item["kind"] == "places"] == [["burger"], ["waffle"]]
    assert "cannot be run" in draft.save()
    for _ in range(2):
        draft.edit(remove("robots", 0))
    assert "at least one robot" in draft.survey.error
    draft.edit(remove("zones", 0))
    draft.edit(add("robots", [0, 0]))
    assert (draft.survey.error, draft.survey.reach()["burger"].count(True)) == ("", 13)


def test_the_readers_warnings_are_shown_after_each_change_and_not_printed(tmp_path, caplog):
    saved_map(tmp_path, two_rooms(door=(13, 16)))
    draft = draft_of(tmp_path, "version: 1\nmap: lab.yaml\nrobots: [{name: r, start: [1m, 1m]}]\n")
    draft.edit(add("places", [*draft.survey.floor.in_cells((1.6, 1.1))]))
    assert ["is cut off" in warning for warning in draft.survey.warnings] == [True]
    assert not caplog.records
    x, y = map(float, re.findall(r"place_1: \[(.*)m, (.*)m\]", draft.text)[0])
    assert (x, y) == pytest.approx(draft.survey.floor.centre(draft.survey.items[1].cell), abs=1e-3)


def test_a_click_outside_the_building_does_not_open_the_space_that_was_never_seen(tmp_path):
    saved_map(tmp_path, np.pad(two_rooms(), ((0, 0), (0, 40)), constant_values=205), free_thresh=0.25)
    draft = draft_of(tmp_path, "version: 1\nmap: lab.yaml\nrobots: [{name: r, start: [1m, 1m]}]\n")
    with pytest.raises(InputError, match="never saw"):
        draft.edit(add("places", "5.7m, 1.2m"))


def test_a_fitted_floor_has_exact_places_and_a_door_that_only_the_small_model_passes(tmp_path):
    saved_map(tmp_path, two_rooms(door=(13, 21)))
    draft = draft_of(tmp_path, "version: 1\nmap: lab.yaml\nfit: building\nrobots: [{name: r, start: [1m, 1m]}]\n")
    draft.edit(add("robots", "1.7m, 1.5m"))
    draft.edit(put("robots", 1, "model", "waffle"))
    draft.edit(add("places", [*draft.survey.floor.in_cells((3.35, 1.15))]))
    assert Editor(draft).state()["items"][2]["reachedBy"] == ["burger"]
    draft.save()
    floor = read_mission(draft.path).floor
    assert floor.centre(floor.places["place_1"]) == pytest.approx((3.35, 1.15), abs=1e-3)


def test_a_movingai_map_with_a_robot_in_a_wall_can_be_mended(tmp_path):
    (tmp_path / "a.map").write_text("type octile\nheight 1\nwidth 3\nmap\n.@.\n")
    draft = draft_of(tmp_path, "version: 1\nmap: a.map\nrobots: [{name: r, start: [1, 0]}]\n")
    assert (draft.survey.items[0].points, "blocked" in draft.survey.items[0].problem) == ([(1, 0)], True)
    draft.edit(move("robots", 0, [2, 0]))
    assert (draft.survey.error, draft.survey.reach()) == ("", {"burger": [False, False, True]})


def test_undo_and_redo_go_past_a_save(draft):
    draft.edit(remove("robots", 0))
    changed = draft.text
    draft.save()
    draft.undo()
    assert (draft.text, draft.is_saved) == (LAB, False)
    draft.redo()
    assert (draft.text, draft.is_saved) == (changed, True)
    with pytest.raises(InputError, match="nothing"):
        draft.redo()


def test_a_change_on_disk_to_another_key_is_merged_and_undo_leaves_it(draft):
    for request in (add("chargers", [3, 0]), add("zones", [3, 2], [4, 2], rule="wifi"), remove("parking", 0)):
        draft.edit(request)
    mine = draft.text
    change_on_disk(draft, "# The work\ntasks:", "# Today\ntasks:\n  - {start: a, goal: a}")
    theirs = draft.path.read_text()
    draft.save()
    assert draft.path.read_text() == mine.replace("# The work\ntasks:", "# Today\ntasks:\n  - {start: a, goal: a}")
    for _ in range(3):
        draft.undo()
    assert draft.text == theirs


@pytest.mark.parametrize("choose", [Draft.keep_draft, Draft.take_file])
def test_a_conflict_is_not_saved_over_and_both_versions_survive_the_choice(choose, draft):
    draft.edit(move("robots", 0, [2, 0]))
    change_on_disk(draft, "tb1", "big")
    mine, theirs = draft.text, draft.path.read_text()
    with pytest.raises(InputError, match="changed on disk"):
        draft.save()
    assert draft.path.read_text() == theirs
    choose(draft)
    assert (draft.conflict, draft.is_saved) == ("", True)
    assert draft.text == draft.path.read_text() == (mine if choose is Draft.keep_draft else theirs)
    assert {file.read_text() for file in draft.path.parent.iterdir()} == {mine, theirs}


def test_a_file_that_is_broken_for_a_while_or_gone_costs_nothing(draft):
    draft.edit(move("robots", 0, [2, 0]))
    change_on_disk(draft, "tasks:", "tasks: [")
    draft.follow_file()
    assert "not valid YAML" in draft.conflict
    draft.path.write_text(LAB)
    draft.follow_file()
    draft.path.unlink()
    draft.save()
    assert draft.path.read_text() == LAB.replace("[1, 0]", "[2, 0]")


def test_a_request_from_a_page_that_is_behind_or_is_no_request_changes_nothing(draft):
    editor = Editor(draft)
    assert editor.answer(remove("places", 0) | {"revision": 0})["isDone"]
    assert "changed elsewhere" in editor.answer(remove("places", 0) | {"revision": 0})["text"]
    for request in (
        None,
        [],
        remove("places", 7),
        put("robots", 0, "pose_topic", "x"),
        add("places", [float("nan"), 0]),
    ):
        answer = editor.answer(request | {"revision": 1} if isinstance(request, dict) else request)
        assert answer == {"isDone": False, "text": "that is not a command of the editor"}
    assert editor.close().read_text() == draft.text == LAB.replace("    a: [0, 0]   # by the door\n", "")
    assert draft.path.read_text() == LAB


@pytest.mark.parametrize(
    ("file", "message"), [("examples/tutorial/lab.yaml", "prism init"), ("README.md", "YAML"), ("none.yaml", "read")]
)
def test_what_gives_no_floor_is_refused_at_the_start(file, message):
    result = prism_here("edit", ROOT / file)
    assert (result.returncode, message in result.stderr) == (2, True)
