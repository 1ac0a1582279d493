"""Machines in network namespaces of their own, on a network that loses packets or drops multicast."""

import contextlib
import sys

import pytest

from network_support import as_installed, network_of
from prism_bringup.installed import CONFIG
from prism_bringup.isolation import simulation_environment
from ros_support import SWAP, checked_run, lab, running, wait_until
from support import PRISM, ROOT

pytestmark = pytest.mark.namespaces
HOSTS = ("station", "a", "b", "c")
LOSS = 'iifname "wifi" meta l4proto udp numgen random mod 100 < 20 counter drop'
NO_MULTICAST = 'iifname "wifi" ip daddr 224.0.0.0/4 counter drop'


def without_multicast(environment, network, host):
    """The lab guide's recipe."""
    profile = str(CONFIG / "no-multicast.xml")
    name = "FASTRTPS" if simulation_environment()["FASTRTPS_DEFAULT_PROFILES_FILE"] else "FASTDDS"
    peers = {} if host == "station" else {"ROS_STATIC_PEERS": network.addresses["station"]}
    return environment | peers | {f"{name}_DEFAULT_PROFILES_FILE": profile}


@pytest.mark.parametrize(
    ("rule", "radio"),
    [(LOSS, []), (LOSS, ["--no-relay"]), (NO_MULTICAST, [])],
    ids=["loss", "loss and no relay", "no multicast"],
)
def test_a_mission_finishes_across_a_poor_network(ros, tmp_path, rule, radio):
    mission = tmp_path / "swap.yaml"
    mission.write_text(SWAP)
    up = [*PRISM, "up", mission, "--backend", "hardware", "--out", tmp_path, *radio]
    with network_of(tmp_path, *HOSTS) as network, contextlib.ExitStack() as stack:

        def start(host, part, command):
            environment = as_installed(ros)
            if rule == NO_MULTICAST:
                environment = without_multicast(environment, network, host)
            return stack.enter_context(running(network.on(host, *command), environment, tmp_path / f"{part}.log"))

        for host in HOSTS:
            network.add_rule(host, "input", rule)
        for host in HOSTS[1:]:
            start(host, f"lab-{host}", lab(mission, tmp_path, [host]))
            start(host, f"robot-{host}", [*up, "--robot", host])
        assert start("station", "station", [*up, "--station"]).wait(400) == 0
        assert network.counted("a") > 100
    checked_run(tmp_path, mission, "done")


def test_without_multicast_seven_participants_meet_seven_on_another_machine(ros, tmp_path):
    crowd = [sys.executable, ROOT / "tests" / "ros" / "probes" / "crowd.py", 7, 14]
    logs = {host: tmp_path / f"{host}.log" for host in HOSTS[:2]}
    with network_of(tmp_path, *logs) as network, contextlib.ExitStack() as stack:
        for host in logs:
            network.add_rule(host, "input", NO_MULTICAST)
        for host, log in logs.items():
            environment = without_multicast(as_installed(ros), network, host)
            stack.enter_context(running(network.on(host, *crowd, host), environment, log))
        wait_until(lambda: all("each has heard all" in log.read_text() for log in logs.values()), "all to meet")
        assert network.counted("a") > 0
