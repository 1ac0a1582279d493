"""Computes the size in bytes of a value's ROS message, without ROS and without encoding the value.

Idea: ROS 2 sends a message as CDR: a header of 4 bytes, then each number at a multiple of its own width, with a length
before each sequence and string. So the size depends only on those lengths. Each `.msg` file is compiled once into a
function that adds them up, reading the value as codec.py does.
Guarantee: the size is that of the message as rclpy encodes it, which a test checks. It leaves out DDS's own headers.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import groupby
from typing import Any, get_origin

from prism_common.model.geometry import Point
from prism_common.model.troubles import Trouble, describe
from prism_common.ros.codec import container_of, hints_of, is_union
from prism_common.ros.environment import message_definitions

_HEADER = 4
_LENGTH = 4  # of a sequence or a string
_WIDEST = 8
_FIELD = re.compile(r"^(\w+)(?:<=\d+)?(\[[^]]*\])? +([a-z]\w*)", re.MULTILINE)  # Constants are in capitals.
_Part = int | str  # the width of a number, or a statement that moves the offset `at` on
Texts = Mapping[tuple[str, str], Callable[[Any], str]]


def size_function(kind: type, message: str, texts: Texts) -> Callable[[Any], int]:
    """`texts` has, by message and field, how to get each string for which the value has no field of that name."""
    compiler = _Compiler(texts)
    parts = list(compiler.fields(kind, message, "value"))
    function: Callable[[Any], int] = compiler.function([*parts, f"at += {_HEADER}"])
    return function


class _Compiler:
    def __init__(self, texts: Texts) -> None:
        self._texts = texts
        self._folder = message_definitions()
        self._globals: dict[str, Any] = {}

    def fields(self, kind: Any, message: str, source: str) -> Iterator[_Part]:
        hints = {} if kind is None else hints_of(kind)
        for field_type, brackets, name in _FIELD.findall((self._folder / f"{message}.msg").read_text()):
            hint, field = hints.get(name), f"{source}.{name}"
            if (message, name) in self._texts:
                yield from self._one(str, field_type, f"{self._named(self._texts[message, name])}({source})")
            elif brackets[1:-1].isdigit():
                yield from list(self._one(None, field_type, field)) * int(brackets[1:-1])
            elif not brackets:
                yield from self._one(hint, field_type, field)
            elif is_union(kind):
                yield _LENGTH
                yield self._optional(hint, field_type, source, f"type({source}) is {self._named(hint)}")
            else:
                yield _LENGTH
                yield self._sequence(hint, field_type, field)

    def function(self, parts: list[_Part]) -> Any:
        """The source is made from type definitions only, and never from the content of a message."""
        lines: list[str] = []
        for is_fixed, group in groupby(parts, lambda part: isinstance(part, int)):
            run = list(group)
            lines += [f"at += {_lengths(run)}[at & {_WIDEST - 1}]"] if is_fixed else map(str, run)
        exec("\n ".join(["def size(value, at=0):", *lines, "return at"]), self._globals)
        return self._globals.pop("size")

    def _one(self, hint: Any, field_type: str, source: str) -> Iterator[_Part]:
        if field_type == "string":
            text = f"{self._named(describe)}({source})" if hint == Trouble | None else source
            yield _LENGTH
            yield f"at += len({text}.encode()) + 1"
        elif field_type[0].isupper():
            yield from self.fields(hint, field_type, source)
        else:
            yield from [int(re.sub(r"\D", "", field_type) or 8) // 8] * (2 if hint == Point else 1)

    def _optional(self, hint: Any, field_type: str, source: str, condition: str) -> str:
        size = self._named(self.function(list(self._one(hint, field_type, "value"))))
        return f"if {condition}: at = {size}({source}, at)"

    def _sequence(self, hint: Any, field_type: str, source: str) -> str:
        item = container_of(hint)[1]
        if is_union(hint):
            return self._optional(item, field_type, source, f"{source} is not None")
        parts = list(self._one(item, field_type, "value"))
        if not all(isinstance(part, int) for part in parts):
            items = f"{source}.values()" if get_origin(hint) is Mapping else source
            return f"for item in {items}: at = {self._named(self.function(parts))}(item, at)"
        first = _lengths(parts)
        stride = first[first[0] % _WIDEST]  # After the first item, each begins with the same alignment.
        return f"if {source}: at += {first}[at & {_WIDEST - 1}] + {stride} * (len({source}) - 1)"

    def _named(self, thing: object) -> str:
        name = f"_{len(self._globals)}"
        self._globals[name] = thing
        return name


def _lengths(widths: list[Any]) -> tuple[int, ...]:
    """The bytes that these numbers take with their padding, for each alignment at which they may begin."""
    ends = list(range(_WIDEST))
    for width in widths:
        ends = [end + -end % width + width for end in ends]
    return tuple(end - start for start, end in enumerate(ends))
