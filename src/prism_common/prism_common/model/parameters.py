"""Tuning values. Each is a field of a dataclass, with its description and range beside it. It imports no ROS."""

from dataclasses import field, fields
from typing import Any, NamedTuple, TypeVar

_Value = TypeVar("_Value", float, bool)


class Parameter(NamedTuple):
    name: str
    value: float  # or a flag, which has no range
    description: str
    least: float
    most: float

    def default_and_range(self) -> str:
        if isinstance(self.value, bool):
            return f"default {str(self.value).lower()}"
        return f"default {self.value:g}; {self.least:g} to {self.most:g}"

    def refusal(self, value: float) -> str | None:
        """Why the parameter cannot have this value, or None if it can."""
        if isinstance(self.value, bool) or self.least <= value <= self.most:
            return None
        return f"must be from {self.least:g} to {self.most:g}, not {value:g}"


def parameter(default: _Value, description: str, least: float = 0.001, most: float = 1e9) -> _Value:
    """A field that nodes offer as a ROS parameter. The range holds for what users give, not for the code."""
    return field(default=default, metadata={"description": description, "least": least, "most": most})


def parameters_of(*groups: Any) -> dict[str, Parameter]:
    """The parameters of these dataclass instances, by name."""
    return {
        member.name: Parameter(member.name, getattr(group, member.name), **member.metadata)
        for group in groups
        for member in fields(group)
    }
