"""What the subcommands share: argument types, outputs and signals."""

import argparse
import contextlib
import re
import signal
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from prism_common.formats.files import check_not_input, check_writable, unreadable
from prism_common.model.errors import InputError
from prism_common.ros.namespaces import namespace_named

_Value = TypeVar("_Value")


class NoAnswerError(TimeoutError):
    """A running fleet was needed, and none answered."""


def typed(parse: Callable[[str], _Value]) -> Callable[[str], _Value]:
    """Wrap a parser, so that argparse shows the message of its ValueError."""

    def checked(text: str) -> _Value:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return checked


def add_namespace(parser: argparse.ArgumentParser) -> None:
    text = "The fleet's ROS namespace. Give it when several fleets share a ROS domain. Default: none."
    parser.add_argument("--namespace", type=typed(namespace_named), default="", metavar="NAME", help=text)


def check_output(out: Path | None, inputs: Iterable[Path | None], *suffixes: str) -> None:
    """Fail before the work if the result cannot be written, or would replace an input or another kind of file."""
    if out is not None:
        check_writable(out)
        check_not_input(out, inputs)
        if suffixes and out.is_file() and out.stat().st_size and out.suffix.lower() not in ("", *suffixes):
            raise InputError(f"exists and is not a {suffixes[0]} file, so it is left as it is", out)


def check_own(out: Path, mark: bytes) -> None:
    """Refuse to replace a file that PRISM did not write.

    This is for file names that PRISM chooses in the user's folder. PRISM's own files contain `mark`.
    """
    check_writable(out)
    try:
        is_foreign = out.is_file() and mark not in out.read_bytes()
    except OSError as error:
        raise unreadable(out, error) from None
    if is_foreign:
        raise InputError("exists and was not written by this command, so it is left as it is; name another folder", out)


def printable(text: str) -> str:
    """A user's text with a space for each character that a terminal would obey, or that XML cannot hold."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)


def output_file(text: str) -> Path:
    if text.endswith("/"):
        raise ValueError(f"expected a file's name, not the folder {text!r}")
    return Path(text)


@contextlib.contextmanager
def on_interrupt(handler: Callable[[], object]) -> Iterator[None]:
    """Within this context, Ctrl-C, a kill and a closed terminal all call the handler, so that results can be saved."""
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    previous = [signal.signal(number, lambda *_: handler()) for number in numbers]
    try:
        yield
    finally:
        for number, old in zip(numbers, previous, strict=True):
            signal.signal(number, old)
