"""The run file of a run whose recorder died, made from a real bag."""

import json
import shutil

import pytest

from prism_recording.recovery import recover_run_file
from prism_recording.run_reader import read_run


@pytest.fixture
def whole(demo_out, tmp_path):
    """The demo's run. Its folder is copied to `tmp_path`, with what a recorder that joined late would write."""
    shutil.copytree(demo_out / "bag", tmp_path / "bag")
    run = json.loads((demo_out / "run.json").read_text())
    robots = [robot | {"track": [sample for sample in robot["track"] if sample[0] > 30]} for robot in run["robots"]]
    (tmp_path / "run.json").write_text(json.dumps(run | {"robots": robots}))
    return run


@pytest.mark.parametrize("has_written", [True, False])
def test_the_bag_gives_what_the_recorder_missed(whole, tmp_path, caplog, has_written):
    if not has_written:
        (tmp_path / "run.json").unlink()
    recover_run_file(tmp_path, is_bag_whole=True)
    assert json.loads((tmp_path / "run.json").read_text()) == whole
    assert caplog.text == ""


def test_a_bag_that_broke_off_does_not_hide_how_the_mission_ended(whole, tmp_path, caplog):
    (storage,) = (tmp_path / "bag").glob("*.mcap")
    storage.write_bytes(storage.read_bytes()[: storage.stat().st_size // 2])
    recover_run_file(tmp_path, is_bag_whole=True)
    run = json.loads((tmp_path / "run.json").read_text())
    assert (run["status"], run["tasks"]) == ("done", whole["tasks"])
    assert "its tracks lack a part of the run" in caplog.text


def test_without_a_bag_the_last_recorders_file_stays(whole, tmp_path, caplog):
    shutil.rmtree(tmp_path / "bag")
    before = read_run(tmp_path / "run.json").as_json()
    recover_run_file(tmp_path, is_bag_whole=True)
    assert read_run(tmp_path / "run.json").as_json() == before
    assert "the bag cannot be read" in caplog.text


def test_a_bag_that_has_the_ending_is_whole_though_a_late_recorder_saw_later_poses(whole, tmp_path, caplog):
    late = json.loads((tmp_path / "run.json").read_text())
    for robot in late["robots"]:
        robot["track"] = [[robot["track"][-1][0] + 5, *robot["track"][-1][1:]]]
    (tmp_path / "run.json").write_text(json.dumps(late))
    recover_run_file(tmp_path, is_bag_whole=True)
    assert caplog.text == ""
    assert json.loads((tmp_path / "run.json").read_text())["robots"] == whole["robots"]
