"""A mission that is being edited: its text, its undo history, and its file, which another program may change too.

Guarantee: neither the draft nor a change on disk is lost. Changes to different keys are merged. If both changed the
same key, the file is not written until the user chooses a version. The other version is then kept as a copy.
"""

import contextlib
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from prism_common.formats.files import check_writable, read_bytes, read_user_text, write_atomically
from prism_common.formats.mission_file import check_suffix
from prism_common.formats.mission_floor import build_floor_from_file
from prism_common.formats.yaml_text import repair_pasted_text
from prism_common.model.errors import InputError, collected_warnings, no_warnings, warn
from prism_common.model.floor import Floor
from prism_common.model.mission import MapSource
from prism_tools.editor.edits import edited
from prism_tools.editor.mission_text import merged
from prism_tools.editor.survey import KINDS, Item, Survey, survey_of

_MOST_UNDOS = 200


class Draft:
    """A method that changes the draft returns a message for the user. Or it raises InputError, and changes nothing."""

    def __init__(self, path: Path) -> None:
        check_suffix(path)
        self.path = path
        self.revision = 0  # counts every change to what the page shows
        self.conflict = ""  # why the file's change cannot be merged
        self.undos: list[str] = []
        self.redos: list[str] = []
        self._floors: dict[MapSource, tuple[Floor, list[str]]] = {}
        self._seen = read_bytes(path)  # the file, when it was last read or written
        self._base = _editable_text(path)  # the version of the file that the draft is based on
        self.text = self._base
        self.survey = self._survey_of(self.text)

    @property
    def is_saved(self) -> bool:
        return self.text == self._base

    def edit(self, request: Any) -> str:
        edit = edited(self.text, self.survey, request)
        survey = self._survey_of(edit.text)
        if edit.placed is not None:
            kind, index = edit.placed
            _check_placed(survey.of_kind(kind)[index], survey, self.survey)
        if edit.text != self.text:
            self.undos = [*self.undos, self.text][-_MOST_UNDOS:]
            self.redos = []
            self._show(edit.text, survey)
        return edit.outcome

    def undo(self) -> str:
        return self._go_back(self.undos, self.redos, "undone")

    def redo(self) -> str:
        return self._go_back(self.redos, self.undos, "redone")

    def save(self) -> str:
        self.follow_file()
        if self.conflict:
            raise InputError(f"{self.path.name} has changed on disk, so first choose which version to keep")
        if not (self.is_saved and self.path.exists()):
            self._write()
        return f"{self.path.name} is saved" + ", but it has an error and cannot be run" * bool(self.survey.error)

    def keep_draft(self) -> str:
        """End a conflict by saving the draft. The file's version is kept as a copy."""
        copy = self._new_copy("on-disk", read_bytes(self.path))
        self._write()
        return f"{self.path.name} is saved, and the version that was on disk is now {copy.name}"

    def take_file(self) -> str:
        """End a conflict by loading the file. The draft is kept as a copy."""
        seen = read_bytes(self.path)
        theirs = _editable_text(self.path)
        survey = self._survey_of(theirs)
        copy = self.save_copy()
        self.undos = []
        self.redos = []
        self._set_base(seen, theirs)
        self._show(theirs, survey)
        return f"{self.path.name} is loaded" + (f", and your version is kept as {copy.name}" if copy else "")

    def save_copy(self) -> Path | None:
        """Write the draft beside the file, unless it is saved."""
        return None if self.is_saved else self._new_copy("unsaved", self._encoded())

    def follow_file(self) -> None:
        """Take in what another program has written. A file that has gone is written again by the next save."""
        seen = self._seen
        with contextlib.suppress(InputError):
            seen = read_bytes(self.path)
        if seen == self._seen:
            return
        self._seen = seen
        self._floors.clear()
        try:
            theirs = _editable_text(self.path)
            survey = self._survey_of(theirs)
            text = merged(self._base, self.text, theirs)
            if text is None:
                raise InputError("you have changed the same part of it here")
            survey = survey if text == theirs else self._survey_of(text)
        except InputError as error:
            self.conflict = str(error)
            self.revision += 1
            return
        # Undo must not take the other program's change back.
        for history in (self.undos, self.redos):
            rebased = (merged(self._base, earlier, theirs) or "" for earlier in reversed(history))
            history[:] = list(takewhile(bool, rebased))[::-1]
        self._set_base(seen, theirs)
        self._show(text, survey)

    def _go_back(self, source: list[str], other: list[str], word: str) -> str:
        if not source:
            raise InputError(f"there is nothing to be {word}")
        survey = self._survey_of(source[-1])
        other.append(self.text)
        self._show(source.pop(), survey)
        return f"the change is {word}"

    def _show(self, text: str, survey: Survey) -> None:
        self.text = text
        self.survey = survey
        self.revision += 1

    def _set_base(self, seen: bytes, base: str) -> None:
        self._seen = seen
        self._base = base
        self.conflict = ""
        self.revision += 1

    def _write(self) -> None:
        check_writable(self.path)
        data = self._encoded()
        write_atomically(self.path, data)
        self._set_base(data, self.text)

    def _encoded(self) -> bytes:
        return self.text.replace("\n", "\r\n" if b"\r\n" in self._seen else "\n").encode()

    def _new_copy(self, word: str, data: bytes) -> Path:
        """The copy goes into the mission's folder, so that the files that the mission names are still found."""
        names = (self.path.with_name(f"{self.path.stem}.{word}-{number}{self.path.suffix}") for number in count(1))
        copy = next(name for name in names if not name.exists())
        write_atomically(copy, data)
        return copy

    def _survey_of(self, text: str) -> Survey:
        return survey_of(text, self.path, self._build_floor)

    def _build_floor(self, source: MapSource) -> Floor:
        """The last floor is kept, since most changes to a mission leave it as it is."""
        if source not in self._floors:
            with collected_warnings() as warnings:
                self._floors = {source: (build_floor_from_file(source), warnings)}
        floor, warnings = self._floors[source]
        for warning in warnings:
            warn(warning)
        return floor


def _editable_text(path: Path) -> str:
    """The file's text, with the repairs that the mission reader makes.

    A title line, which it skips, becomes a comment.
    """
    text = read_user_text(path).content.removesuffix("\n")
    with no_warnings():
        pairs = zip(text.split("\n"), repair_pasted_text(text, path).split("\n"), strict=True)
    return "".join(
        f"{repaired}\n" if repaired or not line.strip() else f"# {line.lstrip('# ')}\n" for line, repaired in pairs
    )


def _check_placed(item: Item, survey: Survey, before: Survey) -> None:
    if item.problem or not (item.points or item.zones):
        raise InputError(item.problem or f"{item.label} needs a position")
    # A single position in unseen space would make the reader treat all unseen space as floor.
    if (
        before.floor.as_file_says
        and not before.error
        and item.cell is not None
        and not before.floor.bare.grid.free[item.cell]
    ):
        raise InputError(f"{item.text(KINDS[item.kind])} is in space that the mapper never saw, or too near to it")
    rivals = ("chargers", "parking") if item.kind in ("chargers", "parking") else (item.kind,)
    for other in survey.items:
        if other is not item and other.kind in rivals and item.cell is not None and other.cell == item.cell:
            raise InputError(f"{other.label} is there already")
