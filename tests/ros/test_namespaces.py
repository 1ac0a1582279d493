"""A mission with each robot in a network namespace of its own, and a fifth of all packets between them lost."""

import contextlib
import os
import shutil
import subprocess

import pytest

from ros_support import SWAP, checked_run, lab, running
from support import PRISM

pytestmark = pytest.mark.namespaces
HOSTS = ("station", "a", "b", "c")
LOSS = """table inet lossy { chain input { type filter hook input priority 0;
    iifname "wifi" meta l4proto udp numgen random mod 100 < 20 counter drop; }; }"""


def inside(host):
    return ["ip", "netns", "exec", f"prism-{os.getpid()}-{host}"]


@pytest.fixture
def network():
    """A bridge in a namespace of its own, so that nothing here touches the machine's networks."""
    if os.geteuid() or not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("needs root, iproute2 and nftables")

    def run(host, line, **options):
        subprocess.run([*inside(host), *line.split()], check=True, **options)

    with contextlib.ExitStack() as cleanup:
        for host in ("switch", *HOSTS):
            subprocess.run(["ip", "netns", "add", inside(host)[-1]], check=True)
            cleanup.callback(subprocess.run, ["ip", "netns", "delete", inside(host)[-1]])
        run("switch", "ip link add bridge0 up type bridge mcast_snooping 0")
        for number, host in enumerate(HOSTS, 1):
            run(
                "switch",
                f"ip link add port{number} up master bridge0 type veth peer name wifi netns {inside(host)[-1]}",
            )
            for line in (
                f"addr add 10.77.0.{number}/24 dev wifi",
                "link set wifi up",
                "link set lo up",
                "route add default dev wifi",
            ):
                run(host, f"ip {line}")
            run(host, "nft -f -", input=LOSS, text=True)
        yield


@pytest.mark.parametrize("radio", [[], ["--no-relay"]], ids=["relay", "no relay"])
def test_a_mission_finishes_across_a_lossy_network(network, ros, tmp_path, radio):
    mission = tmp_path / "swap.yaml"
    mission.write_text(SWAP)
    # Shared memory would carry messages past the lossy links.
    environment = ros | {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_LOCALHOST_ONLY": "0",
        "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
    }
    up = [*PRISM, "up", mission, "--backend", "hardware", "--out", tmp_path, *radio]
    with contextlib.ExitStack() as stack:
        for host in HOSTS[1:]:
            for part, command in (("lab", lab(mission, tmp_path, [host])), ("robot", [*up, "--robot", host])):
                stack.enter_context(running([*inside(host), *command], environment, tmp_path / f"{part}-{host}.log"))
        with running([*inside("station"), *up, "--station"], environment, tmp_path / "station.log") as station:
            assert station.wait(400) == 0
    checked_run(tmp_path, mission, "done")
    rules = subprocess.run([*inside("a"), "nft", "list", "ruleset"], capture_output=True, text=True).stdout
    assert int(rules.split("counter packets ")[1].split()[0]) > 100
