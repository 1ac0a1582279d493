"""Machines on a network, made of network namespaces. Nothing here touches the real machine's networks."""

import contextlib
import os
import shutil
import subprocess
import uuid

import pytest

from prism_bringup.isolation import simulation_environment

# With one /dev/shm and one machine id, Fast DDS would take all for one machine, and pass the network by.
_OWN_FILES = 'mount --bind "$0/shm" /dev/shm && { [ ! -e /etc/machine-id ] || mount --bind "$0/id" /etc/machine-id; }'


def as_installed(environment):
    """Without the settings that keep the tests on loopback."""
    return {name: value for name, value in environment.items() if name not in simulation_environment()}


class Network:
    def __init__(self, folder, hosts):
        self._folder = folder
        self.addresses = {host: f"10.77.0.{number}" for number, host in enumerate(hosts, 1)}

    def on(self, host, *command):
        """The command that runs this one there. `ip netns exec` keeps its mounts from the real machine."""
        shell = ["sh", "-c", f'{_OWN_FILES} && exec "$@"', self._folder / host]
        return list(map(str, ["ip", "netns", "exec", _name(host), *shell, *command]))

    def run(self, host, line, **options):
        return subprocess.run(self.on(host, *line.split()), check=True, text=True, **options)

    def add_rule(self, host, hook, rule):
        chain = f"chain {hook} {{ type filter hook {hook} priority 0; {rule}; }}"
        self.run(host, "nft -f -", input=f"table inet test {{ {chain}; }}")

    def counted(self, host):
        """The packets that the host's one rule with a counter has matched."""
        rules = self.run(host, "nft list ruleset", capture_output=True).stdout
        return int(rules.split("counter packets ")[1].split()[0])


def _name(host):
    return f"prism-{os.getpid()}-{host}"


@contextlib.contextmanager
def network_of(folder, *hosts):
    """Each host has an interface `wifi` on one bridge."""
    if os.geteuid() or not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("needs root, iproute2 and nftables")
    network = Network(folder / "hosts", hosts)
    with contextlib.ExitStack() as cleanup:
        for host in ("switch", *hosts):
            (folder / "hosts" / host / "shm").mkdir(parents=True)
            (folder / "hosts" / host / "id").write_text(f"{uuid.uuid4().hex}\n")
            subprocess.run(["ip", "netns", "add", _name(host)], check=True)
            cleanup.callback(subprocess.run, ["ip", "netns", "delete", _name(host)])
        network.run("switch", "ip link add bridge0 up type bridge mcast_snooping 0")
        for number, (host, address) in enumerate(network.addresses.items()):
            network.run("switch", f"ip link add port{number} up master bridge0 type veth peer wifi netns {_name(host)}")
            for line in (f"addr add {address}/24 dev wifi", "link set wifi up", "link set lo up"):
                network.run(host, f"ip {line}")
            network.run(host, "ip route add default dev wifi")
        yield network
