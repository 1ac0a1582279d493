"""The mesh as an option, and the frames and bytes that it sends."""

import json

import pytest

import prism_fleet as prism
from prism_planner.mesh.mesh import Mesh
from prism_planner.radio_use import message_size
from prism_tools.cli import main
from support import ROOT

DEMO = prism.load_mission(ROOT / "config" / "demo.yaml")
PAIR = {
    "grid": ["." * 8] * 2,
    "robots": [{"name": "a", "start": [0, 0]}, {"name": "b", "start": [7, 0]}],
    "tasks": [{"start": [0, 0], "goal": [5, 0]}, {"start": [7, 0], "goal": [2, 0]}],
}


def test_the_mesh_with_no_loss_is_the_model_of_a_tiny_loss():
    perfect, lossy = prism.Simulation(DEMO, mesh=True).run(), prism.Simulation(DEMO, loss=1e-9).run()
    assert (perfect.paths, perfect.frames, perfect.bytes) == (lossy.paths, lossy.frames, lossy.bytes)


def test_only_a_run_with_frames_reports_them(tmp_path, capsys):
    out = tmp_path / "run.json"
    assert main(["run", "demo", "--out", str(out)]) == 0
    assert "radio" not in capsys.readouterr().out
    assert "radio" not in json.loads(out.read_text())
    assert (prism.load_result(out).frames, prism.load_result(out).bytes) == (None, None)
    assert main(["run", "demo", "--mesh", "--out", str(out)]) == 0
    result = prism.load_result(out)
    assert json.loads(out.read_text())["radio"] == {"frames": result.frames, "bytes": result.bytes}
    assert f"radio {result.frames:,} frames, {result.bytes:,} bytes" in capsys.readouterr().out


def test_a_frame_counts_once_whether_or_not_it_is_heard():
    simulation = prism.Simulation(prism.build_mission(**PAIR), loss=0.3)
    result = simulation.run()
    assert result.frames == 2 * 4 * (simulation.time + 1)


@pytest.mark.parametrize("clock", ["steps", "seconds"])
def test_the_bytes_are_those_of_the_frames_that_the_robots_made(monkeypatch, clock):
    sizes, make = [], Mesh.frame

    def noted(mesh, now):
        if (frame := make(mesh, now)) is not None:
            sizes.append(message_size()(frame))
        return frame

    monkeypatch.setattr(Mesh, "frame", noted)
    simulation = prism.Simulation(prism.build_mission(**PAIR), mesh=True, clock=clock)
    while simulation.time < 1:
        simulation.step()
    before = simulation.result()
    sizes.clear()
    for _ in range(4):
        simulation.step()
    after = simulation.result()
    assert sizes
    assert (after.frames - before.frames, after.bytes - before.bytes) == (len(sizes), sum(sizes))


def test_robots_without_the_station_send_more_than_their_frames():
    with_station, alone = (
        prism.Simulation(prism.build_mission(**PAIR, alone_for=time), range="3m", clock="seconds", steps=2).run()
        for time in ("0.5s", "60s")
    )
    assert alone.bytes / alone.frames > with_station.bytes / with_station.frames > 100
