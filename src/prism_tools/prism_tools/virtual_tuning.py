"""Applies a ROS parameter file to the same nodes on the virtual clock."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

from prism_bringup.node_list import NodeSpec
from prism_bringup.tuning import read_tuning, tuning_of
from prism_common.model.mission import Mission
from prism_sim.simulation import Tuning

_Params = TypeVar("_Params", bound=Any)


def virtual_tuning(path: Path | None, mission: Mission) -> Tuning | None:
    if path is None:
        return None
    sections = read_tuning(path, mission.names)

    def tuned(defaults: _Params, kind: str, robot: int | None) -> _Params:
        values = tuning_of(NodeSpec(kind, "", {}, () if robot is None else (mission.robots[robot].name,)), sections)
        return replace(defaults, **{field.name: values[field.name] for field in fields(defaults)})

    return tuned
