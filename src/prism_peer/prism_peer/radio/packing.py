"""Packs values as compressed MessagePack, and unpacks them by their type annotations.

A NamedTuple is an array of its fields. A dataclass is an array of its name and its fields. An IntEnum is its value, and
any other enum is its name. A set is a sorted array, so equal values give equal bytes.
Guarantee: unpacking takes bounded memory. It raises ValueError unless each part has its annotated type, each number is
in range, and each of the `Checks` passes.
"""

import hashlib
import zlib
from collections.abc import Mapping
from dataclasses import fields
from enum import Enum, IntEnum
from functools import partial
from types import NoneType, UnionType
from typing import Any, Generic, TypeVar, Union, get_args, get_origin, get_type_hints

import msgpack

from prism_common.model.geometry import Point
from prism_common.ros.codec import LATEST, WHOLE, Checks, Convert, checked_point

MOST_UNPACKED = 256 << 10  # bytes
_RAW_DEFLATE = -15
_USUAL_RANGE = range(2**31)
_Value = TypeVar("_Value")
Ranges = Mapping[type, Mapping[str, range]]  # by type and field, for integers that are not in the usual range


class TooLargeError(ValueError):
    pass


def pack(value: object) -> bytes:
    """Raises TooLargeError for what no receiver would unpack."""
    packed = msgpack.packb(value, default=_plain)
    if len(packed) > MOST_UNPACKED:
        raise TooLargeError
    compressor = zlib.compressobj(wbits=_RAW_DEFLATE)
    return compressor.compress(packed) + compressor.flush()


def _plain(value: Any) -> object:
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, frozenset):
        return sorted(value)
    return type(value).__name__, *(getattr(value, own.name) for own in fields(value))


class Unpacker(Generic[_Value]):
    def __init__(self, kind: type[_Value], checks: Checks, ranges: Ranges) -> None:
        self._checks = checks
        self._ranges = ranges
        self._names: list[str] = []
        self._read = self._reader(kind, None, _USUAL_RANGE)
        # Programs that differ in this would misread each other's values.
        self.layout = hashlib.sha256(" ".join(self._names).encode()).digest()

    def unpack(self, data: bytes) -> _Value:
        decompressor = zlib.decompressobj(_RAW_DEFLATE)
        try:
            packed = decompressor.decompress(data, MOST_UNPACKED + 1)
            if not decompressor.eof or decompressor.unused_data or len(packed) > MOST_UNPACKED:
                raise ValueError("it is cut short, or too long")
            # MessagePack reserves room for as many items as an array claims, so first see that they are all there.
            trial = msgpack.Unpacker(max_buffer_size=MOST_UNPACKED)
            trial.feed(packed)
            trial.skip()
            plain = msgpack.unpackb(packed, use_list=False, strict_map_key=False)
        # Without its compiled part, MessagePack answers deep nesting with a RecursionError.
        except (zlib.error, msgpack.UnpackException, TypeError, OverflowError, RecursionError) as error:
            raise ValueError("it is not compressed MessagePack") from error
        value: _Value = self._read(plain)
        return value

    def _reader(self, hint: Any, check: Convert | None, allowed: range) -> Convert:
        """`check` and `allowed` are for each item of a collection, and each key of a mapping."""
        origin, arguments = get_origin(hint), get_args(hint)
        if origin in (Union, UnionType):
            return self._union_reader(arguments, check, allowed)
        if origin is Mapping:
            key, item = self._reader(arguments[0], check, allowed), self._reader(arguments[1], None, _USUAL_RANGE)
            return lambda plain: {key(name): item(own) for name, own in _exactly(dict, plain).items()}
        if origin is frozenset or (origin is tuple and arguments[-1] is ...):
            self._names.append("many")
            each = self._reader(arguments[0], check, allowed)
            return lambda plain: origin(map(each, _exactly(tuple, plain)))
        if hint == Point:
            self._names.append("point")
            read: Convert = _read_point
        elif origin is tuple:
            read = partial(_read_fields, [self._reader(own, None, allowed) for own in arguments])
        else:
            read = self._class_reader(hint, allowed)
        return read if check is None else lambda plain: check(read(plain))

    def _union_reader(self, hints: tuple[Any, ...], check: Convert | None, allowed: range) -> Convert:
        """For a union of one type and None, or a union of dataclasses."""
        readers = {own.__name__: self._reader(own, check, allowed) for own in hints if own is not NoneType}

        def read_named(plain: Any) -> Any:
            return _look_up(readers, next(iter(_exactly(tuple, plain)), ""))(plain)

        read = read_named if len(readers) > 1 else next(iter(readers.values()))
        return (lambda plain: None if plain is None else read(plain)) if NoneType in hints else read

    def _class_reader(self, kind: Any, allowed: range) -> Convert:
        self._names.append(kind.__name__)
        if kind is int:
            return partial(_read_integer, allowed)
        if kind is float:
            return _read_float
        if kind in (bool, str, bytes):
            return partial(_exactly, kind)
        if issubclass(kind, Enum):
            self._names += kind.__members__
            if issubclass(kind, IntEnum):
                return lambda plain: kind(_exactly(int, plain))
            return partial(_look_up, kind.__members__)
        return self._record_reader(kind)

    def _record_reader(self, kind: Any) -> Convert:
        is_named = not hasattr(kind, "_fields")
        names = [own.name for own in fields(kind)] if is_named else kind._fields
        hints, checks, ranges = get_type_hints(kind), self._checks.get(kind, {}), self._ranges.get(kind, {})
        self._names += names
        readers = [self._reader(hints[name], checks.get(name), ranges.get(name, _USUAL_RANGE)) for name in names]
        opening = (kind.__name__,) if is_named else ()
        check = checks.get(WHOLE)

        def read(plain: Any) -> Any:
            if _exactly(tuple, plain)[: len(opening)] != opening:
                raise ValueError(f"expected a {kind.__name__}")
            value = kind(*_read_fields(readers, plain[len(opening) :]))
            if check is not None:
                check(value)
            return value

        return read


def _exactly(kind: type, plain: Any) -> Any:
    if type(plain) is not kind:
        raise ValueError(f"expected a {kind.__name__}, not a {type(plain).__name__}")
    return plain


def _read_fields(readers: list[Convert], plain: Any) -> tuple[Any, ...]:
    return tuple([read(own) for read, own in zip(readers, _exactly(tuple, plain), strict=True)])


def _read_integer(allowed: range, plain: Any) -> int:
    if type(plain) is not int or plain not in allowed:
        raise ValueError("expected an integer in its range")
    return plain


def _read_float(plain: Any) -> float:
    if type(plain) not in (float, int) or not abs(plain) < LATEST:
        raise ValueError("expected a number in its range")
    return float(plain)


def _read_point(plain: Any) -> Point:
    return checked_point(*_read_fields([_read_float, _read_float], plain))


def _look_up(choices: Mapping[str, Any], name: Any) -> Any:
    if _exactly(str, name) not in choices:
        raise ValueError("a name is not known")
    return choices[name]
