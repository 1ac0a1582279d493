"""What the verbs share: argument types and signals."""

import argparse
import contextlib
import signal
from collections.abc import Callable, Iterator
from typing import TypeVar

_Value = TypeVar("_Value")


class NoAnswerError(Exception):
    """A running fleet was needed, and none answered."""


def typed(parse: Callable[[str], _Value]) -> Callable[[str], _Value]:
    """Make argparse show the parser's own reason."""

    def checked(text: str) -> _Value:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return checked


@contextlib.contextmanager
def on_interrupt(handler: Callable[[], object]) -> Iterator[None]:
    """Within this, Ctrl-C, a kill and a closed terminal all call the handler, so that results can be saved."""
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    previous = [signal.signal(number, lambda *_: handler()) for number in numbers]
    try:
        yield
    finally:
        for number, old in zip(numbers, previous, strict=True):
            signal.signal(number, old)
