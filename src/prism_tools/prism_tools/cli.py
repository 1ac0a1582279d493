"""The `prism` command. Each subcommand's module has `add_arguments` and `main`, and is imported only when used."""

import argparse
import errno
import importlib
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from prism_common.formats.files import unwritable
from prism_common.model.errors import InputError
from prism_common.version import VERSION
from prism_tools.terminal import NoAnswerError

VERBS = {
    "run": "Simulate a mission or a MovingAI scenario, without ROS.",
    "up": "Run a mission on ROS 2, with simulated or real robots.",
    "init": "Write a first mission file for a map, with comments.",
    "edit": "Edit a mission's robots, places, chargers, parking and zones in a browser.",
    "map": "Turn a map into a planning grid, and draw the grid over the map.",
    "world": "Write a mission's Gazebo world.",
    "report": "Make a web page, tables and figures of a run, or compare several runs.",
    "export": "Write a run's paths for the MAPF tracker, mapf-visualizer or PlanViz.",
    "bag": "Make a run file from a bag.",
    "replay": "Publish a recorded run for RViz or Foxglove.",
    "doctor": "Check the real robots and their tracking before a run.",
    "key": "Make the key with which robots sign their messages on the UDP radio.",
    "console": "Watch and command a running fleet in a browser.",
    "task": "Add, confirm, cancel or list the tasks of a running fleet.",
    "robot": "List, pause or resume the robots of a running fleet.",
    "fleet": "Stop or resume a running fleet, close cells, or remove a robot.",
    "sweep": "Run every combination of some options of prism run, and plot the means.",
    "bench": "Run the paper's experiments and the speed benchmarks.",
}
_IN_OTHER_PACKAGES = {"bench": "prism_bench.verb", "sweep": "prism_bench.sweep.verb"}


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # The terminal's encoding may lack a letter of a name.
    try:
        arguments = _parse(list(sys.argv[1:] if argv is None else argv))
        status = int(arguments.main(arguments))
        sys.stdout.flush()  # A full disk must be met inside this try block.
        return status
    except InputError as error:
        print(f"prism: {error}", file=sys.stderr)
        return 2
    except ModuleNotFoundError as error:  # colcon builds a workspace without its dependencies.
        fix = "in a workspace, run rosdep install --from-paths src -i; elsewhere, install PRISM again"
        print(f"prism: the Python package {error.name} is missing: {fix}", file=sys.stderr)
        return 2
    except NoAnswerError as error:
        print(f"prism: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("prism: out of memory", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 1
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        return _end_unwritten(error)


def _end_unwritten(error: OSError) -> int:
    try:
        sys.stdout.flush()
    except OSError:
        # Otherwise Python reports the error again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if error.errno == errno.EPIPE:
        return 1
    print(f"prism: {unwritable(Path(error.filename or 'the output'), error)}", file=sys.stderr)
    return 2


def _parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="prism",
        description="Decentralized pick-up and delivery for a fleet of robots.",
        epilog="Run prism SUBCOMMAND --help for a subcommand's options and examples. The exit status is 0 for "
        "success, 1 if the mission was not completed, and 2 for bad input.",
    )
    parser.add_argument("--version", action="version", version=f"prism {VERSION}")
    verbs = parser.add_subparsers(title="subcommands", metavar="SUBCOMMAND", required=True)
    for verb, summary in VERBS.items():
        verb_parser = verbs.add_parser(verb, help=summary, formatter_class=argparse.RawDescriptionHelpFormatter)
        if words[:1] == [verb]:
            module = importlib.import_module(_IN_OTHER_PACKAGES.get(verb, f"prism_tools.verbs.{verb}"))
            verb_parser.description = module.__doc__
            verb_parser.set_defaults(main=module.main)
            module.add_arguments(verb_parser)
    return parser.parse_args(words)
