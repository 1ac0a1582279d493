"""The options that `prism run` and `prism up` share: plug-ins, and a worse radio or simulated lab."""

import argparse
from functools import partial

from prism_bringup import arguments
from prism_common.model.conditions import Conditions
from prism_dispatch.allocation import ALLOCATORS, DEFAULT_ALLOCATOR
from prism_tools.terminal import typed


def add_radio_faults(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    loss = "lose this share of frames on each link; or MODULE:FUNCTION, which gives the share for two cells"
    add("--loss", type=typed(arguments.loss), default=0.0, metavar="P", help=loss)
    add("--delay", type=typed(arguments.steps), default=0, metavar="STEPS", help="delay each by up to this")


def add_plugins(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    allocator = f"{', '.join(ALLOCATORS)}, or your own MODULE:FUNCTION; default %(default)s"
    add("--allocator", type=typed(arguments.allocator), default=DEFAULT_ALLOCATOR, metavar="NAME", help=allocator)
    solver = "your own MODULE:FUNCTION, which plans for a network; default prism"
    add("--solver", type=arguments.solver, default="", metavar="NAME", help=solver)


def add_conditions(parser: argparse.ArgumentParser, title: str) -> None:
    add = parser.add_argument_group(title).add_argument
    for name, parameter in arguments.CONDITIONS.items():
        option, kind = f"--{name.replace('_', '-')}", typed(partial(arguments.condition, parameter))
        add(
            option,
            type=kind,
            default=parameter.value,
            metavar="X",
            help=f"{parameter.description}; default %(default)g",
        )


def conditions_of(given: argparse.Namespace) -> Conditions:
    return Conditions(**{name: vars(given)[name] for name in arguments.CONDITIONS})
