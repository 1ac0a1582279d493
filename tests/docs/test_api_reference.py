"""docs/api.md must list just the names of prism_fleet, and its examples must run."""

import inspect
import re
from functools import reduce
from types import GenericAlias

import pytest

import prism_fleet as prism
from docs_support import blocks, first_column, read
from support import ROOT

PAGE = read("api.md")
# Python 3.10 takes an alias such as tuple[int, int] for a class.
CLASSES = [
    name
    for name in prism.__all__
    if isinstance(value := getattr(prism, name), type) and not isinstance(value, GenericAlias)
]


def name_of(call):
    return call.partition("(")[0]


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


def test_the_page_introduces_just_the_public_names():
    """A function has a row in a table, and any other name is in bold where it is explained."""
    introduced = {*re.findall(r"\*\*`(\w+)`\*\*", PAGE), *map(name_of, first_column(PAGE, "function"))}
    assert introduced == set(prism.__all__)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_has_just_the_members_in_its_table(name):
    kind = getattr(prism, name)
    existing = {member for member in (*vars(kind), *inspect.get_annotations(kind)) if not member.startswith("_")}
    assert set(map(name_of, first_column(PAGE, f"member of `{name}`"))) == existing


def test_each_call_has_the_parameters_that_the_page_gives():
    tables = {"function": prism} | {f"member of `{name}`": getattr(prism, name) for name in CLASSES}
    calls = [(owner, call) for heading, owner in tables.items() for call in first_column(PAGE, heading)]
    for owner, call in calls:
        member = getattr(owner, name_of(call), None)
        assert inspect.isfunction(member) == ("(" in call), call
        if "(" in call and not call.endswith("(...)"):
            assert re.findall(r"(?:\(|, )\**(\w+)", call) == parameters(member), call


@pytest.mark.parametrize("name", ["Simulation", "Fleet", "Fleet.submit"])
def test_a_table_of_arguments_has_just_those_that_exist(name):
    function = reduce(getattr, name.split("."), prism)
    assert sorted(first_column(PAGE, f"argument of `{name}`")) == sorted(parameters(function))


def test_the_page_lists_each_example_program():
    assert set(first_column(PAGE, "example")) == {f"examples/{file.name}" for file in ROOT.glob("examples/*.py")}


def test_the_code_that_needs_no_ros_runs(tmp_path, monkeypatch):
    (tmp_path / "config").symlink_to(ROOT / "config")
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in blocks(PAGE, "python"):
        if "prism.Fleet" not in code:
            exec(code, names)
            assert names["result"].status == "done", code
    assert names["simulation"].step()
