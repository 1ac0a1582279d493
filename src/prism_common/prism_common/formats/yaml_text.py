"""Repairs YAML that was pasted from a web page, and explains the parser's errors. Line numbers do not change."""

import re
from pathlib import Path

import yaml

from prism_common.model.errors import InputError, warn

_ODD_SPACES = "\xa0\u2000-\u200a\u202f\u3000"
_PREAMBLE = 4096  # characters, within which a title must lie


def repair_pasted_text(text: str, path: Path) -> str:
    if re.search(f"[{_ODD_SPACES}]", text):
        # Only where YAML wants a space: one between the words of a name is the user's text.
        layout = rf"(?:^|(?<=[-:,\[{{]))[ {_ODD_SPACES}]+|(?<![ {_ODD_SPACES}])[ {_ODD_SPACES}]+(?=[#,\]}}]|$)"
        text = re.sub(layout, lambda spaces: " " * len(spaces[0]), text, flags=re.MULTILINE)
    if "\t" in text:
        text = re.sub(r"(?<![ \t])[ \t]+$", "", text, flags=re.MULTILINE)
    return _without_title(text, path)


def _without_title(text: str, path: Path) -> str:
    """Removes a title: lines of plain words above the first key."""
    head = re.match(r"(?:(?: *#.*| *|\w(?:(?!:\s).)*)\n)*(?=---|\w+:\s)", text[:_PREAMBLE])
    title = head and re.search(r"^\w.*", head[0], re.MULTILINE)
    if not head or not title:
        return text
    warn(
        f"{title[0][:60]!r} is skipped as a title; put # before it to make it a comment",
        path,
        _line_at(text, title.start()),
    )
    return "\n" * head[0].count("\n") + text[head.end() :]


def explain_yaml_error(error: yaml.YAMLError, text: str, path: Path) -> InputError:
    if not isinstance(error, yaml.MarkedYAMLError):
        odd = re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]", text)
        return InputError("not valid YAML: it has a control character", path, odd and _line_at(text, odd.start()))
    cause = " ".join(filter(None, (error.problem, error.context)))
    mark = error.problem_mark or error.context_mark
    if mark is None:
        return InputError(f"not valid YAML: {cause}", path)
    began = (error.context_mark or mark).line
    if began != mark.line:
        cause += f" that began on line {began + 1}"
    start = text.rfind("\n", 0, mark.index) + 1
    if re.match(r" *\t", text[start : start + 200]):
        cause = "this line is indented with a tab, and YAML takes spaces only"
    elif "expected ':'" in cause:
        return InputError("not valid YAML: a key needs a colon and a space after it", path, began + 1)
    elif "mapping values are not allowed" in cause:
        cause = "a colon is out of place; check the indentation and the line above, and quote text that has a colon"
    return InputError(f"not valid YAML: {cause}", path, mark.line + 1)


def _line_at(text: str, index: int) -> int:
    return text.count("\n", 0, index) + 1
