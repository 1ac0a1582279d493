"""Parses values from the command line and from launch arguments. Each parser raises ValueError with the cause."""

import math

from prism_common.model.conditions import Conditions
from prism_common.model.parameters import Parameter, parameters_of
from prism_dispatch.allocation import ALLOCATORS

CONDITIONS = parameters_of(Conditions())


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def positive(text: str) -> float:
    if not 0 < _number(text) < math.inf:
        raise ValueError(f"expected a number above 0, not {text!r}")
    return float(text)


def time(text: str) -> float:
    if not 0 <= _number(text) < math.inf:
        raise ValueError(f"expected a time of 0 or more, not {text!r}")
    return float(text)


def speed(text: str) -> float:
    if not 0.01 <= _number(text) <= 1000:
        raise ValueError(f"expected a factor from 0.01 to 1000, not {text!r}")
    return float(text)


def chance(text: str) -> float:
    if not 0 <= _number(text) <= 1:
        raise ValueError(f"expected a chance from 0 to 1, not {text!r}")
    return float(text)


def allocator(text: str) -> str:
    if text not in ALLOCATORS and ":" not in text:
        raise ValueError(f"expected one of {', '.join(ALLOCATORS)}, or module:function, not {text!r}")
    return text


def solver(text: str) -> str:
    """Returns an empty name for PRISM's own solver."""
    return "" if text == "prism" else text


def loss(text: str) -> float | str:
    """A chance, or the name of a function."""
    return text if ":" in text else chance(text)


def loss_and_model(given: float | str) -> tuple[float, str]:
    return (0.0, given) if isinstance(given, str) else (given, "")


def steps(text: str) -> float:
    """A whole number is returned as an int."""
    if not 0 <= (number := _number(text)) <= 1000:
        raise ValueError(f"expected a number of steps from 0 to 1000, not {text!r}")
    return int(number) if number.is_integer() else number


def condition(parameter: Parameter, text: str) -> float:
    if not parameter.least <= _number(text) <= parameter.most:
        raise ValueError(f"expected a number from {parameter.least:g} to {parameter.most:g}, not {text!r}")
    return float(text)


def count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 0 < int(text[:12]) < 1e9):
        raise ValueError(f"expected a whole number above 0, not {text!r}")
    return int(text)


def amount(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text[:12]) < 1e9):
        raise ValueError(f"expected a whole number of 0 or more, not {text!r}")
    return int(text)


def port(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text[:6]) < 65536):
        raise ValueError(f"expected a port from 0 to 65535, not {text!r}")
    return int(text)


def seed(text: str) -> int:
    if not (text.isascii() and text.removeprefix("-").isdigit() and abs(int(text[:21])) < 2**63):
        raise ValueError(f"expected a whole number of at most 18 digits, not {text!r}")
    return int(text)
