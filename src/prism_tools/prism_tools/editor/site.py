"""What the editor's page reads and asks for. `web/editor.js` is the client."""

import threading
from pathlib import Path
from typing import Any

import numpy as np

from prism_common.formats import json_checks as checks
from prism_common.formats.json_checks import SchemaError, get
from prism_common.model.errors import InputError
from prism_tools.editor.draft import Draft
from prism_tools.editor.survey import KINDS, Item, Survey
from prism_tools.page_server import Site
from prism_tools.report.page import editor_page
from prism_tools.report.page_floor import floor_data, run_lengths

_ACTIONS = {
    "undo": Draft.undo,
    "redo": Draft.redo,
    "save": Draft.save,
    "keep_draft": Draft.keep_draft,
    "take_file": Draft.take_file,
}


class Editor:
    """The server holds the draft. So a closed tab loses nothing, and all tabs show the same mission."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._lock = threading.Lock()

    @property
    def site(self) -> Site:
        readings = {"revision": self.revision, "state": self.state}
        return Site("the editor", editor_page, readings, {"command": self.answer})

    def revision(self) -> int:
        with self._lock:
            self._draft.follow_file()
            return self._draft.revision

    def state(self) -> dict[str, Any]:
        with self._lock:
            draft = self._draft
            return _survey_data(draft.survey) | {
                "revision": draft.revision,
                "file": draft.path.name,
                "isSaved": draft.is_saved,
                "canUndo": bool(draft.undos),
                "canRedo": bool(draft.redos),
                "conflict": draft.conflict,
            }

    def answer(self, request: Any) -> dict[str, Any]:
        with self._lock:
            try:
                return {"isDone": True, "text": self._run(request)}
            except InputError as error:
                return {"isDone": False, "text": str(error)}
            except SchemaError:
                return {"isDone": False, "text": "that is not a command of the editor"}

    def close(self) -> Path | None:
        """If there are unsaved changes, write them to a copy and return its path."""
        with self._lock:
            return self._draft.save_copy()

    def _run(self, request: Any) -> str:
        # A request names entries by their index, so it holds only for the revision that its page showed.
        if get(request, "revision", checks.number(0, 1e15, int)) != self._draft.revision:
            raise InputError("the mission has just been changed elsewhere; look at it, and try again")
        action = get(request, "action", checks.text)
        return _ACTIONS[action](self._draft) if action in _ACTIONS else self._draft.edit(request)


def _survey_data(survey: Survey) -> dict[str, Any]:
    floor = survey.floor
    reach = {model: np.array(cells) for model, cells in survey.reach().items()}
    is_floor = np.frombuffer(floor.bare.grid.free, np.uint8) > 0
    by_any = np.logical_or.reduce([np.zeros_like(is_floor), *reach.values()])
    return {
        "floor": floor_data(floor),
        "isMeasured": floor.is_measured,
        "items": [_item_data(item, reach) for item in survey.items],
        "reach": [
            {
                "model": model,
                "share": cells.sum() / max(1, is_floor.sum()),
                "reached": run_lengths(~cells),
                "missed": run_lengths(cells | ~is_floor),
            }
            for model, cells in {"": by_any, **reach}.items()
        ],
        "error": survey.error,
        "warnings": survey.warnings,
    }


def _item_data(item: Item, reach: dict[str, Any]) -> dict[str, Any]:
    is_visited = item.cell is not None and item.kind != "robots"
    values = {key: item.text(key) for key in item.keys}
    return {
        "kind": item.kind,
        "index": item.index,
        "label": item.label,
        "values": values | {"at": item.text(KINDS[item.kind])},
        "model": item.model.name,
        "radius": item.model.radius,
        "points": item.points,
        "pieces": [piece for zone in item.zones for piece in zone.area.pieces] if item.points else [],
        "isInCells": item.is_in_cells,
        "problem": item.problem,
        "reachedBy": [model for model, cells in reach.items() if cells[item.cell]] if is_visited else None,
    }
