"""The goals of the action on disk."""

import pytest

from prism_common.formats.disk import Folder
from prism_common.model.errors import InputError
from prism_dispatch.goals import FILE_NAME, SUCCEEDED, Goal, GoalBook

STOP = {"cell": [7, 8], "dwell": 0.0, "confirm": 0.0, "heading": [0.5]}
FIRST = Goal("01" * 16, 1, {"stops": [STOP, STOP], "priority": 9, "robot": "", "name": "tools"})
SECOND = Goal("02" * 16, 2, {}, task=0)


def test_goals_outlive_their_process_wherever_a_write_is_cut_short(tmp_path):
    disk = Folder(tmp_path)
    book = GoalBook(disk, 0)
    book.save(FIRST, 0)
    before = len(disk.read(FILE_NAME))
    book.save(FIRST._replace(task=3), 0)
    content = disk.read(FILE_NAME)
    assert GoalBook(disk, 0).open[FIRST.id].task == 3
    for size in (before + 1, len(content) - 1):
        disk.write(FILE_NAME, content[:size])
        GoalBook(disk, 0).save(SECOND, 0)
        assert list(GoalBook(disk, 0).open.values()) == [FIRST, SECOND]


def test_a_goal_that_cannot_be_saved_is_not_taken(tmp_path):
    book = GoalBook(Folder(tmp_path), 0)
    (tmp_path / FILE_NAME).mkdir()
    with pytest.raises(InputError, match=FILE_NAME):
        book.save(FIRST, 0)
    assert not book.goals


def test_a_result_is_kept_for_a_time_and_the_file_stays_short(tmp_path, monkeypatch):
    monkeypatch.setattr("prism_dispatch.goals._SPARE_LINES", 0)
    book = GoalBook(disk := Folder(tmp_path), 0)
    book.save(FIRST, 0)
    book.save(SECOND, 0)
    book.save(FIRST._replace(outcome=SUCCEEDED), 1000)
    book.expire(1800)
    assert (list(book.goals), list(book.open)) == ([FIRST.id, SECOND.id], [SECOND.id])
    book.expire(2000)
    book.save(SECOND, 2000)
    assert disk.read(FILE_NAME).count(b"\n") == len(book.goals) == 1


DAMAGE = [
    *((b"{", b"["), (b'"01', b'"'), (b"-1", b'"x"'), (b"-1", b"-2"), (b'"outcome": ""', b'"outcome": "odd"')),
    *((b"[7, 8]", b"[7]"), (b"7", b"7.5"), (b"7", b"7" * 10), (b"0.5", b"1"), (b"9", b"-9"), (b"tools", b"\\ud800")),
]


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_line_is_left_out_with_a_warning(tmp_path, caplog, damage):
    book = GoalBook(disk := Folder(tmp_path), 0)
    book.save(FIRST, 0)
    book.save(SECOND, 0)
    disk.write(FILE_NAME, disk.read(FILE_NAME).replace(*damage, 1))
    assert list(GoalBook(disk, 0).goals) == [SECOND.id]
    assert f"{FILE_NAME}, line 1:" in caplog.text
