"""A claim lists what one `prism up` or launch uses. The rules here say when two claims clash."""

import json
import os
import socket
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, get_origin

from prism_bringup.node_list import Setup
from prism_common.model.errors import InputError
from prism_common.model.mission import Mission

_FIX = "End it first. Two fleets need different output folders, and different namespaces or values of ROS_DOMAIN_ID"


class Claim(NamedTuple):
    id: str
    process: int
    host: str
    folder: str
    mission: str
    since: str  # by its own machine's clock
    network: int  # the Linux network namespace; two of them act like two machines
    domain: str
    namespace: str
    backend: str
    station: bool
    robots: list[str]
    command_topics: list[str]  # by their full names

    def as_json(self) -> str:
        return json.dumps(self._asdict())


def claim_of(setup: Setup, mission: Mission) -> Claim:
    robots = setup.own_robots(mission)
    commanded = mission.robots if setup.station else robots  # The station has a watchdog for every robot.
    return Claim(
        uuid.uuid4().hex,
        os.getpid(),
        socket.gethostname(),
        str(setup.out.absolute()),
        str(setup.mission_file.absolute()),
        time.strftime("%Y-%m-%d %H:%M:%S"),
        *_network_and_domain(),
        setup.namespace,
        setup.backend,
        setup.station,
        [robot.name for robot in robots],
        [setup.full_name(robot.cmd_vel_topic, mission) for robot in commanded],
    )


def is_simulation_here(claim: Claim, namespace: str) -> bool:
    """Whether the claim is that of a simulation which this process would hear in this namespace."""
    is_here = (claim.network, claim.domain) == _network_and_domain()
    return is_here and claim.namespace == namespace and claim.backend != "hardware"


def parse_claim(text: str | bytes) -> Claim | None:
    """Returns None if the text is not a claim. Keys that a later version adds are ignored."""
    with suppress(ValueError, TypeError, LookupError, RecursionError):
        content = json.loads(text)
        claim = Claim(*(content[key] for key in Claim._fields))
        if list(map(type, claim)) == [get_origin(kind) or kind for kind in Claim.__annotations__.values()]:
            return claim
    return None


def clash_in_folder(own: Claim, other: Claim) -> str | None:
    """Why two claims on one output folder clash, or None if they do not."""
    part = _shared_part(own, other)
    return part and f"{part} is already running in this output folder"


def clash_in_namespace(own: Claim, other: Claim) -> str | None:
    """Why two claims in one ROS domain and namespace clash, or None if they do not."""
    where = f"with ROS_DOMAIN_ID={own.domain} and " + (
        f"the namespace {own.namespace}" if own.namespace else "no namespace"
    )
    if own.backend != other.backend:
        return f"a fleet with the {other.backend} backend is already running {where}"
    part = _shared_part(own, other)
    return part and f"{part} is already running {where}"


def clash_on_machine(own: Claim, other: Claim) -> str | None:
    """Why two claims on one machine clash, or None. A simulation uses loopback, so its own machine hears it."""
    if (own.network, own.domain) != (other.network, other.domain):
        return None
    if own.namespace == other.namespace:
        return clash_in_namespace(own, other)
    topic = next((topic for topic in own.command_topics if topic in other.command_topics), None)
    return topic and f"a fleet in another namespace already commands {topic} with ROS_DOMAIN_ID={own.domain}"


def refusal(clash: str, other: Claim, fix: str = _FIX) -> InputError:
    first = f"process {other.process} on {other.host}, since {other.since}, with {other.mission} in {other.folder}"
    return InputError(f"{clash}: {first}. {fix}")


def _shared_part(own: Claim, other: Claim) -> str | None:
    if own.station and other.station:
        return "a station"
    return next((f"the robot {name}" for name in own.robots if name in other.robots), None)


def _network_and_domain() -> tuple[int, str]:
    network = 0
    with suppress(OSError):
        network = Path("/proc/self/ns/net").stat().st_ino
    return network, os.environ.get("ROS_DOMAIN_ID", "").strip().lstrip("0") or "0"
