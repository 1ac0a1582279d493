"""The manual against the command line and the launch files. Only names are compared, so wording may change freely."""

import argparse
import contextlib
import functools
import re
from unittest import mock

import pytest

from docs_support import PAGES, blocks, code_spans, first_column, read, rows, section
from prism_bench.experiments import EXPERIMENTS
from prism_bench.suites import SUITES
from prism_bringup.launch_arguments import LAUNCH_ARGUMENTS
from prism_tools.cli import VERBS, main
from support import ROOT

OPTION = re.compile(r"(?<![\w-])--[a-z][a-z0-9-]*")
PAGE_OF = {  # the first page that the reference names
    verb: re.search(r"\(([\w-]+\.md)", page)[1]
    for verbs, _, page in rows(read("reference.md"), "subcommand")
    for verb in code_spans(verbs)
}


@functools.cache
def parsers(verb):
    """The parser that `prism VERB` uses, and those of its own subcommands."""

    def below(parser):
        groups = [action for action in parser._actions if isinstance(action, argparse._SubParsersAction)]
        return {name: own for group in groups for name, own in group.choices.items()}

    with (
        mock.patch.object(argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=SystemExit) as parse,
        contextlib.suppress(SystemExit),
    ):
        main([verb])
    parser = below(parse.call_args.args[0])[verb]
    return {"": parser, **below(parser)}


def actions(verb):
    return [action for parser in parsers(verb).values() for action in parser._actions]


def options(verb):
    return {option for action in actions(verb) for option in action.option_strings} - {"-h", "--help"}


def launch_arguments(*files):
    return {argument.name for file in files for argument in LAUNCH_ARGUMENTS[file]}


def commands(page):
    """Each line of a shell block, and each piece of code in the prose. A comment is left out."""
    text = page.read_text()
    lines = re.sub(r"\\\n|\n +(?=\[)", " ", "".join(blocks(text, "", "sh", "console", "text"))).splitlines()
    return [re.sub(r" #.*", "", " ".join(line.split())) for line in lines + code_spans(text)]


def test_the_reference_lists_each_subcommand():
    assert PAGE_OF.keys() == VERBS.keys()


@pytest.mark.parametrize("verb", VERBS)
def test_each_option_is_on_the_page_of_its_subcommand(verb):
    inherited = options("run") if verb == "sweep" else set()
    assert options(verb) - inherited - set(OPTION.findall(read(PAGE_OF[verb]))) == set()


@pytest.mark.parametrize(
    ("verb", "page", "title"),
    [
        ("run", "commands.md", "`prism run`"),
        ("up", "commands.md", "`prism up`"),
        ("doctor", "commands.md", "`prism doctor`"),
        ("task", "commands.md", "Subcommands for a live fleet"),
        ("bench", "benchmarks.md", "Benchmarks"),
    ],
)
def test_the_tables_have_just_the_options_that_exist(verb, page, title):
    cells = [row[0] for row in rows(section(read(page), title), "option")]
    assert set(OPTION.findall(" ".join(cells))) == options(verb)


def test_the_numbers_that_are_defaults_of_prism_run_are_the_parsers():
    defaults = {option: action.default for action in actions("run") for option in action.option_strings}
    given = {
        option: float(row[-1])
        for row in rows(section(read("commands.md"), "`prism run`"), "option")
        for option in OPTION.findall(row[0])
        if re.fullmatch(r"[\d.]+", row[-1]) and defaults[option] is not None
    }
    assert given == {option: defaults[option] for option in given} != {}


@pytest.mark.parametrize("verb", ["task", "robot", "fleet"])
def test_the_commands_for_a_live_fleet_are_those_that_exist(verb):
    existing = {name for action in actions(verb) if not action.option_strings for name in action.choices or ()}
    listed = first_column(section(read("commands.md"), f"`prism {verb}`"), "command")
    assert {command.split()[2] for command in listed} == existing


def test_the_benchmarks_are_those_that_exist():
    assert set(first_column(read("benchmarks.md"), "suite")) == set(SUITES)
    assert set(first_column(read("benchmarks.md"), "experiment")) == set(EXPERIMENTS)


def test_no_page_gives_a_subcommand_or_an_option_that_does_not_exist():
    used = {
        (page.relative_to(ROOT).as_posix(), verb, option)
        for page in PAGES
        for command in commands(page)
        for verb, rest in re.findall(r"(?:^|[$;&] |bin/)prism ([a-z]+)\b([^;&]*)", command)
        for option in ["--help", *OPTION.findall(rest)]
    }
    assert ("README.md", "run", "--clock") in used
    assert {use for use in used if use[1] not in VERBS or use[2] not in {"--help", *options(use[1])}} == set()


def test_the_launch_files_are_those_that_exist():
    existing = {file.name for file in ROOT.glob("src/prism_bringup/launch/*.py")}
    assert set(first_column(read("launching.md"), "launch file")) == existing


def test_the_tables_have_just_the_launch_arguments_that_exist():
    cells = [row[1] for row in rows(section(read("commands.md"), "`prism up`"), "option")]
    listed = {name.partition(":=")[0] for cell in cells for name in code_spans(cell)}
    assert listed == launch_arguments("fleet", "station", "robot")


@pytest.mark.parametrize(("file", "page"), [("localization", "amcl.md"), ("replay", "reports.md")])
def test_each_argument_of_the_other_launch_files_is_on_its_page(file, page):
    assert launch_arguments(file) - set(re.findall(r"(\w+):=", read(page))) == set()


def test_no_page_gives_a_launch_argument_that_does_not_exist():
    used = {
        (page.relative_to(ROOT).as_posix(), file, name)
        for page in PAGES
        for command in commands(page)
        for file, rest in re.findall(r"prism_bringup (\w+)\.launch\.py(.*)", command)
        for name in re.findall(r"(\w+):=", rest)
    }
    assert ("README.md", "fleet", "mission") in used
    assert {use for use in used if use[2] not in launch_arguments(use[1])} == set()


def test_each_program_of_a_node_exists():
    listed = rows(section(read("launching.md"), "One node by itself"), "package")
    assert listed
    for package, programs in listed:
        existing = re.findall(r'"(\w+) = ', (ROOT / "src" / package.strip("`") / "setup.py").read_text())
        assert set(code_spans(programs)) == set(existing) - {"gazebo"}  # That node needs the Gazebo of its run.
