"""Turns values into messages and back, by the names and type annotations of their fields.

Idea: a NamedTuple or dataclass and its message have fields of the same names. Each pair is compiled once into an
expression, as `dataclasses` does for its methods, so a conversion is as fast as one that is written by hand.

| annotation | field of the message |
|---|---|
| `bool`, `int`, `float`, `str` | the same |
| an enum | its value |
| a NamedTuple or dataclass | a nested message |
| `tuple[T, ...]`, `frozenset[T]` | `T[]` |
| `Optional[T]` | `T[<=1]` |
| `Point` | `float64[2]`; several points, or an optional one, are one flat array |
| `Mapping[int, T]` | `T[]`, where that message has one more field for the key |
| a union of NamedTuples or dataclasses | a nested message with a `T[<=1]` for each, named as `go_to` for `GoTo` |

Guarantee: decoding raises ValueError, with the cause, unless each point is on the floor, each other float could be a
time, and each of the `Checks` passes. Compiling raises TypeError if a field is on one side only.
"""

import importlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass
from enum import Enum
from functools import reduce
from operator import or_
from types import NoneType, UnionType
from typing import Any, ClassVar, TypeVar, Union, get_args, get_origin, get_type_hints

from prism_common.model.geometry import Point
from prism_common.model.motion import FARTHEST

_Value = TypeVar("_Value")
Convert = Callable[[Any], Any]
# By type and field, a function that returns what it is given or raises ValueError. It is given each item of a
# collection, each key of a mapping, and never None. For a float it replaces the usual check.
Checks = Mapping[type, Mapping[str, Convert]]
WHOLE = ""  # in place of a field: the check is given the whole value, and what it returns is not used
LATEST = 2.0**31  # seconds; the most that a stamp can hold


@dataclass(frozen=True)
class Override:
    """How a released message differs from its value."""

    write: Mapping[str, Convert] = field(default_factory=dict)  # by field of the message, from the whole value
    read: Mapping[str, Convert] = field(default_factory=dict)  # by field of the value, from the whole message
    left_out: tuple[str, ...] = ()  # fields that only one side has; they keep their defaults


@dataclass(frozen=True)
class ByHand:
    """For a value and a message, or a field, that differ in shape. ROS's standard messages need this."""

    encode: Convert | None = None
    decode: Convert | None = None


class Codec:
    def __init__(self, checks: Checks, overrides: Mapping[Any, Override | ByHand]) -> None:
        """`overrides` are by the class of a message. A `ByHand` may also be for an annotation, in any field."""
        self._checks = checks
        self._overrides = overrides
        self._encoders: dict[tuple[Any, Any], Convert] = {}
        self._decoders: dict[tuple[Any, Any], Convert] = {}
        self._globals: dict[str, Any] = {}  # of the compiled expressions

    def encode(self, value: Any, message_type: Any) -> Any:
        return self.encoder(type(value), message_type)(value)

    def decode(self, message: Any, kind: type[_Value]) -> _Value:
        value: _Value = self.decoder(kind, type(message))(message)
        return value

    def encoder(self, kind: Any, message_type: Any) -> Convert:
        if (key := (kind, message_type)) not in self._encoders:
            own = self._overrides.get(message_type, Override())
            self._encoders[key] = _given(own.encode) if isinstance(own, ByHand) else self._new_encoder(*key, own)
        return self._encoders[key]

    def decoder(self, kind: Any, message_type: Any) -> Convert:
        if (key := (kind, message_type)) not in self._decoders:
            own = self._overrides.get(message_type, Override())
            self._decoders[key] = _given(own.decode) if isinstance(own, ByHand) else self._new_decoder(*key, own)
        return self._decoders[key]

    def _new_encoder(self, kind: Any, message_type: Any, override: Override, key: str = "") -> Convert:
        """With `key`, the encoder also takes a mapping's key, and puts it in the field of that name."""
        parts = {name: f"{self._named(write)}(value)" for name, write in override.write.items()}
        for name, hint, nested in _shared_fields(kind, message_type, override, key):
            if is_union(kind):
                item = self._writing(hint, nested, "value")
                parts[name] = f"[{item}] if type(value) is {self._named(hint)} else []"
            elif name not in parts:
                parts[name] = self._writing(hint, nested, f"value.{name}")
        arguments = ", ".join(f"{name}={part}" for name, part in (parts | ({key: "key"} if key else {})).items())
        return self._compiled(f"lambda value, key=None: {self._named(message_type)}({arguments})")

    def _writing(self, hint: Any, nested: Any, source: str) -> str:
        """The expression for a field of a message. `nested` is the class of its messages, if it has any."""
        if isinstance(own := self._overrides.get(hint), ByHand):
            return f"{self._named(_given(own.encode))}({source})"
        origin, item = container_of(hint)
        if origin is Mapping:
            override = _as_override(self._overrides.get(nested))
            encoder = self._new_encoder(item, nested, override, _key_field(item, nested))
            return f"[{self._named(encoder)}(item, key) for key, item in {source}.items()]"
        if origin is None:
            if nested is not None:
                return f"{self._named(self.encoder(hint, nested))}({source})"
            if hint == Point:
                return f"[float(part) for part in {source}]"
            return f"float({source})" if hint is float else f"{source}.value" if _is_enum(hint) else source
        items = {tuple: source, frozenset: f"sorted({source})"}.get(origin, f"(() if {source} is None else [{source}])")
        if item == Point:
            return f"[float(part) for point in {items} for part in point]"
        each = self._writing(item, nested, "item")
        return items if each == "item" else f"[{each} for item in {items}]"

    def _new_decoder(self, kind: Any, message_type: Any, override: Override, key: str = "") -> Convert:
        fields = list(_shared_fields(kind, message_type, override, key))
        checks = self._checks.get(kind, {})
        if is_union(kind):
            lists = (f"*map({self._named(self.decoder(hint, own))}, message.{name})" for name, hint, own in fields)
            return self._compiled(f"lambda message: {self._named(_only)}([{', '.join(lists)}])")
        if unknown := checks.keys() - {WHOLE, *get_type_hints(kind)}:
            raise TypeError(f"{kind.__name__} has no field {min(unknown)} to check")
        parts = {name: f"{self._named(read)}(message)" for name, read in override.read.items()}
        for name, hint, nested in fields:
            if name not in parts:
                subject = f"the {name} of a {message_type.__name__}"
                parts[name] = self._reading(hint, nested, f"message.{name}", checks.get(name), subject)
        value = f"{self._named(kind)}({', '.join(f'{name}={part}' for name, part in parts.items())})"
        if WHOLE in checks:
            value = f"({self._named(checks[WHOLE])}(value := {value}), value)[1]"
        return self._compiled(f"lambda message: {value}")

    def _reading(self, hint: Any, nested: Any, source: str, check: Convert | None, subject: str) -> str:
        """The expression for a field of a value."""
        if isinstance(own := self._overrides.get(hint), ByHand):
            return f"{self._named(_given(own.decode))}({source})"
        origin, item = container_of(hint)
        if origin is Mapping:
            key = _key_field(item, nested)
            decoder = self._new_decoder(item, nested, _as_override(self._overrides.get(nested)), key)
            own_key = self._reading(int, None, f"item.{key}", check, subject)
            return f"{{{own_key}: {self._named(decoder)}(item) for item in {source}}}"
        if origin is not None:
            each = self._reading(item, nested, "item", check, subject)
            items = source if each == "item" else f"[{each} for item in {source}]"
            items = f"{self._named(_points)}({source})" if item == Point else items
            if origin in (tuple, frozenset):
                return f"({origin.__name__}({items}) if {source} else {origin.__name__}())"
            return f"({items}[0] if {source} else None)"
        if nested is not None:
            source = f"{self._named(self.decoder(hint, nested))}({source})"
        elif hint == Point:
            source = f"{self._named(checked_point)}(*{source}.tolist())"
        elif _is_enum(hint):
            source = f"{self._named(hint)}({source})"
        elif hint is float and check is None:
            return f"({source} if abs({source}) < {LATEST} else {self._named(_refuse)}({subject!r}))"
        return source if check is None else f"{self._named(check)}({source})"

    def _named(self, thing: object) -> str:
        """Gives the thing a name that compiled expressions can use."""
        name = f"_{len(self._globals)}"
        self._globals[name] = thing
        return name

    def _compiled(self, source: str) -> Convert:
        """The source is made from type definitions only, and never from the content of a message."""
        function: Convert = eval(source, self._globals)
        return function


def message_class(name: str) -> Any:
    """For a name such as nav_msgs/Path or nav_msgs/msg/Path."""
    package, *_, kind = name.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), kind)


def hints_of(kind: Any) -> dict[str, Any]:
    """The annotation of each field of a value, or of each alternative of a union, by its name in the message."""
    if is_union(kind):
        return {re.sub(r"\B([A-Z])", r"_\1", own.__name__).lower(): own for own in get_args(kind)}
    return {name: hint for name, hint in get_type_hints(kind).items() if get_origin(hint) is not ClassVar}


def _shared_fields(kind: Any, message_type: Any, override: Override, key: str) -> Iterator[tuple[str, Any, Any]]:
    """Each field that the value and the message share, with its annotation and the class of its nested messages."""
    hints = hints_of(kind)
    types = message_type.get_fields_and_field_types()
    if alone := (hints.keys() ^ types.keys()) - {key, *override.write, *override.read, *override.left_out}:
        raise TypeError(f"only one of {kind} and {message_type.__name__}.msg has the field {min(alone)}")
    for name, hint in hints.items():
        if name in types:
            nested = re.search(r"\w+/\w+", types[name])
            yield name, hint, nested and message_class(nested[0])


def container_of(hint: Any) -> tuple[Any, Any]:
    """The kind of container and the type of its items, or two Nones. An optional value has the kind UnionType."""
    origin, arguments = get_origin(hint), get_args(hint)
    if is_union(hint) and NoneType in arguments:
        return UnionType, reduce(or_, (own for own in arguments if own is not NoneType))
    if origin is Mapping:
        return Mapping, arguments[1]
    if origin is frozenset or (origin is tuple and arguments[-1] is ...):
        return origin, arguments[0]
    is_record = is_dataclass(hint) or hasattr(hint, "_fields")
    if hint in (bool, int, float, str, Point) or is_record or _is_enum(hint) or is_union(hint):
        return None, None
    raise TypeError(f"no field of a message can hold a {hint}")


def _key_field(kind: Any, message_type: Any) -> str:
    [name] = message_type.get_fields_and_field_types().keys() - get_type_hints(kind).keys()
    return str(name)


def is_union(hint: Any) -> bool:
    return get_origin(hint) in (Union, UnionType)


def _is_enum(hint: Any) -> bool:
    return get_origin(hint) is None and issubclass(hint, Enum)


def _as_override(own: Override | ByHand | None) -> Override:
    return own if isinstance(own, Override) else Override()


def _given(convert: Convert | None) -> Convert:
    if convert is None:
        raise TypeError("this message is converted in the other direction only")
    return convert


def _only(values: Sequence[_Value]) -> _Value:
    if len(values) != 1:
        raise ValueError(f"it must have one of its alternatives, and has {len(values)}")
    return values[0]


def _refuse(subject: str) -> None:
    raise ValueError(f"{subject} is out of range")


def checked_point(x: float, y: float) -> Point:
    if not (abs(x) < FARTHEST and abs(y) < FARTHEST):
        raise ValueError("a place is not a point of the floor")
    return x, y


def _points(flat: Sequence[float]) -> list[Point]:
    if len(flat) % 2:
        raise ValueError("a place is not a point of the floor")
    return list(map(checked_point, flat[::2], flat[1::2]))
