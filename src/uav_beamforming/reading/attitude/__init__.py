"""A flight's attitude and body rates, from an autopilot's log or from a table."""

from pathlib import Path

from uav_beamforming.errors import InputError
from uav_beamforming.reading.attitude import ardupilot, px4, table
from uav_beamforming.reading.attitude.samples import Samples
from uav_beamforming.reading.tables import read_spreadsheet_text


def read_attitude(path: Path) -> Samples:
    """Recognised by its content. Raises `InputError`."""
    try:
        with path.open("rb") as file:
            start = file.read(len(px4.SIGNATURE))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    if start == px4.SIGNATURE:
        return px4.read_ulog(path)
    if start.startswith(ardupilot.SIGNATURE):
        return ardupilot.read_binary(path)
    text = read_spreadsheet_text(path, table.LIMIT_BYTES)
    return ardupilot.read_text(path, text) if ardupilot.is_text_log(text) else table.read_table(path, text)
