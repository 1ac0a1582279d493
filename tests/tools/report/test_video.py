"""`prism report --video`, with the real ffmpeg."""

import shutil
import subprocess

import numpy as np
import pytest

from report_runs import day
from support import prism_here


@pytest.fixture
def run_file(tmp_path):
    day("steps").write(tmp_path / "run.json")
    return tmp_path / "run.json"


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg: sudo apt install ffmpeg")
def test_a_video_has_its_size_its_speed_and_its_span(run_file):
    def frames(*options):
        file = run_file.with_name("-a b.mp4")
        assert prism_here("report", run_file, "--video", file, "--size", "322x182", *options).returncode == 0
        command = ["ffmpeg", "-v", "error", "-i", file, "-f", "rawvideo", "-pix_fmt", "gray", "-"]
        pixels = subprocess.run(command, capture_output=True, check=True).stdout
        return np.frombuffer(pixels, np.uint8).reshape(-1, 182, 322).astype(int)

    whole, late = frames("--speed", "75", "--span", ":12"), frames("--speed", "150", "--span", "6:12")
    assert (len(whole), len(late)) == (5, 2)
    # Its frames are of the steps 0, 3, 6, 9 and 12.
    assert [(abs(whole - frame) > 60).sum(axis=(1, 2)).argmin() for frame in late] == [2, 4]
    assert {file.name for file in run_file.parent.iterdir()} == {"run.json", "-a b.mp4"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--video a.mp4 --csv tables", "needs the program ffmpeg"),
        ("--video a.mp4 --size 641x480", "two even numbers"),
        ("--video a.mp4 --size 4000x200", "at most 4 times"),
        ("--video a.mp4 --span 9:3", "expected FROM to be before TO"),
        ("--video a.mp4 --span 9", "expected FROM:TO"),
        ("--video a.mp4 --speed 0", "above 0"),
        ("--video a.gif", "must end in .mp4"),
        ("run.json --video a.mp4", "shows one run"),
        ("--speed 2", "give --video"),
    ],
)
def test_what_cannot_be_made_is_refused_with_its_cause(options, cause, run_file, monkeypatch):
    monkeypatch.chdir(run_file.parent)
    monkeypatch.setenv("PATH", "")
    result = prism_here("report", run_file, *options.split())
    assert (result.returncode, cause in result.stderr) == (2, True), result.stderr
    assert list(run_file.parent.iterdir()) == [run_file]


@pytest.mark.parametrize(
    ("options", "cause"),
    [("--span 5000:", "the run ends at"), ("--speed 0.0001", "give a higher --speed"), ("", "Unknown encoder")],
)
def test_an_earlier_video_outlasts_a_failure(options, cause, run_file, monkeypatch):
    monkeypatch.chdir(run_file.parent)
    monkeypatch.setenv("PATH", str(run_file.parent))
    broken, video = run_file.with_name("ffmpeg"), run_file.with_name("a.mp4")
    broken.write_text("#!/bin/sh\necho Unknown encoder >&2\nexit 1\n")
    broken.chmod(0o755)
    video.write_text("earlier")
    result = prism_here("report", run_file, "--video", video, *options.split())
    assert (result.returncode, cause in result.stderr, video.read_text()) == (2, True, "earlier"), result.stderr
