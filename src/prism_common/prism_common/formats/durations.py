"""Reads lengths of time as users write them: steps as `30`, or seconds as `90s`, `1 min 30 s` or `00:01:30`."""

import math
import re
from fractions import Fraction

from prism_common.formats.yaml_fields import Field
from prism_common.model.errors import InputError
from prism_common.model.limits import MAX_DURATION, MAX_STEP
from prism_common.model.mission import DEFAULT_ALONE_FOR, STEP_SECONDS

_SPELLINGS = {
    Fraction(1, 1000): "ms msec millisecond milliseconds",
    Fraction(1): "s sec secs second seconds",
    Fraction(STEP_SECONDS): "step steps timestep timesteps tick ticks",
    Fraction(60): "m min mins minute minutes",
    Fraction(3600): "h hr hrs hour hours",
}
UNIT_SECONDS = {word: seconds for seconds, words in _SPELLINGS.items() for word in words.split()}
_NUMBER = r"[0-9]{1,9}(?:[.,][0-9]{1,20})?(?:e[-+]?0?[0-9])?"
_BARE_NUMBER = r"[-+\N{MINUS SIGN}]?[0-9.,]*"
_AMOUNT = rf"({_NUMBER}) ?([a-z]+)\.? ?"
_CLOCK = r"(?:([0-9]{1,4}) days?,? )?([0-9]{1,4}):([0-9]{1,4}):([0-5][0-9](?:[.,][0-9]{1,9})?) ?([ap]m)?"


def read_steps(field: Field) -> int:
    """A whole number of steps. A time between two steps is rounded up, so that nothing happens early."""
    text = _plain_text(field)
    if re.fullmatch(_BARE_NUMBER, text):
        return field.whole_number(least=0)
    steps = math.ceil(_seconds(text, field, "a time from the mission's start") / Fraction(STEP_SECONDS))
    if steps > MAX_STEP:
        raise field.error(f"is more than the limit of {MAX_STEP} steps")
    return steps


def read_time(field: Field, kind: str = "a time from the mission's start") -> float:
    """A time in steps, which need not be whole. It may be days long. `kind` names it in errors."""
    if not 0 <= (steps := _steps(field, kind)) <= MAX_STEP:
        raise field.error(f"must be from 0 to {MAX_STEP} steps")
    return steps


def read_duration(field: Field) -> float:
    """A duration in steps, which need not be whole. It may be up to MAX_DURATION seconds long."""
    if not 0 <= (steps := _steps(field, "a time")) <= MAX_DURATION / STEP_SECONDS:
        raise field.error(f"must be from 0 to {MAX_DURATION // 3600} hours")
    return steps


def read_alone_for(field: Field) -> float:
    """Returns seconds, or infinity for `forever`."""
    if not (field.is_list or field.is_mapping) and field.text().strip().lower() == "forever":
        return math.inf
    try:
        seconds = round(read_duration(field) * STEP_SECONDS, 6)
    except InputError as error:
        raise field.error(f"{error.cause.removeprefix('alone_for: ')}; or write forever") from None
    if seconds < DEFAULT_ALONE_FOR:
        raise field.error(f"must be at least {DEFAULT_ALONE_FOR:g}s, which is the default")
    return seconds


def _plain_text(field: Field) -> str:
    return "" if field.is_list or field.is_mapping else " ".join(field.text()[:100].lower().split())


def _steps(field: Field, kind: str) -> float:
    text = _plain_text(field)
    is_bare = re.fullmatch(_BARE_NUMBER, text)
    return field.number() if is_bare else float(_seconds(text, field, kind) / Fraction(STEP_SECONDS))


def _seconds(text: str, field: Field, kind: str) -> Fraction:
    if clock := re.fullmatch(_CLOCK, text):
        days, hours, minutes, seconds = (Fraction(part.replace(",", ".")) for part in clock.groups("0")[:4])
        hours = hours % 12 + 12 * (clock[5] == "pm") if clock[5] else hours
        return ((24 * days + hours) * 60 + minutes) * 60 + seconds
    if re.fullmatch(r"[0-9]{1,4}:[0-5][0-9]", text):
        raise field.error(f"{text} could be minutes and seconds, or hours and minutes; write 0:{text} or {text}:00")
    amounts = re.findall(_AMOUNT, text) if re.fullmatch(f"(?:{_AMOUNT})+", text) else []
    if not amounts or any(unit not in UNIT_SECONDS for _, unit in amounts):
        forms = f"steps as 30, or {kind} as 90s, 2min or 00:01:30"
        raise field.error(f"expected {forms}, found {field.text()[:40]!r}")
    for number, _ in amounts:
        if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", number):
            whole, decimal = number[:-4] + number[-3:], float(number.replace(",", "."))
            raise field.error(f"{number} could mean {whole} or {decimal:g}; write one of these, or add a final 0")
    return sum((Fraction(number.replace(",", ".")) * UNIT_SECONDS[unit] for number, unit in amounts), Fraction())
