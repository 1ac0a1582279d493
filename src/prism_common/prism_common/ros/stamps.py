"""Converts the time stamps of messages. It imports no ROS, so that the bag reader can use it too."""

from typing import Any


def seconds_of(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def set_stamp(stamp: Any, seconds: float) -> None:
    stamp.sec, stamp.nanosec = divmod(round(min(max(0.0, seconds), 2**31 - 1) * 1e9), 10**9)
