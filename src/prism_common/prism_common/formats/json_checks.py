"""Composable checks of plain JSON values. An error names the location of the value that does not match."""

import contextlib
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from prism_common.model.errors import InputError

_Value = TypeVar("_Value")
Check = Callable[[Any], Any]  # returns the value, or raises SchemaError
_REQUIRED: Any = object()


class SchemaError(Exception):
    """Each enclosing check adds its key to the location while the error propagates."""

    def __init__(self, expected: str) -> None:
        self.expected = expected
        self.place = ""


@contextlib.contextmanager
def document(text: str | bytes, path: Path) -> Iterator[Any]:
    """Yields the parsed text. A check that fails inside the block becomes an InputError for that file."""
    try:
        parsed = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError("is not valid JSON", path, getattr(error, "lineno", None)) from None
    try:
        yield parsed
    except SchemaError as mismatch:
        raise InputError(f"{mismatch.place.lstrip('.')}: expected {mismatch.expected}".lstrip(": "), path) from None


def get(parent: Any, key: str, check: Callable[[Any], _Value], default: Any = _REQUIRED) -> _Value:
    value = mapping(parent).get(key)
    try:
        return default if value is None and default is not _REQUIRED else check(value)
    except SchemaError as mismatch:
        mismatch.place = f".{key}{mismatch.place}"
        raise


def each(check: Callable[[Any], _Value], least: int = 0) -> Callable[[Any], list[_Value]]:
    def checked(values: Any) -> list[_Value]:
        if not isinstance(values, list) or len(values) < least:
            raise SchemaError("a list that is not empty" if least else "a list")
        results: list[_Value] = []
        try:
            for value in values:
                results.append(check(value))
        except SchemaError as mismatch:
            mismatch.place = f"[{len(results)}]{mismatch.place}"
            raise
        return results

    return checked


def row(*parts: Check) -> Callable[[Any], Any]:
    def checked(values: Any) -> tuple[Any, ...]:
        if not isinstance(values, list) or len(values) != len(parts):
            raise SchemaError(f"a list of {len(parts)} values")
        return tuple([check(value) for check, value in zip(parts, values, strict=True)])

    return checked


def that(holds: Callable[[Any], object], expected: str) -> Check:
    def checked(value: Any) -> Any:
        if not holds(value):
            raise SchemaError(expected)
        return value

    return checked


def number(least: float, most: float, kind: type = float) -> Check:
    expected = f"a {'whole ' if kind is int else ''}number from {least:g} to {most:g}"
    kinds = (int, kind)
    return that(lambda value: type(value) in kinds and least <= value <= most, expected)


def one_of(*words: str) -> Check:
    return that(lambda value: value in words, f"one of {', '.join(words)}")


def or_null(check: Check) -> Check:
    return lambda value: None if value is None else check(value)


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise SchemaError("text")
    return value.encode(errors="replace").decode()  # JSON can hold half a surrogate pair, and UTF-8 cannot.


mapping = that(lambda value: isinstance(value, dict), "keys and values")
