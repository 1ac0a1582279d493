"""A storage file that is cut at any byte gives whole messages only."""

import pytest
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from prism_recording.bags.storage import Bag


@pytest.mark.parametrize("plugin", [StoragePlugin.SQLITE3, StoragePlugin.MCAP])
def test_no_cut_gives_a_part_of_a_message(tmp_path, plugin):
    sizes = [40, 9000, 300, 5000, 70] * 4  # The long ones span several of SQLite's pages.
    written = [bytes([1 + number]) * size for number, size in enumerate(sizes)]
    with Writer(tmp_path / "bag", version=9, storage_plugin=plugin) as writer:
        connection = writer.add_connection("/chatter", "std_msgs/msg/String", typestore=get_typestore(Stores.LATEST))
        for number, data in enumerate(written):
            writer.write(connection, number, data)
    (file,) = Bag(tmp_path / "bag").files
    whole, cut = file.read_bytes(), tmp_path / file.name
    for length in range(100, len(whole), 499):
        cut.write_bytes(whole[:length])
        bag = Bag(cut)
        read = [message.data for message in bag.messages()]
        assert read == written[: len(read)], length
        assert bag.is_cut_short or read == written, length
    assert len(read) > len(written) / 2
