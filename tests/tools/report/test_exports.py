"""The numbers behind a report, and its tables and figures."""

import csv
import math
from dataclasses import replace
from itertools import islice
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

from prism_common.model.events import Event
from prism_common.model.radio import RadioSettings
from prism_common.model.robot_models import MODELS
from prism_dispatch.ending import Ending, Status
from prism_planner.messages import Effort
from prism_recording.run_file import Run
from prism_recording.trace import History, PlanRow, Trace
from prism_tools.cli import main
from prism_tools.csv_files import write_csv
from prism_tools.report.charts import charts_of
from prism_tools.report.differences import figure_rows, mission_rows
from prism_tools.report.facts import figures_of
from prism_tools.report.figures import styled
from prism_tools.report.map_figure import MapFigure
from prism_tools.report.series import Gap, Series
from prism_tools.report.stuck import unfinished_robots
from prism_tools.report.tables import summary_of
from report_runs import DAY, day, run_of
from support import mission_of, simulate

ALCOVE = mission_of("....... @@@@.@@", [(0, 0), (6, 0)], [((0, 0), (6, 0), 0), ((6, 0), (0, 0), 1)])


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_tables_figures_and_the_animation(tmp_path):
    names = ["=HYPERLINK(1)", 'a,"b"\n<i>\x07;@x $\\frac$ 倉']
    tasks = tuple(replace(task, name=name) for task, name in zip(ALCOVE.tasks, names, strict=True))
    run = simulate(replace(ALCOVE, tasks=tasks, name=" +1"), trace=True)
    run.write(tmp_path / "run.json")
    command = ["report", str(tmp_path / "run.json"), "--figures", str(tmp_path)]
    assert main([*command, "--csv", str(tmp_path), "--gif", str(tmp_path / "run.gif")]) == 0
    assert main([*command, "--format", "pdf"]) == 0
    assert [row["name"] for row in table(tmp_path / "tasks.csv")] == ["'=HYPERLINK(1)", names[1].replace("@", "'@")]
    (summary,) = table(tmp_path / "summary.csv")
    assert (summary["mission"], summary["sum_of_costs"]) == ("' +1", str(sum(run.costs)))
    assert len(table(tmp_path / "positions.csv")) == sum(map(len, run.paths))
    assert len(table(tmp_path / "replans.csv")) == run.effort.replans
    for stem in ("map", "tasks", "throughput", "traffic", "packets", "networks", "replans"):
        assert ElementTree.parse(tmp_path / f"{stem}.svg").getroot().tag.endswith("svg")
        assert (tmp_path / f"{stem}.pdf").read_bytes().startswith(b"%PDF")
    with Image.open(tmp_path / "run.gif") as animation:
        assert animation.n_frames > max(run.costs)


def test_the_summary_has_each_runs_settings(tmp_path):
    simulate(ALCOVE).write(tmp_path / "a.json")
    simulate(ALCOVE, seed=3, loss=0.1, steps=90).write(tmp_path / "b.json")
    assert main(["report", str(tmp_path / "a.json"), str(tmp_path / "b.json"), "--csv", str(tmp_path)]) == 0
    settings = [(row["seed"], row["loss"], row["steps"]) for row in table(tmp_path / "summary.csv")]
    assert settings == [("0", "0.0", ""), ("3", "0.1", "90")]


def test_a_report_never_replaces_its_input(tmp_path, capsys):
    simulate(ALCOVE).write(tmp_path / "run.json")
    assert main(["report", str(tmp_path), "--out", str(tmp_path / "run.json")]) == 2
    assert "may not be replaced" in capsys.readouterr().err


@pytest.mark.parametrize("origin", [(0.0, 0.0, 0.0), (-3.0, 2.0, 1.0)])
def test_tracking_error_closest_approach_and_gaps(origin):
    mission = mission_of(".... ....", [(0, 0), (2, 1)])
    floor = replace(mission.floor, origin=origin)
    ticks = np.round(np.arange(41) * 0.1, 1)
    # One robot drives two cells east, 0.06 cells off its line. The other stands a row below, unseen for a second.
    moving = [(t, *floor.in_metres((t / 2, 0.06)), 0.0) for t in ticks]
    standing = [(t, *floor.in_metres((2, 1)), 0.0) for t in ticks if not 1 < t < 2]
    plans = [PlanRow(0, 0, 0, "EE"), PlanRow(0, 1, 0, "E"), PlanRow(1.8, 2, 0, "")]
    trace = Trace([History(plans=plans), History()])
    run = Run(replace(mission, floor=floor), Ending(Status.DONE), [], [4, 0], Effort(), None, [moving, standing])
    series = Series(replace(run, trace=trace))
    summary = summary_of(series)
    assert summary["tracking_error_max_m"] == summary["tracking_error_rms_m"] == 0.03
    assert math.isclose(summary["closest_approach_m"], 0.94 * 0.5 - 2 * 0.124)
    assert series.gaps == [Gap(1, 1.0, 2.0)]


def test_a_live_view_has_links_though_each_robot_was_last_seen_at_its_own_time():
    mission = mission_of("....", [(0, 0), (2, 0)])
    tracks = [[(5.01, 0.25, 0.25, 0.0)], [(5.04, 1.25, 0.25, 0.0)]]
    assert Series(Run(mission, Ending(Status.INTERRUPTED), [], [0, 0], Effort(), None, tracks)).links_at(-1) == [(0, 1)]


def test_links_follow_the_radio_model():
    mission = mission_of("..@.. ..@.. .....", [(0, 0), (4, 0), (0, 2)])
    for comm, links in (("proximity", [(0, 1), (0, 2)]), ("los", [(0, 2)])):
        assert Series(simulate(replace(mission, radio=RadioSettings(comm, "4cells")))).links[0] == links


def test_a_dead_robot_is_named_as_what_is_in_the_way_and_has_no_links():
    mission = mission_of("......", [(0, 0), (3, 0)], [((0, 0), (5, 0), 0)])
    run = simulate(replace(mission, events=(Event(0, 1, "fail"),)), trace=True)
    whys = {entry.robot: entry.why for entry in unfinished_robots(run)}
    assert whys == {0: "in its way: r1 on [3, 0]", 1: "out of service: it has failed"}
    assert not any(Series(run).links)


def test_on_ros_a_robot_that_is_unseen_or_silent_is_blamed_and_not_those_in_its_way():
    mission = mission_of("......", [(0, 0), (2, 0), (4, 0)])
    tracks = [
        [(t, *mission.floor.centre(r.start), 0.0) for t in (0, until)]
        for r, until in zip(mission.robots, (20, 90, 90), strict=True)
    ]
    run = Run(
        mission, Ending(Status.STALLED, "r1 is out of service, carrying task 0"), [], [0, 0, 0], Effort(), None, tracks
    )
    assert [entry.why for entry in unfinished_robots(run)] == [
        "motion capture has not seen it since 20 s",
        "out of service: its planner no longer answers",
    ]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("tasks.csv", ["--csv", "."]),
        ("map.png", ["--figures", ".", "--format", "png"]),
        ("lab.yaml", ["--out", "lab.yaml"]),
        ("other.json", ["--gif", "other.json"]),
    ],
)
def test_a_users_own_file_is_never_replaced(name, options, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    simulate(ALCOVE).write(tmp_path / "run.json")
    (tmp_path / name).write_text("name,start,goal")
    assert main(["report", "run.json", *options]) == 2
    assert f"prism: {name}: " in capsys.readouterr().err
    assert {file.name for file in tmp_path.iterdir()} == {name, "run.json"}
    assert (tmp_path / name).read_text() == "name,start,goal"


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
def test_an_earlier_export_is_replaced(kind, tmp_path, monkeypatch):
    """One chart and the map stand for all, as all are saved in one way."""
    monkeypatch.setattr("prism_tools.report.charts.charts_of", lambda series: islice(charts_of(series), 1))
    simulate(ALCOVE).write(tmp_path / "run.json")
    command = ["report", str(tmp_path), "--csv", str(tmp_path), "--figures", str(tmp_path), "--format", kind]
    assert (main(command), main(command)) == (0, 0)
    assert {file.stem for file in tmp_path.glob(f"*.{kind}")} == {"map", "tasks"}


def test_the_closest_approach_is_by_both_radii_and_the_rms_error_weighs_large_errors():
    mission = mission_of(".... ....", [(0, 0), (2, 0)])
    mission = replace(mission, robots=(mission.robots[0], replace(mission.robots[1], model=MODELS["kobuki"])))
    tracks = [[(0, 0.25, 0.75, 0), (0.1, 0.25, 0.65, 0)], [(0, 1.25, 0.75, 0), (0.1, 1.25, 0.75, 0)]]
    trace = Trace([History(plans=[PlanRow(0, 0, 0, "E"), PlanRow(0, 1, 0, "")]), History()])
    summary = summary_of(Series(Run(mission, Ending(Status.DONE), [], [0, 0], Effort(), None, tracks, trace=trace)))
    assert (summary["closest_approach_m"], summary["tracking_error_rms_m"]) == (0.698, 0.0707)


def test_a_robot_has_no_place_before_it_joins():
    mission = mission_of("......", [(0, 0), (5, 0)], [((4, 0), (3, 0), 1)])
    places = Series(simulate(replace(mission, events=(Event(3, 1, "join"),)))).places
    assert np.isnan(places[:5, 1, 0]).tolist() == [True, True, True, False, False]


def test_no_text_in_a_table_begins_like_a_formula(tmp_path):
    write_csv(tmp_path / "a.csv", [["=1", "+1", "-1", "@a", "\t=1", "a;-1", -1, "a-1"]])
    assert (tmp_path / "a.csv").read_text() == "'=1,'+1,'-1,'@a,'\t=1,a;'-1,-1,a-1\n"


def test_the_tables_keep_their_released_columns_and_tell_of_the_day(tmp_path):
    day("seconds").write(tmp_path / "run.json")
    assert main(["report", str(tmp_path), "--csv", str(tmp_path)]) == 0
    released = {
        "time": "run,robot,driving,turning,waiting_for_a_robot,waiting_for_a_plan,waiting_for_an_order,halted,",
        "tasks": "run,task,name,start_x,start_y,goal_x,goal_y,robot,started,finished,cancelled,start_place,goal_place,"
        "released,waited,state,",
        "summary": "run,mission,status,unit,robots,tasks,finished,sum_of_costs,makespan,planning_seconds,replans,"
        "slowest_replan_seconds,largest_network,most_packets,tracking_error_rms_m,tracking_error_max_m,"
        "closest_approach_m,mocap_gaps,throughput,mean_wait,longest_wait,lower_bound,",
    }
    for name, columns in released.items():
        assert (tmp_path / f"{name}.csv").read_text().startswith(columns)
    late, unconfirmed, _ = table(tmp_path / "tasks.csv")
    assert float(late["late"]) == pytest.approx(float(late["finished"]) - 15)
    assert (unconfirmed["state"], unconfirmed["missed_deadline"], unconfirmed["unconfirmed"]) == (
        "finished",
        "False",
        "1",
    )
    stops = [(row["place"], row["dwell"], row["confirmation"]) for row in table(tmp_path / "stops.csv")]
    assert (stops[1], stops[4]) == (("lathe", "6.0", ""), ("lathe", "0.0", "not confirmed"))
    (summary,) = table(tmp_path / "summary.csv")
    assert float(summary["lowest_battery"]) == min(float(row["level"]) for row in table(tmp_path / "batteries.csv"))
    assert int(summary["bytes"]) == day("seconds").radio.bytes > int(summary["frames"]) > 0


def test_the_figures_say_what_they_are_divided_by_and_what_they_leave_out():
    run = day("seconds")
    series = Series(replace(run, tracks=[[*track, (500, *track[-1][1:])] for track in run.tracks]))
    facts, worked = {fact.name: fact for fact in figures_of(series)}, max(series.run.costs)
    assert worked < series.duration == 500
    assert facts["throughput"].value == f"{60 * 3 / worked:.3g} a minute"
    assert f"divided by the {worked:.0f} s" in facts["throughput"].meaning
    assert "It counts stops and dwells. It leaves out charging and confirmations" in facts["lower bound"].meaning


def test_a_figure_has_its_key_and_a_map_its_place_names():
    series = Series(day("seconds"))
    with styled():
        figures = {chart.name: chart.axes.figure for chart in charts_of(series)} | {"map": MapFigure(series).figure}
    words = {name: {text.get_text() for text in figure.findobj(Text)} for name, figure in figures.items()}
    assert {"store", "lathe", "bench"} <= words["map"] & words["traffic"]
    assert {"charging", "charger", "radio link", "pick-up, task id"} <= words["map"]
    assert {"carrying", "dwelling", "waiting for a confirmation", "charging"} <= words["tasks"]
    assert {"a", "b", "low: 20%"} <= words["batteries"]
    assert {"late: 1", "in time: 1"} <= words["deadlines"]
    assert "median" in words["replans"]
    assert "contact" in words["approach"]


def test_an_export_to_a_used_folder_leaves_no_figure_of_the_other_run(tmp_path, capsys):
    day("steps").write(tmp_path / "day.json")
    simulate(ALCOVE).write(tmp_path / "run.json")
    folder = tmp_path / "figures"
    assert main(["report", str(tmp_path / "day.json"), "--figures", str(folder)]) == 0
    (folder / "deadlines.svg").rename(folder / "kept.svg")
    (folder / "gaps.png").write_text("the user's own")
    assert main(["report", str(tmp_path / "run.json"), "--figures", str(folder), "--format", "pdf"]) == 0
    expected = {"kept.svg", "gaps.png", "map.pdf", "tasks.pdf", "throughput.pdf", "traffic.pdf"}
    assert {file.name for file in folder.iterdir()} == expected
    assert "batteries.svg" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("change", "part", "words"),
    [
        ({"grid": "....@...\n.@..@...\n"}, "map", "on 1 cell"),
        ({"tasks": [*DAY["tasks"][:2], {"start": [7, 0], "goal": [6, 0]}]}, "tasks", "number 2: other goal"),
        ({"tasks": DAY["tasks"][:2]}, "tasks", "1 fewer"),
        ({"robots": [DAY["robots"][0] | {"start": [1, 1]}, DAY["robots"][1]]}, "robots", "number 0: other start"),
        ({"chargers": [[7, 1]]}, "chargers", "with [7, 1]; without [6, 1]"),
        ({"parking": [[1, 1]]}, "parking", "with [1, 1]"),
        ({"battery": DAY["battery"] | {"low": "5%"}}, "batteries", "low at 5%"),
        ({"events": [{"step": 90, "robot": "a", "action": "fail"}]}, "scripted events", "with fail a at step 90"),
        ({"zones": [{"area": [[0, 0], [1, 0]], "one_way": "0deg"}]}, "zones", "other areas or rules"),
    ],
)
def test_a_comparison_names_each_difference_between_the_missions(change, part, words):
    (row,) = mission_rows([day("steps"), run_of(DAY | change, steps=3), day("steps")])
    assert (row.name, row.cells[2].meaning) == (part, "")
    assert words in row.cells[1].value + row.cells[1].meaning


def test_a_cost_has_no_ratio_to_that_of_an_unfinished_run_or_another_clock():
    runs = day("steps"), day("steps"), run_of(DAY, steps=3), day("seconds")
    (row,) = (row for row in figure_rows(list(map(Series, runs))) if row.name == "sum of costs")
    assert [fact.amount for fact in row.cells] == [None, 1, None, None]
