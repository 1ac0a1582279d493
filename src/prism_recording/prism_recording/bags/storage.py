"""The messages of a rosbag2 bag, MCAP or SQLite, of any distribution from Humble on.

Idea: read each storage file from its first byte, and use neither the metadata file nor an index, as a recorder
writes those last.
Guarantee: a bag that was cut short gives its messages up to the cut, and never a part of a message.
"""

import contextlib
import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from prism_common.formats.files import unreadable
from prism_common.model.errors import InputError
from prism_recording.bags.definitions import require_bag_libraries

_MCAP, _SQLITE, _ZSTD, _ROS_1 = b"\x89MCAP0\r\n", b"SQLite format 3", b"\x28\xb5\x2f\xfd", b"#ROSBAG"
_SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_LARGEST_RECORD = 1 << 29
_PAGE_SIZE_FIELD = slice(16, 18)  # in SQLite's header
_LARGEST_PAGE = 1 << 16  # That field gives it as 1.


class Stored(NamedTuple):
    topic: str
    type: str
    definition: str  # as in a .msg file, with those that it uses; empty if the bag has none
    nanoseconds: int
    data: bytes


def is_bag(path: Path) -> bool:
    """Whether the path looks like a bag, even a damaged one."""
    if path.is_dir() or path.name == "metadata.yaml" or path.name.endswith(_SUFFIXES):
        return True
    return _first_bytes(path).startswith((_MCAP, _SQLITE, _ROS_1))


class Bag:
    def __init__(self, path: Path) -> None:
        """`path` is the bag's folder, its metadata.yaml, or one storage file."""
        self.path = path
        self.is_cut_short = False  # known once the messages have been read
        folder = path.parent if path.name == "metadata.yaml" and path.exists() else path
        self.files = [path]
        if folder.is_dir():
            self.files = sorted((file for file in folder.glob("*") if file.name.endswith(_SUFFIXES)), key=_in_order)
        if not self.files:
            raise InputError("is not a bag: it has no .mcap or .db3 file", folder)
        require_bag_libraries()

    def messages(self) -> Iterator[Stored]:
        import zstandard

        for file in self.files:
            try:
                for message in self._messages_of(file, file):
                    if message.data.startswith(_ZSTD):  # No CDR message begins like this.
                        message = message._replace(data=zstandard.decompress(message.data, _LARGEST_RECORD))
                    yield message
            except InputError:
                raise
            except Exception:  # At a cut, the libraries and their decompressors raise errors of many kinds.
                self.is_cut_short = True

    def _messages_of(self, file: Path, named: Path) -> Iterator[Stored]:
        import zstandard

        first = _first_bytes(file)
        if first.startswith(_MCAP):
            yield from _mcap_messages(file)
        elif first.startswith(_SQLITE):
            yield from _sqlite_messages(file, named)
        elif first.startswith(_ZSTD) and file == named:
            with tempfile.NamedTemporaryFile() as plain, zstandard.open(file, "rb") as packed:
                shutil.copyfileobj(packed, plain)
                plain.flush()
                yield from self._messages_of(Path(plain.name), named)
        elif first.startswith(_ROS_1):
            raise InputError("is a ROS 1 bag, so it is not from a PRISM run", named)
        elif first or file == self.files[0]:
            raise InputError("is not a bag: it is " + ("neither MCAP nor SQLite" if first else "empty"), named)
        else:
            self.is_cut_short = True


def _mcap_messages(file: Path) -> Iterator[Stored]:
    from mcap import records
    from mcap.stream_reader import StreamReader

    schemas = {0: ("", "")}
    channels: dict[int, tuple[str, str, str]] = {}
    with file.open("rb") as stream:
        for record in StreamReader(stream, record_size_limit=_LARGEST_RECORD).records:
            if isinstance(record, records.Message):
                yield Stored(*channels[record.channel_id], record.log_time, record.data)
            elif isinstance(record, records.Schema):
                schemas[record.id] = record.name, record.data.decode() if record.encoding == "ros2msg" else ""
            elif isinstance(record, records.Channel):
                channels[record.id] = record.topic, *schemas[record.schema_id]


def _sqlite_messages(file: Path, named: Path) -> Iterator[Stored]:
    if file.with_name(f"{file.name}-wal").exists():  # A crash left a write-ahead log, which has the newest messages.
        yield from _query_messages(file, named, "mode=ro")
        return
    with _whole_pages(file) as pages:
        yield from _query_messages(pages, named, "immutable=1")  # This mode writes nothing beside the bag.


@contextlib.contextmanager
def _whole_pages(file: Path) -> Iterator[Path]:
    """The file, or a copy without its last page if that is cut. SQLite would fill that page up with zeros."""
    page_size = int.from_bytes(_first_bytes(file)[_PAGE_SIZE_FIELD], "big")
    size = file.stat().st_size
    extra = size % (page_size if page_size > 1 else _LARGEST_PAGE)
    if not extra:
        yield file
        return
    if extra == size:
        raise EOFError
    with tempfile.NamedTemporaryFile() as copy, file.open("rb") as source:
        shutil.copyfileobj(source, copy)
        copy.truncate(size - extra)
        yield Path(copy.name)


def _query_messages(file: Path, named: Path, mode: str) -> Iterator[Stored]:
    with contextlib.closing(sqlite3.connect(f"{file.absolute().as_uri()}?{mode}", uri=True)) as database:
        database.execute("PRAGMA writable_schema=ON")  # or a file that is shorter than its header says is refused
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
        if not tables >= {"topics", "messages"}:
            raise InputError("is an SQLite database, but not a bag", named)
        definitions = {}
        if "message_definitions" in tables:
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions WHERE encoding = 'ros2msg'"
            definitions = dict(database.execute(query))
        listed = database.execute("SELECT id, name, type FROM topics")
        topics = {number: (name, kind, definitions.get(kind, "")) for number, name, kind in listed}
        for topic, nanoseconds, data in database.execute("SELECT topic_id, timestamp, data FROM messages"):
            yield Stored(*topics[topic], nanoseconds, data)


def _first_bytes(file: Path) -> bytes:
    try:
        with file.open("rb") as stream:
            return stream.read(_PAGE_SIZE_FIELD.stop)
    except OSError as error:
        raise unreadable(file, error) from None


def _in_order(file: Path) -> list[str | int]:
    """bag_10 comes after bag_9."""
    return [int(part) if place % 2 else part for place, part in enumerate(re.split(r"([0-9]+)", file.name))]
