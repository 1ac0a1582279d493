"""The errors and warnings that a user's input can cause, and suggestions for misspelt words."""

import contextlib
import difflib
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

_WARNINGS = logging.getLogger("prism.input")  # Unless logging is set up, Python shows them on standard error.
_PREFIX = "prism: warning: "


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause, and is shown with no traceback."""

    def __init__(self, cause: str, file: Path | str | None = None, line: int | None = None) -> None:
        super().__init__(_place(file, line) + cause)
        self.cause = cause


class PluginError(InputError):
    """A user's function has failed, or has given a wrong answer."""


def warn(cause: str, file: Path | str | None = None, line: int | None = None) -> None:
    """Warn about input that can be used, but may not mean what its author intended."""
    _WARNINGS.warning("%s%s%s", _PREFIX, _place(file, line), cause)


def is_warning() -> bool:
    """Whether warnings are shown. If they are not, a reader can skip slow checks that only give warnings."""
    return not _WARNINGS.disabled


@contextlib.contextmanager
def no_warnings() -> Iterator[None]:
    """Hides warnings while input is read again, so that the user is warned only once."""
    was_disabled, _WARNINGS.disabled = _WARNINGS.disabled, True
    try:
        yield
    finally:
        _WARNINGS.disabled = was_disabled


@contextlib.contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Inside this block, warnings go to the list and are not shown."""
    collected: list[str] = []

    def collect(record: logging.LogRecord) -> bool:
        collected.append(record.getMessage().removeprefix(_PREFIX))
        return False

    _WARNINGS.filters.insert(0, collect)
    try:
        yield collected
    finally:
        _WARNINGS.removeFilter(collect)


def _place(file: Path | str | None, line: int | None) -> str:
    return "" if file is None else f"{file}: " if line is None else f"{file}, line {line}: "


def nearest_word(word: str, choices: Sequence[str], likeness: float) -> str | None:
    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word[:100].casefold(), folded, n=1, cutoff=likeness)
    return folded[close[0]] if close else None


def misspelt_word(word: str, choices: Sequence[str]) -> str | None:
    """The choice that the word misspells or abbreviates. None if no choice is that close."""
    word = word[:100].casefold()
    return nearest_word(word, choices, 0.75) or next((c for c in choices if _is_slip(word, c.casefold())), None)


def _is_slip(word: str, choice: str) -> bool:
    """Catches typing mistakes in short words, where one wrong letter already makes the likeness low."""
    has_one_wrong_letter = len(word) == len(choice) and sum(map(str.__ne__, word, choice)) == 1
    return len(word) > 2 and (has_one_wrong_letter or sorted(word) == sorted(choice) or choice.startswith(word))
