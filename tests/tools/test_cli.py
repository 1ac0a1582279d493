"""What every verb has in common."""

import argparse
import importlib
import subprocess
import sys

import pytest

from prism_tools.cli import _IN_OTHER_PACKAGES, VERBS, main


@pytest.mark.parametrize("verb", VERBS)
def test_each_verbs_help_has_an_example(verb, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([verb, "--help"])
    assert f"\n  prism {verb} " in capsys.readouterr().out


@pytest.mark.parametrize("verb", VERBS)
def test_each_option_is_explained_by_a_sentence(verb):
    parsers = [argparse.ArgumentParser(add_help=False)]
    importlib.import_module(_IN_OTHER_PACKAGES.get(verb, f"prism_tools.verbs.{verb}")).add_arguments(parsers[0])
    for parser in parsers:
        for action in parser._actions:
            if isinstance(action.choices, dict):
                parsers += action.choices.values()
            elif action.dest != "help":
                assert (action.help or "").endswith("."), action.dest


def test_the_main_help_loads_no_heavy_library():
    code = "import sys, prism_tools.cli; print({'matplotlib', 'numpy', 'rclpy', 'scipy', 'yaml'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"


def test_a_missing_library_is_named_with_its_cure(monkeypatch, capsys):
    for module in ("prism_tools.verbs.run", "prism_tools.progress"):
        monkeypatch.delitem(sys.modules, module, raising=False)
    monkeypatch.setitem(sys.modules, "tqdm", None)
    assert main(["run", "demo"]) == 2
    assert "the Python package tqdm is missing: in a workspace, run rosdep install" in capsys.readouterr().err


@pytest.mark.parametrize("verb", ["run", "world"])
def test_out_does_not_replace_another_kind_of_file(verb, tmp_path, capsys):
    (tmp_path / "lab.yaml").write_text("mine")
    assert main([verb, "demo", "--out", str(tmp_path / "lab.yaml")]) == 2
    assert "so it is left as it is" in capsys.readouterr().err
    assert (tmp_path / "lab.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("a.map", "type octile", "a MovingAI map"),
        ("a.csv", "start,goal", "a table"),
        ("a.json", '{"sum_of_costs": 1}', "a run file"),
    ],
)
def test_a_file_that_is_no_mission_is_named_for_what_it_is(name, text, kind, tmp_path, capsys):
    (tmp_path / name).write_text(text)
    assert main(["run", str(tmp_path / name)]) == 2
    assert kind in capsys.readouterr().err


def test_a_refused_start_leaves_the_last_run_in_place(tmp_path, monkeypatch, capsys):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    for variable in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(variable, raising=False)
    (tmp_path / "run.json").write_text("the last run")
    assert main(["up", "demo", "--backend", "gazebo", "--gui", "--out", str(tmp_path)]) == 2
    assert "needs a screen" in capsys.readouterr().err
    assert (tmp_path / "run.json").read_text() == "the last run"
