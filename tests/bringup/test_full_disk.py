import json
import subprocess

import pytest

from prism_bringup import supervision
from prism_bringup.node_list import Setup
from prism_bringup.prepare import prepare
from prism_common.ros.exit_status import BAD_INPUT, DISK_FULL
from small_disk import small_disk
from support import PRISM, ROOT

DEMO = ROOT / "config" / "demo.yaml"


def supervised(out):
    run = supervision.Supervision(prepare(Setup(DEMO, out, "hardware")), [])
    return run, [program.label for program in run.programs].index


def test_a_full_disk_is_told_once_however_many_processes_meet_it(tmp_path):
    run, place = supervised(tmp_path)
    assert run.check() is None
    verdict = run.on_exit(place("dispatcher"), DISK_FULL, 0.0)
    advice = "Make room there, and start it again with --resume"
    assert verdict == (None, f"{tmp_path}: the disk is full, so the run ends. {advice}")
    assert run.on_stopped(place("bag"), DISK_FULL) == ""
    (tmp_path / "run.json").write_text(json.dumps({"status": "done"}))
    assert run.finish() == 2


def test_the_advice_names_the_launchers_own_option_to_resume(tmp_path):
    run = supervision.Supervision(prepare(Setup(DEMO, tmp_path, "hardware")), [], resume_option="resume:=true")
    place = [program.label for program in run.programs].index("dispatcher")
    assert run.on_stopped(place, DISK_FULL).endswith("start it again with resume:=true")


def test_a_run_ends_before_its_disk_is_quite_full(tmp_path, monkeypatch):
    run, _ = supervised(tmp_path)
    monkeypatch.setattr(supervision, "_LEAST_FREE_BYTES", 1 << 70)
    assert "the disk is full" in run.check()
    assert run.finish() == 2


def test_the_bag_gives_no_second_summary_after_the_recorder_could_not_write(tmp_path, monkeypatch):
    run, place = supervised(tmp_path)
    monkeypatch.setattr("prism_recording.recovery.recover_run_file", lambda *_, **__: pytest.fail("a second summary"))
    run.on_stopped(place("recorder"), BAD_INPUT)
    assert run.finish() == 2


def test_prism_run_refuses_a_full_disk_and_leaves_out_the_trace_on_one_that_is_nearly_full(tmp_path):
    def run():
        command = [*disk.enter, *PRISM, "run", "demo", "--out", disk.folder / "run.json"]
        return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)

    with small_disk(tmp_path / "disk") as disk:
        disk.fill()
        refused = run()
        assert (refused.returncode, refused.stdout) == (2, "")
        assert refused.stderr == f"prism: {disk.folder}/run.json: cannot be written: the disk is full\n"
        disk.free()
        disk.fill(leaving=8192)
        assert run().stderr == f"prism: {disk.folder}/run.json: the disk is full, so the run file has no trace\n"
        assert json.loads((disk.seen / "run.json").read_text())["status"] == "done"
