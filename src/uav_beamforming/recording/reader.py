"""The messages of an MCAP file, as far as it is whole."""

import struct
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from mcap.exceptions import McapError
from mcap.records import Channel, Message, Schema
from mcap.stream_reader import StreamReader
from mcap.writer import MCAP0_MAGIC
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore
from zstandard import ZstdError

from uav_beamforming.errors import InputError

_RECORD_LIMIT_BYTES = 2**28

Readers = Mapping[str, tuple[str, Callable[[Any], Any]]]
"""By a topic's role: its message type, and what to keep of each message."""


def recording_file(path: Path) -> Path:
    """The file itself, or the only recording in a folder."""
    if not path.is_dir():
        return path
    files = sorted(path.glob("*.mcap"))
    if len(files) != 1:
        raise InputError(f"{path}: holds {len(files)} recordings (.mcap); name one, or a folder with only one")
    return files[0]


def read_topics(file: Path, readers: Readers) -> tuple[dict[str, list[Any]], list[str]]:
    """What the readers keep of each topic, in the file's order, and notes on what could not be read."""
    # These message types are the same in every ROS 2 release.
    deserialise = get_typestore(Stores.ROS2_HUMBLE).deserialize_cdr
    kept: dict[str, list[Any]] = {role: [] for role in readers}
    notes, malformed = [], 0
    try:
        with file.open("rb") as stream:
            if stream.read(len(MCAP0_MAGIC)) != MCAP0_MAGIC:
                raise InputError(f"{file}: not an MCAP recording")
            stream.seek(0)
            for role, data in _messages(stream, readers):
                type_name, keep = readers[role]
                try:
                    kept[role].append(keep(deserialise(data, type_name)))
                except (SerdeError, ValueError, AssertionError, IndexError, struct.error):
                    malformed += 1
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{file}: {error.strerror or error}") from error
    except (McapError, ZstdError, ValueError, OverflowError, MemoryError, struct.error):
        notes.append("the recording is cut short or damaged; this is the part before that")
    return kept, notes + [f"{malformed} messages of the recording are malformed and were left out"] * bool(malformed)


def _messages(stream: BinaryIO, readers: Readers) -> Iterator[tuple[str, bytes]]:
    types: dict[int, str] = {}
    roles: dict[int, str] = {}
    for record in StreamReader(stream, validate_crcs=True, record_size_limit=_RECORD_LIMIT_BYTES).records:
        if isinstance(record, Message):
            if record.channel_id in roles:
                yield roles[record.channel_id], record.data
        elif isinstance(record, Schema):
            types[record.id] = record.name
        elif isinstance(record, Channel):
            # A file that has been through another tool may have lost the roles.
            role = record.metadata.get("role") or record.topic.rpartition("/")[2]
            if role in readers and types.get(record.schema_id) == readers[role][0]:
                roles[record.id] = role
