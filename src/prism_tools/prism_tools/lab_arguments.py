"""The options that `prism run` and `prism up` share: plug-ins, and a worse radio or simulated lab."""

import argparse
from functools import partial

from prism_bringup import arguments
from prism_common.model.conditions import Conditions
from prism_dispatch.allocation import ALLOCATORS, DEFAULT_ALLOCATOR
from prism_tools.terminal import typed


def add_radio_faults(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    add(
        "--loss",
        type=typed(arguments.loss),
        default=0.0,
        metavar="P",
        help="Lose each frame on each link with probability P, from 0 to 1. P may also be your own MODULE:FUNCTION, "
        "which gives the probability for two cells. Default: 0.",
    )
    add(
        "--delay",
        type=typed(arguments.steps),
        default=0,
        metavar="STEPS",
        help="Delay each frame by up to this number of steps. On wheels, a step is 3 s. Default: 0.",
    )


def add_plugins(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    names = ", ".join(ALLOCATORS)
    add(
        "--allocator",
        type=typed(arguments.allocator),
        default=DEFAULT_ALLOCATOR,
        metavar="NAME",
        help=f"The rule for which robot gets which task: {names}, or your own MODULE:FUNCTION. Default: %(default)s.",
    )
    add(
        "--solver",
        type=arguments.solver,
        default="",
        metavar="NAME",
        help="The solver that plans for a network of robots: prism, or your own MODULE:FUNCTION. Default: prism.",
    )


def add_conditions(parser: argparse.ArgumentParser, title: str) -> None:
    add = parser.add_argument_group(title).add_argument
    for name, parameter in arguments.CONDITIONS.items():
        add(
            f"--{name.replace('_', '-')}",
            type=typed(partial(arguments.condition, parameter)),
            default=parameter.value,
            metavar="X",
            help=f"{parameter.description.rstrip('.')}. Default: %(default)g.",
        )


def conditions_of(given: argparse.Namespace) -> Conditions:
    return Conditions(**{name: vars(given)[name] for name in arguments.CONDITIONS})
