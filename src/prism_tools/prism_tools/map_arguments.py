"""The arguments that give a map to `prism map` and `prism init`."""

import argparse
from dataclasses import replace
from pathlib import Path

from prism_bringup import arguments
from prism_bringup.live_floor import WAIT_SECONDS, load_map
from prism_common.formats.floor_builder import floor_over
from prism_common.formats.mission_floor import is_map_server_file
from prism_common.formats.movingai import read_map
from prism_common.formats.ros_names import topic_named
from prism_common.model.errors import InputError
from prism_common.model.floor import Floor
from prism_common.model.mission import DEFAULT_CELL_SIZE, Fit, MapSource
from prism_common.model.robot_models import MODELS, Model, model_named
from prism_tools.terminal import typed


def add_map_arguments(parser: argparse.ArgumentParser, map_help: str) -> None:
    either = parser.add_mutually_exclusive_group(required=True)
    either.add_argument("map", type=Path, nargs="?", metavar="MAP", help=map_help)
    either.add_argument(
        "--topic",
        type=typed(topic_named),
        help="Take the map from this nav_msgs/OccupancyGrid topic, in place of a file.",
    )
    add = parser.add_argument
    add(
        "--cell-size",
        type=typed(_cell_size),
        metavar="M",
        help=f"The side of a grid cell, in metres. Default: {DEFAULT_CELL_SIZE}, or more if the model needs larger "
        "cells.",
    )
    add(
        "--model",
        type=_model_name,
        choices=list(MODELS),
        help="The model of the fleet's largest robot. Default: burger.",
    )
    add(
        "--wait",
        type=typed(arguments.positive),
        default=WAIT_SECONDS,
        metavar="S",
        help="Wait up to S seconds for a map that comes from a topic. Default: %(default)g.",
    )


def _model_name(text: str) -> str:
    return model.name if (model := model_named(text)) else text


def _cell_size(text: str) -> float:
    metres = arguments.positive(text.lower().removesuffix("m").replace(",", "."))
    if metres > 100:
        raise ValueError(f"expected metres, not {text!r}")
    return metres


def model_of(given: argparse.Namespace) -> Model:
    return MODELS[given.model or "burger"]


def floor_of(given: argparse.Namespace, *, fits: bool = False) -> tuple[Floor, tuple[Path, ...]]:
    """Return the floor and the files that it was read from.

    `fits` asks for `fit: building`. It has no effect on a MovingAI map, or on a map that shows no free floor.
    """
    model = model_of(given)
    cell_size = given.cell_size or max(DEFAULT_CELL_SIZE, model.least_cell_size)
    if cell_size < model.least_cell_size:
        raise InputError(f"a {model.name} needs a --cell-size of at least {model.least_cell_size}, not {cell_size:g}")
    if given.map is not None and not is_map_server_file(given.map):
        return Floor(read_map(given.map), cell_size), (given.map,)
    source = MapSource(given.map, given.topic or "", cell_size, model.clearance)
    occupancy = load_map(source, given.wait)
    if fits and occupancy.without_unseen().free.any():
        source = replace(source, fit=Fit((model.radius,)))
    return floor_over(occupancy, source), occupancy.files
