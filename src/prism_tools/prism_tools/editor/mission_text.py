"""Changes one key of a mission's text, and keeps the comments.

Idea: the lines of one top-level key are its section, and ruamel.yaml rewrites only that section. The library ties
each comment to the entry above it, and drops the comment with that entry. So lost comments are put back afterwards.
Guarantee: no comment is lost, except a comment at the end of a removed entry's own line. Lines outside the section do
not change. If the file has aliases or is all in braces, the whole file is one section.
"""

import io
import re
from collections import Counter
from collections.abc import Callable, Container, Iterator
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import yaml
from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.nodes import ScalarNode
from ruamel.yaml.resolver import VersionedResolver
from ruamel.yaml.scalarstring import DoubleQuotedScalarString

from prism_common.formats.yaml_fields import LOADER
from prism_common.model.errors import InputError

LINE = re.compile("[^\n\x85\u2028\u2029]*[\n\x85\u2028\u2029]")  # as YAML counts them
_SETTINGS = ("cell_size", "fit")


class _Comment(NamedTuple):
    line: int
    text: str
    is_alone: bool  # on its line


class _AllText(VersionedResolver):  # type: ignore[misc]
    """Every value is text, as it is to PRISM's reader. So `0.50` and `no` are written back as they were."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        tag = super().resolve(kind, value, implicit)
        return tag if kind is not ScalarNode or str(tag).endswith((":null", ":merge")) else self.DEFAULT_SCALAR_TAG


def may_go_unquoted(text: str) -> bool:
    """Whether the text is safe without quotes in every version of YAML."""
    return bool(re.fullmatch(r"-?[\w.][-\w.% ]*", text)) and text.lower() != "null"


def inline(value: Any) -> Any:
    """Prepare a value for writing: lists and dicts go on one line, and text gets quotes if it needs them."""
    if isinstance(value, str) and not may_go_unquoted(value):
        return DoubleQuotedScalarString(value)
    if not isinstance(value, list | dict):
        return value
    is_list = isinstance(value, list)
    made = CommentedSeq(map(inline, value)) if is_list else CommentedMap((key, inline(value[key])) for key in value)
    made.fa.set_flow_style()
    return made


def key_in(mapping: Any, word: str) -> str:
    """The key as the file has it, in whatever letter case."""
    return next((key for key in mapping if str(key).lower() == word), word)


def with_change(text: str, key: str, change: Callable[[Any], Any], removed_lines: Container[int] = ()) -> str:
    """`change` takes the key's value, or None, and returns the new one. If it returns None, the key is removed.

    `removed_lines` count from 0. They are those of the entry that `change` removes, if any.
    """
    lines = LINE.findall(text)
    span = _span(text, key)
    old = lines[span.start : span.stop]
    rewriter = _rewriter("".join(old))
    written = io.StringIO()
    try:
        document = rewriter.load("".join(old)) or CommentedMap()
        own_key = key_in(document, key)
        if (value := change(document.get(own_key))) is None:
            document.pop(own_key, None)
        elif value is not document.get(own_key):
            document[own_key] = value
        if document:
            rewriter.dump(document, written)
    except YAMLError as error:
        cause = getattr(error, "problem", None) or error
        raise InputError(f"{key} is written in a way that only a text editor can change: {cause}") from None
    kept = [each for each in _comments(old) if each.is_alone or span.start + each.line not in removed_lines]
    new = _with_comments(LINE.findall(written.getvalue()), old, kept)
    return "".join((*lines[: span.start], *new, *lines[span.stop :]))


def merged(base: str, mine: str, theirs: str) -> str | None:
    """Apply both sets of changes to the base.

    None if both change the same key, or if `mine` changes a line outside the sections.
    """
    if mine in (base, theirs):
        return theirs
    rebuilt = base
    # In reverse, since each new key is put directly under the same old one.
    for key in dict.fromkeys((*reversed(_sections(mine)), *_sections(base))):
        if (section := _section(mine, key)) != _section(base, key):
            if _section(theirs, key) not in (_section(base, key), section):
                return None
            rebuilt = _with_section(rebuilt, key, section)
            theirs = _with_section(theirs, key, section)
    return theirs if rebuilt == mine else None


def _section(text: str, key: str) -> list[str]:
    span = _span(text, key)
    return LINE.findall(text)[span.start : span.stop]


def _with_section(text: str, key: str, section: list[str]) -> str:
    lines = LINE.findall(text)
    span = _span(text, key)
    lines[span.start : span.stop] = section
    return "".join(lines)


def _span(text: str, key: str) -> range:
    """The lines of a key. For a missing key, an empty range at the place where the key should go."""
    sections = _sections(text)
    if "" in sections:
        return sections[""]
    if key in sections:
        return sections[key]
    above = ("map", "grid") if key in _SETTINGS else ("robots",)
    end = next(sections[other].stop for other in (*above, *reversed(sections)) if other in sections)
    return range(end, end)


@lru_cache(maxsize=8)
def _sections(text: str) -> dict[str, range]:
    """The lines of each top-level key.

    If the keys cannot be rewritten separately, there is one section with an empty key.
    """
    lines = LINE.findall(text)
    whole = {"": range(len(lines))}
    sections: dict[str, range] = {}
    key = ""
    depth = children = 0
    events: Iterator[Any] = yaml.parse(text, LOADER)
    for event in events:
        is_top = depth == 1 and isinstance(event, yaml.NodeEvent)
        children += is_top
        if isinstance(event, yaml.AliasEvent):
            return whole
        if is_top and children % 2:
            key = getattr(event, "value", "").lower()
            if event.start_mark.column:
                return whole
            sections[key] = range(event.start_mark.line, event.start_mark.line + 1)
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if key and event.start_mark.index < event.end_mark.index and depth:
            end = event.end_mark.line + (event.end_mark.column > 0)
            while end < len(lines) and re.match(r" +#", lines[end]):
                end += 1
            sections[key] = range(sections[key].start, end)
    return sections or whole


def _rewriter(section: str) -> Any:
    """A ruamel.yaml writer that indents as the section does."""
    rewriter = YAML()
    rewriter.Resolver = _AllText
    rewriter.preserve_quotes = True
    rewriter.width = 1_000_000
    dash = re.search(r"^( *)- +", section, re.MULTILINE)
    keys = re.match(r".*\n(?:\s*(?:#.*)?\n)*( +)[^-\s]", section)
    rewriter.indent(len(keys[1]) if keys else 2, len(dash[0]) if dash else 4, len(dash[1]) if dash else 2)
    return rewriter


def _comments(lines: list[str]) -> Iterator[_Comment]:
    """The comments in the lines. Any text between two YAML tokens is a comment."""
    tokens: Iterator[Any] = yaml.scan("".join(lines), LOADER)
    for before, after in pairwise(tokens):
        first, last = before.end_mark, after.start_mark
        for number in range(first.line, min(last.line, len(lines))):
            column = lines[number].find("#", first.column if number == first.line else 0)
            if column >= 0:
                yield _Comment(number, lines[number][column:].strip(), not lines[number][:column].strip())


def _with_comments(new: list[str], old: list[str], comments: list[_Comment]) -> list[str]:
    """Each comment that the new lines lack gets a line of its own, at its old place."""
    present = Counter(comment.text for comment in _comments(new))
    lacking = Counter(comment.text for comment in comments) - present
    lines = list(new)
    for kind, old_from, old_to, _, new_to in reversed(SequenceMatcher(None, old, new, autojunk=False).get_opcodes()):
        for line, text, is_alone in reversed(comments) if kind != "equal" else ():
            if old_from <= line < old_to and lacking[text]:
                lacking[text] -= 1
                lines.insert(new_to, old[line] if is_alone else f"  {text}\n")
    return lines + [f"  {text}\n" for text in lacking.elements()]
