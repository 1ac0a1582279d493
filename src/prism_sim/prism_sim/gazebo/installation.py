"""Finds Gazebo: that of a sourced ROS, or else Gazebo Ionic from conda-forge in the user's cache.

`python -m prism_sim.gazebo.installation` installs Gazebo Ionic in the cache, if no Gazebo is found.
"""

import fcntl
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from prism_common.model.errors import InputError
from prism_common.ros.environment import ament_prefixes, user_cache

_HARMONIC = 8  # its version of gz-sim
# PRISM's bridge loads rclpy and Gazebo's bindings into one process, so both must be built for this Python.
_PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
_PACKAGES = f"python={_PYTHON}", "gz-sim9", "gz-transport14-python", "gz-msgs11-python"
_COMPLETE = "prism-complete"  # a file that is written last
_GET_MICROMAMBA = (
    "micromamba is one file that needs no root. Get it as https://mamba.readthedocs.io says under "
    '"Micromamba Installation", and put it on PATH. mamba or conda also works.'
)


class Gazebo(NamedTuple):
    gz: str
    ros_bridge: str | None = None  # the program of ros_gz_bridge; None for the cached Gazebo

    def environment(self, namespace: str) -> dict[str, str]:
        """What `gz` needs, beside this process's own variables."""
        if self.ros_bridge is not None:
            return own_network(namespace)
        prefix = cached_prefix()
        return own_network(namespace) | {
            "CONDA_PREFIX": str(prefix),
            "PATH": os.pathsep.join((str(prefix / "bin"), os.environ.get("PATH", os.defpath))),
            "GZ_CONFIG_PATH": str(prefix / "share" / "gz"),  # A sourced ROS may name another Gazebo's.
            "OGRE_RESOURCE_PATH": str(prefix / "lib" / "OGRE"),
            "OGRE2_RESOURCE_PATH": str(prefix / "lib" / "OGRE-Next"),
        }


def own_network(namespace: str) -> dict[str, str]:
    """Gazebo has a network of its own. These variables keep it to this machine and this fleet."""
    partition = os.environ.get("GZ_PARTITION") or f"prism_{os.environ.get('ROS_DOMAIN_ID') or 0}"
    return {"GZ_IP": "127.0.0.1", "GZ_RELAY": "", "GZ_PARTITION": partition + namespace.replace("/", ":")}


def cached_prefix() -> Path:
    return user_cache() / f"gazebo-python{_PYTHON}"


def cached_bindings() -> Path:
    return cached_prefix() / "lib" / f"python{_PYTHON}" / "site-packages"


def find_gazebo() -> Gazebo:
    """Raises an error that says what to install."""
    folders = os.pathsep.join(str(Path(prefix, "lib", "ros_gz_bridge")) for prefix in ament_prefixes())
    gz = shutil.which("gz")
    bridge = shutil.which("parameter_bridge", path=folders)
    if gz is not None and bridge is not None and _sim_version(gz) >= _HARMONIC:
        return Gazebo(gz, bridge)
    if (cached_prefix() / _COMPLETE).exists():
        return Gazebo(str(cached_prefix() / "bin" / "gz"))
    lines = [
        "the gazebo backend needs Gazebo Harmonic or later, with a bridge to ROS. The sim backend needs neither.",
        f"To install it from conda-forge, run: {shlex.quote(sys.executable)} -m prism_sim.gazebo.installation",
    ]
    if (distro := os.environ.get("ROS_DISTRO")) == "humble":
        lines.append("Or add Gazebo's apt repository, and run: sudo apt install gz-harmonic ros-humble-ros-gzharmonic")
    elif distro:
        lines.append(f"Or run: sudo apt install ros-{distro}-ros-gz, and source ROS's setup.bash again")
    raise InputError("\n".join(lines))


def _sim_version(gz: str) -> int:
    """The major version that `gz sim` runs, which is the newest installed; 0 for none."""
    try:
        listed = subprocess.run([gz, "sim", "--versions"], capture_output=True, stdin=subprocess.DEVNULL, timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return 0
    return max(map(int, re.findall(rb"^(\d+)\.\d+\.\d+", listed.stdout, re.MULTILINE)), default=0)


def install() -> None:
    """Installs Gazebo in the user's cache. It first removes what an interrupted installation has left."""
    installer = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if installer is None:
        raise InputError(f"Gazebo is installed by micromamba, which is not on PATH.\n{_GET_MICROMAMBA}")
    prefix = cached_prefix()
    try:
        prefix.parent.mkdir(parents=True, exist_ok=True)
        with prefix.with_name(f"{prefix.name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if (prefix / _COMPLETE).exists():
                return
            print(f"Installing Gazebo Ionic in {prefix}. This happens once, and takes 3 GB.", file=sys.stderr)
            shutil.rmtree(prefix, ignore_errors=True)
            options = "--yes", "--quiet", "--prefix", str(prefix), "--override-channels", "--channel", "conda-forge"
            if subprocess.run([installer, "create", *options, *_PACKAGES], stdin=subprocess.DEVNULL).returncode:
                raise InputError(f"{Path(installer).name} could not install Gazebo; its message is above", prefix)
            (prefix / _COMPLETE).touch()
    except OSError as error:
        raise InputError(f"Gazebo cannot be installed here: {error.strerror}", prefix) from None


def main() -> int:
    try:
        find_gazebo()
    except InputError:
        try:
            install()
        except InputError as error:
            print(f"prism: {error}", file=sys.stderr)
            return 2
        except KeyboardInterrupt:
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
