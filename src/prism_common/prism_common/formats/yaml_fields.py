"""YAML values that know their file, line and path, so that each error can name its location.

The tree is built straight from the parser's events, and no tag is ever run. The key decides a value's type, so a robot
may be called `no`. Nesting and aliases are bounded.
"""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import yaml

from prism_common.formats.files import Text, read_user_text
from prism_common.formats.yaml_limits import check_events, check_limits
from prism_common.formats.yaml_text import explain_yaml_error, repair_pasted_text
from prism_common.model.errors import InputError, misspelt_word, nearest_word
from prism_common.model.limits import MAX_NAME

LOADER: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(frozen=True, slots=True)
class _Node:
    line: int
    content: "str | list[_Node] | None"  # a mapping's list alternates keys and values
    is_mapping: bool = False


@dataclass(frozen=True, slots=True)
class Field:
    _node: _Node
    file: Path | None
    name: str = ""  # its keys, such as robots[0].start

    @property
    def line(self) -> int:
        return self._node.line

    @property
    def is_mapping(self) -> bool:
        return self._node.is_mapping

    @property
    def is_empty(self) -> bool:
        return self._node.content is None

    @property
    def is_list(self) -> bool:
        return isinstance(self._node.content, list) and not self.is_mapping

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}" if self.name else cause, self.file, self.line)

    def mapping(
        self, required: Collection[str] = (), optional: Collection[str] = (), *, others: bool = False
    ) -> dict[str, "Field"]:
        """The values by key, without those that are empty. `others` allows unknown keys, but not misspellings."""
        known = [*required, *optional]
        pairs = self.pairs()
        fields = {key.text().lower(): value for key, value in pairs}
        for key, _ in pairs:
            word = key.text().lower()
            if word not in known and not (others and nearest_word(word, known, 0.7) in (None, *fields)):
                hint = "inside braces, write decimals with a point" if word[:1].isdigit() else suggest(word, known)
                raise key.error(f"unknown key {key.text()[:100]!r}; {hint}")
        fields = {word: field for word, field in fields.items() if not field.is_empty}
        for word in required:
            if word not in fields:
                raise self.error(f"{word!r} is missing")
        return fields

    def pairs(self) -> list[tuple["Field", "Field"]]:
        """The keys and values. Those merged in by `<<` come first, so that the mapping's own values replace them."""
        nodes = self._node.content
        if not isinstance(nodes, list) or not self.is_mapping:
            raise self._expected("keys with values")
        merged = []
        own = []
        lines = dict[str, int]()
        for key_node, value in zip(nodes[::2], nodes[1::2], strict=True):
            key = Field(key_node, self.file, self.name)
            word = key.text().lower()
            if word in lines:
                raise key.error(f"{key.text()!r} is given twice" + (f", first on line {lines[word]}" * bool(key.line)))
            lines[word] = key.line
            if word == "<<":
                source = Field(value, self.file, self.name)
                for part in reversed(source.items()) if source.is_list else [source]:
                    merged += part.pairs()
            else:
                own.append((key, Field(value, self.file, f"{self.name}.{word}".lstrip("."))))
        return merged + own

    def with_values(self, values: Mapping[str, "Field"]) -> "Field":
        """A mapping of these values, with the file, line and name of this field."""
        nodes = [node for key, value in values.items() for node in (_Node(value.line, key), value._node)]
        return replace(self, _node=_Node(self.line, nodes, is_mapping=True))

    def items(self) -> list["Field"]:
        if not isinstance(self._node.content, list) or self.is_mapping:
            raise self._expected("a list")
        return [Field(node, self.file, f"{self.name}[{place}]") for place, node in enumerate(self._node.content)]

    def text(self) -> str:
        if not isinstance(self._node.content, str):
            raise self._expected("text")
        return self._node.content

    def label(self) -> str:
        """The text as a name. It is checked for its length, and for characters that ROS cannot send."""
        if len(self.text()) > MAX_NAME:
            raise self.error(f"is longer than the limit of {MAX_NAME} characters")
        if re.search("[\ud800-\udfff]", self.text()):
            raise self.error("has half of a surrogate pair, which is not a character")
        if "\0" in self.text():
            raise self.error("has a NUL character, at which ROS would cut it")
        return self.text()

    def choice(self, choices: Collection[str]) -> str:
        word = self.text().strip().lower()
        if word not in choices:
            raise self.error(f"{self.text()[:100]!r} is unknown; {suggest(word, list(choices))}")
        return word

    def flag(self) -> bool:
        return self.choice(("true", "false", "yes", "no", "on", "off")) in ("true", "yes", "on")

    def whole_number(self, least: int | None = None) -> int:
        match = re.fullmatch(r"([-+]?[0-9]{1,9})(\.0*)?", self._digits("a whole number", "[.,]"))
        if match is None:
            raise self._expected("a whole number of at most 9 digits")
        if least is not None and int(match[1]) < least:
            raise self.error(f"must be {least} or more, not {match[1]}")
        return int(match[1])

    def number(self) -> float:
        digits = self._digits("a number", ",")
        try:
            number = float(digits)
        except ValueError:
            raise self._expected("a number") from None
        if not math.isfinite(number) or abs(number) > 1e9:
            raise self._expected("a number from -1e9 to 1e9")
        return number

    def positive_number(self) -> float:
        if self.number() <= 0:
            raise self.error("must be above 0")
        return self.number()

    def pose(self) -> tuple[float, float, float]:
        parts = self.items() if self.is_list else []
        if any(";" in part.text() for part in parts):  # as in [1,5; 2; 0], whose commas are decimal
            texts = ",".join(part.text() for part in parts).replace(",", ".").split(";")
            parts = [replace(self, _node=_Node(self.line, text)) for text in texts]
        if len(parts) != 3:
            raise self.error("expected [x, y, yaw] in metres and radians, with a point for decimals")
        x, y, yaw = (part.number() for part in parts)
        return x, y, yaw

    def _digits(self, kind: str, doubtful_marks: str) -> str:
        """The number with a point for decimals. It refuses a number such as 1,500, which has two readings."""
        if not isinstance(self._node.content, str):
            raise self._expected(kind)
        text = self._node.content.strip().replace("\N{MINUS SIGN}", "-")
        if re.fullmatch(rf"[-+]?[1-9][0-9]{{0,2}}{doubtful_marks}[0-9]{{3}}", text):
            whole, decimal = text[:-4] + text[-3:], float(text.replace(",", "."))
            raise self.error(f"{text} could mean {whole} or {decimal:g}; write one of these two")
        return text.replace(",", ".")

    def _expected(self, kind: str) -> InputError:
        content = self._node.content
        if isinstance(content, list):
            return self.error(f"expected {kind}, found {'keys with values' if self.is_mapping else 'a list'}")
        return self.error(f"expected {kind}, found {'nothing' if content is None else repr(content[:40])}")


def suggest(word: str, choices: Sequence[str]) -> str:
    close = misspelt_word(word, choices)
    return f"expected one of {', '.join(choices[:30])}" if close is None else f"did you mean {close!r}?"


def read_yaml(path: Path) -> Field:
    return parse_yaml(read_user_text(path))


def parse_yaml(text: Text) -> Field:
    path = text.path
    text.content = repair_pasted_text(text.content, path)
    try:
        check_events(_events(text), path)
        documents = list(islice(_documents(text), 2))
    except yaml.YAMLError as error:
        raise explain_yaml_error(error, text.content, path) from None
    if not documents:
        raise InputError("is empty", path)
    if len(documents) > 1:
        raise InputError("has a second YAML document", path, documents[1].line)
    return Field(documents[0], path)


def from_data(data: object, file: Path | None = None, line: int = 0) -> Field:
    """Wraps plain Python values, as if they had been read from that line of a file."""
    values = 0

    def build(value: Any, depth: int) -> _Node:
        nonlocal values
        values += 1
        value = value.tolist() if hasattr(value, "tolist") else value  # NumPy's arrays and numbers
        check_limits(values, depth, len(value) if isinstance(value, Mapping | list | tuple) else 0, file, line)
        if isinstance(value, Mapping):
            return _Node(line, [build(part, depth + 1) for pair in value.items() for part in pair], is_mapping=True)
        if isinstance(value, list | tuple):
            return _Node(line, [build(item, depth + 1) for item in value])
        if value is None or isinstance(value, str | int | float | Path):
            return _Node(line, None if value is None else str(value))
        raise InputError(f"a {type(value).__name__} is not text, a number, a list or a dict")

    return Field(build(data, 0), file)


def checked_label(key: str, value: object) -> str:
    """Text that a user gives outside a file, checked as a name in a mission file is. The error names the key."""
    [(_, field)] = from_data({key: value}).pairs()
    return field.label()


def _events(text: Text) -> Iterator[Any]:
    events: Iterator[Any] = yaml.parse(text.content, LOADER)
    return events


def _documents(text: Text) -> Iterator[_Node]:
    """Yields the documents that are not empty."""
    events = _events(text)
    anchors = dict[str, _Node]()

    def build(event: Any) -> _Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            return anchors[str(event.anchor)]
        if isinstance(event, yaml.ScalarEvent):
            text.warn_if_encoding_guessed(event.value, line)
            is_null = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            node = _Node(line, None if is_null else event.value)
        else:
            children = []
            while not isinstance(child := next(events), yaml.CollectionEndEvent):
                children.append(build(child))
            node = _Node(line, children, isinstance(event, yaml.MappingStartEvent))
        if event.anchor:
            anchors[event.anchor] = node
        return node

    for event in events:
        if isinstance(event, yaml.NodeEvent) and (node := build(event)).content is not None:
            yield node
