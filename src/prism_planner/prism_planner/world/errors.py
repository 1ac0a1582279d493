"""The one error that a user's input can cause."""

from pathlib import Path


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause, and is shown with no traceback."""

    def __init__(self, cause: str, file: Path | str | None = None, line: int | None = None) -> None:
        place = "" if file is None else f"{file}: " if line is None else f"{file}, line {line}: "
        super().__init__(place + cause)
        self.cause = cause
