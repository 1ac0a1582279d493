"""The options that a sweep varies. `prism run`'s own parser reads each value."""

import argparse
import glob
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from prism_common.formats.yaml_fields import suggest
from prism_common.model.errors import InputError
from prism_tools.verbs.run import add_settings

MOST_RUNS = 1_000_000
_DEFAULT = "default"
_SWITCH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


class Axis(NamedTuple):
    name: str  # as the user wrote it
    setting: str  # its attribute in the parsed arguments
    values: dict[str, Any]  # by the text that the user gave
    is_pooled: bool  # whether the summary takes its means over these values


class RunOptions:
    """The options of `prism run` that decide a run's result."""

    def __init__(self) -> None:
        self._parser = argparse.ArgumentParser(add_help=False, exit_on_error=False)
        add_settings(self._parser)
        self.defaults = vars(self._parser.parse_args([]))
        self._actions = {action.dest: action for action in self._parser._actions}

    def axes(self, varied: Sequence[str], pooled: Sequence[str], given: argparse.Namespace) -> list[Axis]:
        axes = list[Axis]()
        for flag, texts in (("--vary", varied), ("--over", pooled)):
            for text in texts:
                try:
                    axis = self._axis(text, is_pooled=flag == "--over")
                except InputError as error:
                    raise InputError(f"{flag} {text[:100]}: {error.cause}") from None
                if any(axis.setting == other.setting for other in axes):
                    raise InputError(f"{axis.name} is varied twice; give all its values in one list")
                if vars(given)[axis.setting] != self.defaults[axis.setting]:
                    raise InputError(f"{axis.name} is both given and varied; put all its values after {flag}")
                axes.append(axis)
        return axes

    def _axis(self, text: str, *, is_pooled: bool) -> Axis:
        name, equals, listed = text.partition("=")
        name = name.strip().removeprefix("--")
        setting = name.replace("-", "_")
        if not equals:
            raise InputError("expected OPTION=A,B, such as loss=0,0.1")
        if setting in ("seed", "seeds"):
            raise InputError("--seeds N runs each combination with N seeds, and --seed is the first of them")
        if setting not in self._actions:
            names = [own.replace("_", "-") for own in self._actions]
            raise InputError(f"{name!r} is not an option of prism run that a sweep can vary; {suggest(name, names)}")
        values: dict[str, Any] = {}
        seen: dict[Any, str] = {}
        for word in (word for part in listed.split(",") for word in self._expanded(setting, part.strip())):
            values[word] = value = self._value(setting, word)
            if value in seen:
                raise InputError(
                    f"{word} is given twice"
                    if seen[value] == word
                    else f"{word} means {seen[value]}, which is given too"
                )
            seen[value] = word
        return Axis(name, setting, values, is_pooled)

    def _expanded(self, setting: str, text: str) -> list[str]:
        """A range of whole numbers such as 2..8, or a pattern of file names."""
        if not text:
            raise InputError(f"a value is empty; for the option's default, write {_DEFAULT}")
        if match := re.fullmatch(r"([0-9]{1,9})\.\.([0-9]{1,9})", text):
            numbers = range(int(match[1]), int(match[2]) + 1)
            if not 0 < len(numbers) <= 1000:
                raise InputError(f"{text} must go from a lower number to a higher one, and have at most 1000 numbers")
            return list(map(str, numbers))
        if not isinstance(path := self._value(setting, text), Path):
            return [text]
        if path.exists() or not re.search(r"[*?[]", text):
            return [text]
        if not (found := glob.glob(str(path))):  # noqa: PTH207, as the pattern may be absolute
            raise InputError(f"no file matches {text}")
        return sorted(found, key=lambda file: re.sub(r"[0-9]+", lambda number: number[0].zfill(12), file))

    def _value(self, setting: str, text: str) -> Any:
        action = self._actions[setting]
        if text == _DEFAULT:
            return self.defaults[setting]
        if action.nargs == 0:
            if text.lower() not in _SWITCH:
                raise InputError(f"expected true or false, not {text!r}")
            words = action.option_strings[:1] if _SWITCH[text.lower()] else []
        else:
            words = [f"{action.option_strings[0]}={text}"] if action.option_strings else ["--", text]
        try:
            value = vars(self._parser.parse_args(words))[setting]
        except argparse.ArgumentError as error:
            raise InputError(error.message) from None
        # A shell leaves a ~ after = or a comma as it is.
        return value.expanduser() if isinstance(value, Path) and text.startswith("~/") else value
