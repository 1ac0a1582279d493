"""Reads a run from a bag. It needs no ROS, and no file except the bag."""

from functools import cache
from pathlib import Path
from typing import Any

from prism_common.model.errors import InputError
from prism_common.ros.namespaces import namespace_of
from prism_recording.bags.definitions import installed_types, types_defined_by
from prism_recording.bags.storage import Bag, Stored, is_bag
from prism_recording.out_folder import BAG, RUN_FILE, record_in
from prism_recording.run_assembler import KINDS, RunAssembler, is_standard_source
from prism_recording.run_file import Run
from prism_recording.run_parts import with_earlier_parts
from prism_recording.run_reader import parse_run, read_run
from prism_recording.spool import Spool

_DESCRIPTION = "prism_msgs/msg/Description"


def read_run_or_bag(path: Path) -> Run:
    """Read a run file, a bag or an output folder.

    A folder gives the whole run, with the earlier parts of a resumed run.
    """
    return with_earlier_parts(read_record(record_in(path, RUN_FILE, BAG)), path, read_record, None)


def read_record(path: Path, spool: Spool | None = None) -> Run:
    return read_bag(Bag(path), spool) if is_bag(path) else read_run(path, spool)


def recorded_namespace(bag: Bag) -> str:
    """The namespace of the fleet that `read_bag` reads."""
    return next((namespace_of(stored.topic) for stored in bag.messages() if stored.type == _DESCRIPTION), "")


def read_bag(bag: Bag, spool: Spool | None = None) -> Run:
    """If the bag has several fleets in different namespaces, read the fleet whose description comes first."""
    namespace = ""
    assembler: RunAssembler | None = None
    waiting: list[Stored] = []  # These wait for the description, which need not be the first message.
    topics = set()
    for stored in bag.messages():
        topics.add(stored.topic)
        kind = stored.type.removeprefix("prism_msgs/msg/")
        if stored.type == _DESCRIPTION and assembler is None:
            namespace = namespace_of(stored.topic)
            assembler = RunAssembler(parse_run(getattr(_decoded(stored, bag), "run_file", ""), bag.path), spool)
        elif kind in KINDS or is_standard_source(stored.topic, stored.type):
            waiting.append(stored)
        if assembler is not None:
            for message in waiting:
                if namespace_of(message.topic) == namespace:
                    _feed(assembler, message, bag)
            waiting.clear()
    if assembler is None:
        if not topics:
            raise InputError(
                "has no messages" + (" before the point where it is cut short" * bag.is_cut_short), bag.path
            )
        listed = ", ".join(sorted(topics)[:5]) + (", ..." if len(topics) > 5 else "")
        raise InputError(f"is not a bag of a PRISM run: it has {listed}, but no /prism/description", bag.path)
    if assembler.state is None:
        raise InputError("ends before its mission began", bag.path)
    return assembler.run("the bag was cut short" if bag.is_cut_short else "")


def _feed(assembler: RunAssembler, stored: Stored, bag: Bag) -> None:
    try:
        if is_standard_source(stored.topic, stored.type):
            assembler.take_standard(stored.topic, _decoded(stored, bag))
        else:
            assembler.take(stored.type.rpartition("/")[2], _decoded(stored, bag))
    except (AttributeError, TypeError):
        raise InputError(f"has a {stored.type} with other fields than this PRISM knows", bag.path) from None


def _decoded(stored: Stored, bag: Bag) -> Any:
    try:
        return _types(stored.type, stored.definition).deserialize_cdr(stored.data, stored.type)
    except InputError:
        raise
    except Exception:  # The library's generated code raises whatever the bytes lead to.
        cause = f"has a damaged message on {stored.topic} at {stored.nanoseconds * 1e-9:.3f} s"
        raise InputError(cause, bag.path) from None


@cache
def _types(name: str, definition: str) -> Any:
    """Humble's SQLite bags have no definitions."""
    return types_defined_by(name, definition) if definition else installed_types()
