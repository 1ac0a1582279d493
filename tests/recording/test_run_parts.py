"""A resumed run, from the records of its parts."""

import io
import json
import math
import os
import tracemalloc
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from prism_common.model.errors import InputError
from prism_recording import json_stream
from prism_recording.bags.reader import read_run_or_bag
from prism_recording.check import faults
from prism_recording.check_report import check_report
from prism_recording.out_folder import keep_as_part
from prism_recording.recovery import recover_run_file
from prism_recording.run_parts import joined, with_earlier_parts
from prism_recording.run_reader import read_run
from prism_recording.spool import Spool
from prism_recording.trace import ROW_TYPES, BlockedRow, History, Trace
from prism_tools.cli import main
from support import mission_of
from wheels_support import fleet_of


@pytest.fixture(scope="module")
def whole():
    mission = mission_of("..... ..... .....", [(0, 0), (4, 0)], [((0, 0), (4, 2)), ((4, 0), (0, 2)), ((1, 1), (3, 1))])
    return replace(fleet_of(mission, trace=True).run(), began=1000.0)


def part(run, *spans):
    """What recorders that heard only these spans of time would have."""

    def heard(rows):
        return [row for row in rows if any(first <= row[0] < last for first, last in spans)]

    histories = [History(**{key: heard(vars(own)[key]) for key in ROW_TYPES}) for own in run.trace.robots]
    return replace(run, tracks=list(map(heard, run.tracks)), trace=Trace(histories, heard(run.trace.replans)))


SPANS = (0, 5), (7, 12), (13, math.inf)


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_run_that_was_resumed_twice_has_all_its_tracks_and_passes_its_check(whole, tmp_path, capsys, is_killed):
    """A supervisor that is killed leaves a run file with only the last part."""
    for span in SPANS:
        keep_as_part(tmp_path, "run.json")
        part(whole, span).write(tmp_path / "run.json")
        if not is_killed:
            recover_run_file(tmp_path, is_bag_whole=True, uses_bag=False)
    expected = part(whole, *SPANS)
    assert read_run_or_bag(tmp_path).tracks == expected.tracks
    capsys.readouterr()
    recover_run_file(tmp_path, is_bag_whole=True, uses_bag=False)
    run = read_run(tmp_path / "run.json")
    assert (run.tracks, run.costs, run.trace.replans) == (expected.tracks, whole.costs, expected.trace.replans)
    assert [own.orders for own in run.trace.robots] == [own.orders for own in expected.trace.robots]
    assert list(faults(run)) == []
    assert capsys.readouterr().err == ""
    if not is_killed:  # The run file is now the same in both cases, and a page takes seconds.
        assert main(["report", str(tmp_path), "--out", str(tmp_path / "report.html")]) == 0


def test_what_a_robot_knew_ends_with_its_part(whole):
    earlier = part(whole, (0, 5))
    earlier.trace.robots[0].blocked.append(BlockedRow(1.0, None, 2, 2))
    [row] = joined(earlier, part(whole, (7, 12))).trace.robots[0].blocked
    assert row.until == pytest.approx(5, abs=0.2)


@pytest.mark.parametrize(("bag_later_by", "first_read"), [(2, "run.json"), (100, "bag")])
def test_a_bag_that_outlived_the_run_file_is_taken_first(whole, tmp_path, bag_later_by, first_read):
    (tmp_path / "bag").mkdir()
    for file, time in ((tmp_path / "run.json", 0), (tmp_path / "bag" / "bag_0.mcap", bag_later_by)):
        file.touch()
        os.utime(file, (time, time))
    keep_as_part(tmp_path, "run.json", "bag")
    read = []
    with_earlier_parts(part(whole, (7, 12)), tmp_path, lambda path, _: read.append(path.name) or whole, None)
    assert read == [first_read]


def test_a_damaged_part_is_named_and_one_of_another_run_is_left_out(whole, tmp_path, caplog):
    replace(whole, began=5.0).write(tmp_path / "parts" / "1" / "run.json")
    whole.write(damaged := tmp_path / "parts" / "2" / "run.json")
    damaged.write_bytes(damaged.read_bytes()[:2000])
    (last := part(whole, (7, 12))).write(tmp_path / "run.json")
    recover_run_file(tmp_path, is_bag_whole=True, uses_bag=False)
    assert read_run(tmp_path / "run.json").tracks == last.tracks
    assert f"the tracks lack an earlier part of the run: {damaged}: is damaged" in caplog.text


def test_a_long_run_file_is_read_in_little_memory(whole, tmp_path, monkeypatch):
    monkeypatch.setattr("prism_recording.spool._CACHED_PAGES", 4)
    long = replace(whole, tracks=[[(tick / 10, 0.25, 1.25, 0.5) for tick in range(8000)]] * 2)
    long.write(tmp_path / "run.json")
    tracemalloc.start()
    try:
        run = read_run(tmp_path / "run.json", Spool(tmp_path))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1 << 20  # Its samples take 3 MB.
    assert run.as_json() == read_run(tmp_path / "run.json").as_json()


def test_a_spooled_run_file_is_checked_too(whole, tmp_path):
    replace(whole, tracks=[[7, *track] for track in whole.tracks]).write(tmp_path / "run.json")
    with pytest.raises(InputError, match=r"robots\[0\].track: expected a list of 4 values"):
        read_run(tmp_path / "run.json", Spool(tmp_path))


VALUES = st.recursive(
    st.none() | st.floats(-1e20, 1e20) | st.text('a"]}\\,'),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("ab"), inner),
)


@given(st.dictionaries(st.sampled_from("ab"), VALUES), st.sampled_from([None, 1]), st.integers(1, 9))
def test_json_is_read_the_same_in_chunks_of_any_size(tmp_path, monkeypatch, value, indent, chunk):
    monkeypatch.setattr(json_stream, "_CHUNK", chunk)
    text, tables = json.dumps(value, indent=indent) + "\n", {("a",), ("b", None, "a")}
    read = json_stream.load_spooled(io.StringIO(text), Spool(tmp_path), tables)
    assert json.dumps(read, default=list) == json.dumps(value)
    with pytest.raises(ValueError, match=r"cut short|expected"):
        json_stream.load_spooled(io.StringIO(text[:-2]), Spool(tmp_path), tables)


def test_the_robots_own_tracks_fill_the_time_between_two_parts(whole, tmp_path):
    """The later part reaches back to the start, but lacks what the first station saw for itself."""
    replace(part(whole, (0, 8)), recorded_from=0.0).write(tmp_path / "run.json")
    keep_as_part(tmp_path, "run.json")
    later = replace(part(whole, (12, math.inf)), tracks=part(whole, (0, 2), (6, math.inf)).tracks, recorded_from=12.0)
    later.write(tmp_path / "run.json")
    run = read_run_or_bag(tmp_path)
    assert (run.tracks, run.trace.replans) == (whole.tracks, part(whole, (0, 8), (12, math.inf)).trace.replans)


def test_a_task_whose_robots_own_track_has_not_come_is_named_as_unchecked_and_is_no_fault(whole):
    run = replace(whole, tracks=[whole.tracks[0], part(whole, (0, 2)).tracks[1]])
    assert "task 1 was not done when the run says" in check_report(run)
    report = check_report(replace(run, recorded_from=0.0))
    assert report.startswith(
        "prism: these tasks were not checked, as their robots' tracks did not reach the station: 1"
    )


def test_robots_that_drive_alone_are_out_of_earshot_between_two_parts(whole):
    alone = replace(whole, mission=replace(whole.mission, alone_for=60))
    rows = joined(part(alone, SPANS[0]), part(alone, SPANS[1])).trace.robots[0].unheard
    assert [(round(time), cause) for time, cause in rows] == [(5, "out_of_earshot"), (7, "")]
    assert joined(part(whole, SPANS[0]), part(whole, SPANS[1])).trace.robots[0].unheard == []
