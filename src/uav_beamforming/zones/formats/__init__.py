"""One reader per format, chosen by a file's content.

All keep one rule: a restriction that is not fully understood applies, or the file is refused. What cannot be made into
a zone is recorded as left out, with its place, so that the pre-flight check can fail if it is near.
"""

import gc
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePath

from uav_beamforming.errors import InputError
from uav_beamforming.text import read_bytes
from uav_beamforming.zones.formats import (
    archives,
    ardupilot,
    ed269,
    geojson,
    geopackage,
    kml,
    lines,
    openair,
    qgc,
    shapefiles,
)
from uav_beamforming.zones.formats.decoding import decode
from uav_beamforming.zones.formats.json_values import parse_json
from uav_beamforming.zones.zone import MAX_BYTES, Kind, UnknownFormatError, ZoneFile, located

_KNOWN = "GeoJSON, ED-269, ED-318, QGroundControl plan, ArduPilot fence, KML, KMZ, OpenAir, shapefile or GeoPackage"
_SIDE_SUFFIXES = (*shapefiles.SIDE_SUFFIXES, ".gpkg-wal")
# What shows that a note or an XML file in an archive holds places, as AIXM, GML and GPX do.
_PLACES = re.compile(rb"<(\w+:)?(pos|poslist|coordinates|geolat|trkpt|rtept|wpt)\b|\d{6}[NS]\W{0,3}\d{7}[EW]", re.I)
_MAX_ARCHIVE_DEPTH = 3


def read_zone_file(path: Path, keep_in: bool = False) -> ZoneFile:
    """Every zone of a file. With `keep_in`, those whose kind it does not state are keep-in fences.

    Raises `InputError` with the file, the line or feature, and the cause.
    """
    content = read_bytes(path, MAX_BYTES)
    has_side_files = content.startswith((shapefiles.SIGNATURE, geopackage.SIGNATURE))
    siblings = [each for each in path.parent.iterdir() if _is_beside(each, path)] if has_side_files else []
    beside = {each.suffix.lower(): read_bytes(each, MAX_BYTES) for each in siblings}
    file = ZoneFile(str(path))
    with located(file.source), _collector_paused():
        if path.suffix.lower() in (*shapefiles.SIDE_SUFFIXES, ".shx"):
            raise InputError("this is one part of a shapefile; give its .shp file")
        _read(content, beside, file, 0)
        if keep_in:
            _make_fences(file)
        lines.settle_walls(file)
        if not file.zones and (file.left_out or keep_in):
            raise InputError("; ".join([f"this {file.format} file holds no zone", *file.remarks()]))
        if keep_in and not any(zone.kind is Kind.KEEP_IN for zone in file.zones):
            raise InputError("listed in zones.keep_in_files, but it marks all of its zones as keep-out")
    if not file.zones:
        file.notes.append("it holds no zone")
    return file


def _make_fences(file: ZoneFile) -> None:
    file.zones = [each for zone in file.zones for each in ([zone] if zone.kind else lines.as_fence(zone, file))]
    # Here a point of no stated kind marks a place, such as the take-off point, and forbids nothing.
    file.left_out = [
        each._replace(may_restrict=False) if each.shapes and each.kind is None else each for each in file.left_out
    ]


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


def _is_beside(side: PurePath, main: PurePath) -> bool:
    same_name = side.parent == main.parent and side.stem.lower() == main.stem.lower()
    return same_name and side.suffix.lower() in _SIDE_SUFFIXES


def _read(content: bytes, beside: Mapping[str, bytes], file: ZoneFile, depth: int) -> None:
    if depth > _MAX_ARCHIVE_DEPTH:
        raise InputError("archives are nested too deeply; unpack them")
    if content.startswith(archives.ZIP_SIGNATURE):
        _read_archive(content, file, depth)
    elif content.startswith(archives.GZIP_SIGNATURE):
        inside = archives.gunzip(content, MAX_BYTES - file.unpacked_bytes)
        file.unpacked_bytes += len(inside)
        _read(inside, beside, file, depth + 1)
    elif content.startswith(shapefiles.SIGNATURE):
        shapefiles.read(content, beside, file)
    elif content.startswith(geopackage.SIGNATURE):
        geopackage.read(content, beside.get(".gpkg-wal", b""), file)
    else:
        _read_text(decode(content, file), file)


def _read_archive(content: bytes, file: ZoneFile, depth: int) -> None:
    """Every member that holds zones, whatever its format."""
    members = archives.unzip(content, MAX_BYTES - file.unpacked_bytes)
    file.unpacked_bytes += sum(map(len, members.values()))
    mains = [name for name in members if name.suffix.lower() in (".shp", ".gpkg")]
    formats = []
    for name in (name for name in members if not any(_is_beside(name, main) for main in mains)):
        beside = {side.suffix.lower(): members[side] for side in members if name in mains and _is_beside(side, name)}
        part = ZoneFile(f"{file.source}, {name}", vertices=file.vertices, unpacked_bytes=file.unpacked_bytes)
        try:
            with located(part.source):
                _read(members[name], beside, part, depth + 1)
        except UnknownFormatError:
            is_prose = name.suffix.lower() in ("", ".txt", ".xml") and not _PLACES.search(members[name])
            file.leave_out("files in no known format", str(name), not is_prose)
            continue
        file.absorb(part)
        formats.append(part.format)
    if not formats:
        raise UnknownFormatError("a zip archive with no KML file, shapefile or other zone file in it")
    file.left_out = [each for each in file.left_out if not any(each.link == name.name for name in members)]
    file.format = "KMZ" if set(formats) == {"KML"} else f"zipped {' and '.join(dict.fromkeys(formats))}"


def _read_text(text: str, file: ZoneFile) -> None:
    first = re.search(r"\S", text)
    if first is None:
        raise UnknownFormatError("the file is empty")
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
        raise UnknownFormatError(f"not a zone file in a known format ({_KNOWN}): it starts with {opening!r}")


def _read_json(document: object, file: ZoneFile) -> None:
    for reader in (qgc, ed269, geojson):
        if reader.recognises(document):
            reader.read(document, file)
            return
    raise UnknownFormatError(f"JSON, but not a zone file in a known format ({_KNOWN})")
