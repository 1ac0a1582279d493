"""The mesh as an option, and the frames and bytes that it sends."""

import json
from dataclasses import replace

import pytest

import prism_fleet as prism
from prism_planner.mesh.mesh import Mesh
from prism_planner.radio_use import RadioUse, message_size
from prism_recording.run_builder import blank_run
from prism_recording.run_parts import joined
from prism_recording.run_reader import parse_run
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


@pytest.mark.parametrize("clock", ["steps", "seconds"])
def test_loss_may_be_a_function_of_the_two_cells(clock):
    def run(loss):
        result = prism.Simulation(prism.build_mission(**PAIR), loss=loss, clock=clock).run()
        return result.status, result.paths, result.tracks, result.bytes

    asked = set()
    assert run(lambda *cells: asked.add(cells) or 0.4) == run(0.4) != run(lambda a, b: 0.4 * (a < b))
    assert ((3, 0), (4, 0)) in asked or ((3, 0), (5, 0)) in asked
    assert all(type(part) is int for cells in asked for cell in cells for part in cell)
    for answer in (1.5, None, float("nan")):
        with pytest.raises(prism.InputError, match=f"must be a chance from 0 to 1, not {answer}"):
            run(lambda a, b, answer=answer: answer)


def test_a_resumed_run_counts_each_sender_once():
    def part(senders):
        return replace(blank_run(DEMO._mission, {}), senders={key: RadioUse(n, 100 * n) for key, n in senders.items()})

    run = joined(part({(0, 7): 10, (1, 7): 20}), part({(0, 7): 15, (1, 8): 3}))
    assert run.radio == RadioUse(38, 3800)
    assert parse_run(run.as_json(), "run.json").senders == run.senders
