"""Checks that Gazebo can render scans here. Without an EGL driver, Gazebo crashes and does not say why.

`python -m prism_sim.gazebo.egl` tries to open a device, as Gazebo does. That is a separate process, because a bad
driver may crash it.
"""

import ctypes
import subprocess
import sys
from ctypes import CFUNCTYPE, POINTER, byref, c_char_p, c_int, c_uint, c_void_p

from prism_common.model.errors import InputError

_PLATFORM_DEVICE = 0x313F  # EGL_PLATFORM_DEVICE_EXT
_MOST_DEVICES = 32
_ADVICE = (
    "Gazebo renders its lidars with EGL, and no EGL driver works here. Mesa's driver needs no GPU.\n"
    "To get it, run: sudo apt install libegl1 libegl-mesa0 libgl1-mesa-dri"
)


def require_egl() -> None:
    if subprocess.run([sys.executable, "-m", __name__], capture_output=True, stdin=subprocess.DEVNULL).returncode:
        raise InputError(_ADVICE)


def _can_open_device() -> bool:
    try:
        egl = ctypes.CDLL("libEGL.so.1")
    except OSError:
        return False
    find = CFUNCTYPE(c_void_p, c_char_p)(("eglGetProcAddress", egl))
    addresses = find(b"eglQueryDevicesEXT"), find(b"eglGetPlatformDisplayEXT")
    if not all(addresses):
        return False
    query_devices = CFUNCTYPE(c_uint, c_int, POINTER(c_void_p), POINTER(c_int))(addresses[0])
    display_of = CFUNCTYPE(c_void_p, c_uint, c_void_p, c_void_p)(addresses[1])
    devices = (c_void_p * _MOST_DEVICES)()
    count = c_int()
    query_devices(_MOST_DEVICES, devices, byref(count))
    displays = (display_of(_PLATFORM_DEVICE, device, None) for device in devices[: count.value])
    return any(egl.eglInitialize(c_void_p(display), None, None) for display in displays)


if __name__ == "__main__":
    sys.exit(0 if _can_open_device() else f"prism: {_ADVICE}")
