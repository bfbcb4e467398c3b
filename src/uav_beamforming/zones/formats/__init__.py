"""One reader per format, chosen by a file's content."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from uav_beamforming.errors import InputError
from uav_beamforming.text import read_bytes
from uav_beamforming.zones.formats import ardupilot, ed269, geojson, kml, openair, qgc
from uav_beamforming.zones.formats.decoding import decode
from uav_beamforming.zones.formats.json_values import parse_json
from uav_beamforming.zones.zone import MAX_BYTES, Kind, ZoneFile, located

_KNOWN = "GeoJSON, ED-269, ED-318, QGroundControl plan, ArduPilot fence, KML, KMZ or OpenAir"


def read_zone_file(path: Path, keep_in: bool = False) -> ZoneFile:
    """Every zone of a file. With `keep_in`, those whose kind it does not state are keep-in fences.

    Raises `InputError` with the file, the line or feature, and the cause.
    """
    content = read_bytes(path, MAX_BYTES)
    file = ZoneFile(str(path))
    with located(file.source), _collector_paused():
        if content.startswith(b"PK"):
            kml.read_archive(content, file)
        else:
            _read_text(decode(content, file), file)
        if not file.zones and (file.left_out or keep_in):
            raise InputError("; ".join([f"this {file.format} file holds no zone", *file.remarks()]))
    if not file.zones:
        file.notes.append("it holds no zone")
    if keep_in:
        file.zones = [replace(zone, kind=zone.kind or Kind.KEEP_IN) for zone in file.zones]
        if not any(zone.kind is Kind.KEEP_IN for zone in file.zones):
            raise InputError(f"{path}: listed in zones.keep_in_files, but it marks all of its zones as keep-out")
    return file


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Parsing makes a list per vertex and no cycles; looking for cycles among them would double the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read_text(text: str, file: ZoneFile) -> None:
    first = re.search(r"\S", text)
    if first is None:
        raise InputError("the file is empty")
    if first[0] in "{[/":
        _read_json(parse_json(text, file.source), file)
    elif first[0] == "<":
        kml.read(text, file)
    elif ardupilot.is_waypoint_list(text):
        ardupilot.read_waypoint_list(text, file)
    elif openair.recognises(text):
        openair.read(text, file)
    elif ardupilot.is_point_list(text):
        ardupilot.read_point_list(text, file)
    else:
        opening = text[first.start() : first.start() + 30].partition("\n")[0]
        raise InputError(f"not a zone file in a known format ({_KNOWN}): it starts with {opening!r}")


def _read_json(document: object, file: ZoneFile) -> None:
    for reader in (qgc, ed269, geojson):
        if reader.recognises(document):
            reader.read(document, file)
            return
    raise InputError(f"JSON, but not a zone file in a known format ({_KNOWN})")
