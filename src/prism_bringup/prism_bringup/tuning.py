"""The nodes' tuning values, and the user's file that changes them. config/parameters.yaml lists the defaults."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from prism_bringup.node_list import NodeSpec
from prism_common.formats.yaml_fields import Field, read_yaml, suggest
from prism_common.model.errors import warn
from prism_common.model.parameters import Parameter, parameters_of
from prism_common.poses.params import PoseFilterParams
from prism_common.ros.namespaces import STATION
from prism_common.ros.settings import SETTINGS
from prism_controller.params import ControlParams, SafetyParams
from prism_controller.watchdog import WatchdogParams
from prism_dispatch.dispatcher import DispatcherParams
from prism_peer.peer import PeerParams
from prism_planner.mesh.params import MeshParams
from prism_recording.params import RecorderParams
from prism_station import tracker

PARAMETERS: dict[str, dict[str, Parameter]] = {
    "planner": parameters_of(MeshParams()),
    "controller": parameters_of(ControlParams(), PoseFilterParams(), SafetyParams()),
    "peer": parameters_of(*PeerParams()),
    "watchdog": parameters_of(WatchdogParams()),
    "dispatcher": parameters_of(DispatcherParams()),
    "tracker": parameters_of(tracker.DEFAULT_PARAMS),
    "recorder": parameters_of(RecorderParams()),
    **{kind: {} for kind in ("adapter", "bag", "deliveries", "gazebo", "markers", "relay", "sim")},
}
DEFAULTS = {kind: {name: p.value for name, p in listed.items()} for kind, listed in PARAMETERS.items() if listed}
_ON_ROBOTS = ("planner", "controller", "watchdog", "peer", "adapter")
_OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides")  # `ros2 param dump` writes these too.


class Section(NamedTuple):
    """What a file says under one key."""

    fleet: str | None  # the namespace that it is for; None for any
    robot: str | None  # None for all
    kind: str
    values: dict[str, float]
    settings: dict[str, Field]  # The mission and the options decide these, whatever the file says.


def read_tuning(path: Path, robots: Sequence[str], namespace: str = "") -> list[Section]:
    """Reads a ROS parameter file, with keys such as /**/controller. Later sections override earlier ones."""
    sections = []
    for key, body in read_yaml(path).pairs():
        if body.is_empty:
            continue
        if (section := _section(key, body, robots)).fleet in (None, namespace):
            sections.append(section)
        else:
            warn(f"{key.text()} is ignored, because this fleet is in {namespace or 'no namespace'}", path, key.line)
    return sorted(sections, key=lambda section: (section.robot is not None, section.fleet is not None))


def tuning_of(node: NodeSpec, sections: Sequence[Section]) -> dict[str, float]:
    values = dict(DEFAULTS.get(node.kind, {}))
    for section in sections:
        is_its_robot = section.robot is None or section.robot in node.robots
        if section.kind == node.kind and is_its_robot:
            values |= section.values
            for field in _changed_settings(section, node.parameters):
                warn(f"{field.name} is ignored, because the mission and the options set it", field.file, field.line)
    return values


def _section(key: Field, body: Field, robots: Sequence[str]) -> Section:
    *namespace, last = key.text().removeprefix("/").split("/")
    kind = last.lower()
    if kind not in PARAMETERS or not namespace:
        hint = suggest(f"/**/{kind}", [f"/**/{kind}" for kind in DEFAULTS])
        raise key.error(f"unknown key {key.text()[:100]!r}; {hint}")
    *fleet, owner = namespace
    owners = [*robots] * (kind in _ON_ROBOTS) + [STATION[1:]] * (kind not in ("planner", "controller", "peer"))
    if owner not in ("*", "**", *owners):
        raise key.error(f"there is no {kind} in {owner[:100]!r}; {suggest(owner, owners)}")
    if fleet != ["**"] and not all(re.fullmatch(r"\w+", part) for part in fleet):
        raise key.error(f"{key.text()[:100]!r} has a wildcard in the fleet's namespace, where only /** is understood")
    known = PARAMETERS[kind]
    fields = body.mapping(["ros__parameters"])["ros__parameters"].mapping(optional=[*known, *SETTINGS, *_OF_ROS])
    values = {
        name: field.flag() if isinstance(known[name].value, bool) else field.number()
        for name, field in fields.items()
        if name in known
    }
    for name, value in values.items():
        if (refusal := known[name].refusal(value)) is not None:
            raise fields[name].error(refusal)
    return Section(
        None if fleet in ([], ["**"]) else "".join(f"/{part}" for part in fleet),
        owner if owner in robots and kind in _ON_ROBOTS else None,
        kind,
        values,
        {name: field for name, field in fields.items() if name in SETTINGS and name not in known},
    )


def _changed_settings(section: Section, parameters: dict[str, Any]) -> Iterator[Field]:
    """Yields only numbers, because a user might mistake those for tuning values."""
    for name, field in section.settings.items():
        if isinstance(value := parameters.get(name), float) and abs(field.number() - value) > 1e-9:
            yield field
