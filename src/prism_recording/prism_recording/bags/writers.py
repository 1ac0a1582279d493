"""The two ways to write a bag: `ros2 bag record` where it is installed, and the rosbags library elsewhere."""

import ctypes
import importlib.util
import os
import shutil
import signal
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from prism_common.formats.files import write_atomically
from prism_common.ros.environment import ament_prefixes
from prism_recording.bags.definitions import installed_types
from prism_recording.bags.sources import Source

QUEUE = 1000  # messages of each topic, for when the disk or the processor is busy
_PR_SET_PDEATHSIG = 1
_METADATA_KEY = "rosbag2_bagfile_information"
_SPLIT_SECONDS = 600  # A writer keeps the index of its file in memory, so each file is this long at most.
# A crash loses the chunk that is still in memory, so chunks are small.
_MCAP_OPTIONS = "chunkSize: 65536\ncompression: Zstd\ncompressionLevel: Fast\n"


def has_ros2_bag() -> bool:
    has_mcap = any(Path(prefix, "share", "rosbag2_storage_mcap").is_dir() for prefix in ament_prefixes())
    return has_mcap and shutil.which("ros2") is not None and importlib.util.find_spec("ros2bag") is not None


def record_command(folder: Path, sources: Sequence[Source], *, uses_sim_time: bool) -> list[str]:
    """Return the command line, and write the two settings files that it names beside the folder.

    Topics are listed by name. With --regex, the recorder would compile it again for each topic ten times a second.
    """
    options = folder.with_name("mcap-options.yaml")
    write_atomically(options, _MCAP_OPTIONS)
    overrides = folder.with_name("bag-qos.yaml")
    write_atomically(overrides, yaml.safe_dump({source.topic: _deep_queue(source.qos) for source in sources}))
    # Jazzy added --topics, and deprecated the bare list that Humble and Iron take.
    flag = [] if os.environ.get("ROS_DISTRO") in ("humble", "iron") else ["--topics"]
    command = ["ros2", "bag", "record", "--storage", "mcap", "--storage-config-file", str(options)]
    command += ["--max-bag-duration", str(_SPLIT_SECONDS), "--qos-profile-overrides-path", str(overrides)]
    command += ["--output", str(folder), *(["--use-sim-time"] if uses_sim_time else [])]
    return [*command, *flag, *(source.topic for source in sources)]


def _deep_queue(profile: Any) -> dict[str, Any]:
    """The recorder's own default is a queue of only 10 messages for each topic."""
    policies = {name: getattr(profile, name).name.lower() for name in ("reliability", "durability")}
    return {"history": "keep_last", "depth": QUEUE, **policies}


class Ros2BagRecord:
    def __init__(self, folder: Path, sources: Sequence[Source], *, uses_sim_time: bool) -> None:
        prctl = ctypes.CDLL(None).prctl
        with folder.with_name("bag.log").open("w") as log:
            self._process = subprocess.Popen(
                record_command(folder, sources, uses_sim_time=uses_sim_time),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGINT),  # The child must not outlive this process.
            )

    def flush(self) -> None:
        if self._process.poll() is not None:
            raise OSError(f"ros2 bag record ended with status {self._process.returncode}; see bag.log")

    def close(self) -> None:
        self._process.send_signal(signal.SIGINT)
        try:
            self._process.wait(4)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()


class LibraryWriter:
    """Writes a bag with the rosbags library.

    The library cannot split a bag. So each file is written as its own bag, and the metadata is joined at the end.
    """

    def __init__(self, folder: Path, sources: Sequence[Source]) -> None:
        folder.mkdir(parents=True)
        self._folder = folder
        self._types = installed_types()
        self._sources = {source.topic: source for source in sources}
        self._metadata: dict[str, Any] = {}  # of the files that are closed
        self._open_file()

    def write(self, topic: str, nanoseconds: int, data: bytes) -> None:
        if nanoseconds - self._writer.min_timestamp > _SPLIT_SECONDS * 10**9:
            self._close_file()
            self._open_file()
        if topic not in self._connections:
            _, kind, qos = self._sources[topic]
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=self._types, offered_qos_profiles=[_stored_qos(qos)]
            )
        self._writer.write(self._connections[topic], nanoseconds, data)
        self._is_flushed = False

    def flush(self) -> None:
        """By default, the library holds a megabyte in memory, which a crash would lose."""
        storage = self._writer.storage
        if not self._is_flushed and storage.chunk.msgs:
            storage.close_chunk()
        storage.bio.flush()
        self._is_flushed = True

    def close(self) -> None:
        self._close_file()
        metadata = yaml.safe_dump({_METADATA_KEY: self._metadata})
        write_atomically(self._folder / "metadata.yaml", metadata)

    def _open_file(self) -> None:
        from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

        own = self._folder / f"{self._folder.name}_{len(self._metadata.get('files', ()))}"
        # Version 8 gives QoS policies as numbers, as Humble expects.
        self._writer: Any = Writer(own, version=8, storage_plugin=StoragePlugin.MCAP)
        self._writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
        self._writer.open()
        [file] = own.iterdir()
        file.rename(self._folder / file.name)
        own.rmdir()
        self._writer.metapath = own.with_suffix(".yaml")
        self._connections: dict[str, Any] = {}
        self._is_flushed = True

    def _close_file(self) -> None:
        self._writer.close()
        own = yaml.load(self._writer.metapath.read_text(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))[_METADATA_KEY]
        self._writer.metapath.unlink()
        self._metadata = _joined(self._metadata, own) if self._metadata else own


def _joined(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    topics = {entry["topic_metadata"]["name"]: entry for entry in first["topics_with_message_count"]}
    for entry in second["topics_with_message_count"]:
        name = entry["topic_metadata"]["name"]
        topics[name] = entry | {"message_count": entry["message_count"] + topics.get(name, {}).get("message_count", 0)}
    start, second_start = (part["starting_time"]["nanoseconds_since_epoch"] for part in (first, second))
    return first | {
        **{key: first[key] + second[key] for key in ("files", "relative_file_paths", "message_count")},
        "duration": {"nanoseconds": second_start + second["duration"]["nanoseconds"] - start},
        "topics_with_message_count": list(topics.values()),
    }


def _stored_qos(profile: Any) -> Any:
    from rosbags import interfaces

    forever = interfaces.QosTime(9223372036, 854775807)  # as rosbag2 writes it
    return interfaces.Qos(
        interfaces.QosHistory.KEEP_LAST,
        profile.depth,
        interfaces.QosReliability[profile.reliability.name],
        interfaces.QosDurability[profile.durability.name],
        forever,
        forever,
        interfaces.QosLiveliness.AUTOMATIC,
        forever,
        avoid_ros_namespace_conventions=False,
    )
