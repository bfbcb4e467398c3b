"""Writing MCAP so that the file is whole whenever the writer stops."""

import os
import struct
from pathlib import Path

from mcap.writer import MCAP0_MAGIC, Writer

from uav_beamforming.errors import InputError

# The records that end a file without an index: Data End with no checksum, and a Footer that points to no summary.
_ENDING = struct.pack("<BQI", 0x0F, 4, 0) + struct.pack("<BQQQI", 0x02, 20, 0, 0, 0) + MCAP0_MAGIC


class RecordingWriter:
    """A new recording in rosbag2's profile. An existing file is never replaced."""

    def __init__(self, path: Path) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("xb")
        except OSError as error:
            raise InputError(f"{error.filename}: cannot record here: {error.strerror}") from error
        self._writer = Writer(self._file)
        self._writer.start(profile="ros2")
        self._schemas: dict[str, int] = {}
        self.flush()

    def add_topic(self, role: str, topic: str, type_name: str, definition: str) -> int:
        """The channel of a topic. Its role is its name before any remapping, by which it is read back."""
        if type_name not in self._schemas:
            self._schemas[type_name] = self._writer.register_schema(type_name, "ros2msg", definition.encode())
        metadata = {"role": role, "offered_qos_profiles": ""}
        return self._writer.register_channel(topic, "cdr", self._schemas[type_name], metadata)

    def write(self, channel: int, time_ns: int, serialised: bytes) -> None:
        """Add a message."""
        self._writer.add_message(channel, log_time=time_ns, data=serialised, publish_time=time_ns)

    def flush(self) -> None:
        """Put everything on disk with an ending after it, which the next write replaces."""
        self._writer.flush()
        self._file.write(_ENDING)
        self._file.seek(-len(_ENDING), os.SEEK_CUR)
        self._file.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        """Add the index, with which players can seek."""
        with self._file:
            self._writer.finish()
