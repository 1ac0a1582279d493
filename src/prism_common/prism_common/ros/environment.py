"""Builds prism_msgs on first use, for a ROS that lacks it."""

import contextlib
import ctypes
import fcntl
import hashlib
import importlib.util
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Mapping
from pathlib import Path

from prism_common.formats.files import write_atomically
from prism_common.model.errors import InputError

_KINDS = "msg", "srv", "action"


def require_ros() -> None:
    if importlib.util.find_spec("rclpy") is None:
        raise InputError("ROS 2 is not here: source its setup.bash, or install PRISM with pip install '.[ros]'")


def ros_environment() -> dict[str, str]:
    """This process's environment, with the additions that a child needs to import rclpy and prism_msgs."""
    require_ros()
    environment = dict(os.environ)
    if _uses_wheels():
        _prepend(environment, "AMENT_PREFIX_PATH", Path(sys.prefix))
    if not _has_messages():
        prefix = _built_messages(environment)
        _prepend(environment, "AMENT_PREFIX_PATH", prefix)
        _prepend(environment, "LD_LIBRARY_PATH", prefix / "lib")
        _prepend(environment, "PYTHONPATH", prefix / "python")
    return environment


def ament_prefixes() -> list[Path]:
    """The sourced installations, in the order in which ROS searches them."""
    return [Path(prefix) for prefix in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if prefix]


def user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "prism-fleet"


def enter_ros() -> None:
    """Let this process, and its children, import rclpy and prism_msgs."""
    environment = ros_environment()
    load_messages(environment)
    os.environ.update(environment)


def load_messages(environment: Mapping[str, str]) -> None:
    """Load a prism_msgs that was built on first use. It is too late for LD_LIBRARY_PATH to find its libraries."""
    if not _has_messages():
        python = Path(environment["PYTHONPATH"].split(os.pathsep)[0])
        sys.path.insert(0, str(python))
        importlib.invalidate_caches()
        for library in sorted(python.parent.glob("lib/*.so")) * 3:  # Three passes let each find those that it needs.
            with contextlib.suppress(OSError):
                ctypes.PyDLL(str(library), ctypes.RTLD_GLOBAL)


def _has_messages() -> bool:
    installed = importlib.util.find_spec("prism_msgs")
    return installed is not None and installed.origin is not None  # A source folder on the path has no origin.


def _uses_wheels() -> bool:
    rclpy = importlib.util.find_spec("rclpy")
    return (
        importlib.util.find_spec("ros_wheels_bootstrapper") is not None
        and rclpy is not None
        and Path(rclpy.origin or "").is_relative_to(sys.prefix)
    )


def _prepend(environment: dict[str, str], variable: str, path: Path) -> None:
    """Each folder appears only once, since a different search path causes another build of prism_msgs."""
    folders = dict.fromkeys([str(path), *environment.get(variable, "").split(os.pathsep)])
    environment[variable] = os.pathsep.join(filter(None, folders))


def message_source() -> Path:
    package = Path(__file__).resolve().parents[1]
    for source in (package / "msgs_source", package.parents[1] / "prism_msgs"):
        if (source / "CMakeLists.txt").is_file():
            return source
    raise InputError("prism_msgs is not built: run colcon build, and source install/setup.bash")


def message_definitions() -> Path:
    """The folder of the .msg files."""
    for prefix in ament_prefixes():
        if (folder := Path(prefix, "share", "prism_msgs", "msg")).is_dir():
            return folder
    return message_source() / "msg"


def _built_messages(environment: dict[str, str]) -> Path:
    source = message_source()
    digest = hashlib.sha256(f"{sys.version} {environment.get('AMENT_PREFIX_PATH')}".encode())
    for file in sorted([source / "CMakeLists.txt", *(f for kind in _KINDS for f in source.glob(f"{kind}/*.{kind}"))]):
        digest.update(file.name.encode() + file.read_bytes())
    cache = user_cache()
    if sys.prefix != sys.base_prefix and os.access(sys.prefix, os.W_OK):
        cache = Path(sys.prefix) / "var" / "prism-fleet"  # so that it goes when the virtual environment does
    prefix = cache / f"msgs-{digest.hexdigest()[:12]}"
    if not (prefix / "complete").exists():
        try:
            cache.mkdir(parents=True, exist_ok=True)
            with (cache / "lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                if not (prefix / "complete").exists():
                    _build(source, prefix, environment)
        except OSError as error:
            raise InputError(f"prism_msgs cannot be built here: {error}", cache) from None
    return prefix


def _build(source: Path, prefix: Path, environment: dict[str, str]) -> None:
    if shutil.which("cmake") is None:
        raise InputError("building prism_msgs needs CMake and a C++ compiler: sudo apt install cmake g++")
    print("Building prism_msgs for this ROS. This happens once, and takes about a minute.", file=sys.stderr)
    if _uses_wheels():
        fix_wheels()
    shutil.rmtree(prefix, ignore_errors=True)
    build = prefix / "build"
    log = prefix / "build.log"
    build.mkdir(parents=True)
    options = {
        "CMAKE_INSTALL_PREFIX": prefix,
        "CMAKE_PREFIX_PATH": environment.get("AMENT_PREFIX_PATH", "").replace(os.pathsep, ";"),
        "PYTHON_INSTALL_DIR": "python",
        "Python3_EXECUTABLE": sys.executable,
        "BUILD_TESTING": "OFF",
        "PRISM_PYTHON_ONLY": "ON" if _uses_wheels() else "OFF",  # The wheels have no C++ nodes or tools.
    }
    with log.open("w") as output:
        for arguments in (
            ["-S", str(source), "-B", str(build), *(f"-D{name}={value}" for name, value in options.items())],
            ["--build", str(build), "--target", "install", "--parallel", str(min(4, os.cpu_count() or 1))],
        ):
            if subprocess.run(["cmake", *arguments], env=environment, stdout=output, stderr=output).returncode:
                raise InputError("building prism_msgs failed; this file has the compiler's output", log)
    shutil.rmtree(build)
    (prefix / "complete").touch()


def fix_wheels(prefix: str = sys.prefix) -> None:
    """The wheels' CMake files name include folders of the machine that built them. Point them at local folders."""
    import numpy

    folders = f"{sysconfig.get_path('include')};{numpy.get_include()}"
    for file in Path(prefix).glob("share/*/cmake/*generator_pyExport.cmake"):
        text = file.read_text()
        fixed = re.sub(r'"/opt/python/[^"]*"', lambda _: f'"{folders}"', text)
        if fixed != text:
            write_atomically(file, fixed)
