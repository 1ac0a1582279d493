"""Checks of single numbers in incoming values. Each raises ValueError, with the cause. It imports no ROS."""

from prism_common.model.grid import Grid
from prism_common.model.motion import FARTHEST
from prism_common.ros.codec import Convert

GREATEST_SERIAL = 1 << 62  # so that later serial numbers still fit in a message and in a file


def check_robot(robots: float, robot: int) -> int:
    if not 0 <= robot < robots:
        raise ValueError(f"robot {robot} is not in the fleet")
    return robot


def check_serial(serial: int) -> int:
    if not 0 <= serial <= GREATEST_SERIAL:
        raise ValueError("a serial number is out of range")
    return serial


def check_error(metres: float) -> float:
    """Checks the error of a place."""
    if not 0 <= metres < FARTHEST:
        raise ValueError("the error of a place is out of range")
    return metres


def check_age(seconds: float) -> float:
    if not 0 <= seconds < 2**31:
        raise ValueError("an age is out of range")
    return seconds


def cell_check(grid: Grid) -> Convert:
    free = grid.free
    cells = len(grid.free)

    def check(cell: int) -> int:
        if not 0 <= cell < cells or not free[cell]:
            raise ValueError(f"cell {cell} is not a free cell of the map")
        return cell

    return check
