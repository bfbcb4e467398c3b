"""KML, and KMZ, which is KML in a zip archive."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats.decoding import decode
from uav_beamforming.zones.formats.geojson import WALL_DOUBT, path_shape
from uav_beamforming.zones.shapes import Line, Shape, polygon, positions
from uav_beamforming.zones.times import Period, parse_period
from uav_beamforming.zones.zone import (
    MAX_BYTES,
    MAX_DEPTH,
    MAX_VERTICES,
    Zone,
    ZoneFile,
    check_vertices,
    located,
    parse_kind,
    printable,
)

_NOT_ZONES = {
    "networklink": "network links, which are never followed",
    "point": "points",
    "model": "3D models",
    **dict.fromkeys(("track", "multitrack"), "tracks"),
    **dict.fromkeys(("groundoverlay", "photooverlay"), "image overlays"),
}
_OUTLINES = ("polygon", "linearring", "linestring")
_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]*>", re.IGNORECASE)


def read(text: str, file: ZoneFile, member: str = "") -> None:
    """One zone per placemark that has an outline."""
    file.format = file.format or "KML"
    root = _parse(text, f"{file.source}, {member}")
    if root.tag not in ("kml", "document", "folder", "placemark"):
        raise InputError(f"XML, but not KML: its root element is <{root.tag}>")
    # No vertex has more than two commas, so a flood shows before any is converted.
    check_vertices(file.vertices + sum((each.text or "").count(",") for each in root.iter("coordinates")) // 2)
    _read_feature(root, None, member, file)


def read_archive(content: bytes, file: ZoneFile) -> None:
    """Every KML file in the archive, since the main one may link to the others."""
    file.format = "KMZ"
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # macOS adds a hidden twin of each file.
            listed = [each for each in archive.infolist() if not each.filename.split("/")[-1].startswith("._")]
            documents = [each for each in listed if each.filename.lower().endswith(".kml")]
            if not documents:
                raise InputError("a zip archive with no KML file in it; unpack it")
            if sum(each.file_size for each in documents) > MAX_BYTES:
                raise InputError(f"unpacks to more than the limit of {MAX_BYTES // 2**20} MB")
            texts = [(each.filename, decode(_unpack(archive, each), file)) for each in documents]
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError) as error:
        raise InputError(f"a damaged or locked zip archive: {error}") from None
    for name, text in texts:
        read(text, file, f"{name} ")
    for each in listed:
        if each.filename.lower().endswith((".kmz", ".zip")):
            file.leave_out("archives inside the archive", each.filename)


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Only these two methods stop at the size asked for, if the stated size is false.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{member.filename} is packed by a method that KMZ does not allow")
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def _parse(text: str, prefix: str) -> Element:
    """The tree, with tags in lower case and without prefixes, which real files often fail to declare."""
    if text.count("<") > 2 * MAX_VERTICES:
        raise InputError(f"too many elements, or nested too deeply, for the limit of {MAX_VERTICES:,} vertices")
    parser, builder = expat.ParserCreate(), TreeBuilder()
    open_tags: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_tags.append(tag.rpartition(":")[2].lower())
        if len(open_tags) > MAX_DEPTH:
            raise InputError(f"nested too deeply: more than {MAX_DEPTH} levels")
        builder.start(open_tags[-1], {"name": attributes.get("name", ""), "line": str(parser.CurrentLineNumber)})

    def refuse_entity(*_: object) -> None:
        raise InputError("XML entities are not allowed, because they can expand without limit or read other files")

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: builder.end(open_tags.pop())
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        # The text is decoded already, and its declaration is often wrong or preceded by blank lines.
        parser.Parse(_DECLARATION.sub(r"\1", text).encode(errors="replace"), True)
    except expat.ExpatError as error:
        with located(f"{prefix}line {error.lineno}"):
            raise InputError(f"not valid XML: {expat.ErrorString(error.code)}") from None
    return builder.close()


def _read_feature(element: Element, span: Element | None, member: str, file: ZoneFile) -> None:
    """Walk the folders, each of which hands its time span down."""
    span = next(iter(element.findall("timespan")), span)
    if element.tag in ("placemark", *_OUTLINES, *_NOT_ZONES):
        where = f"{member}line {element.get('line')}"
        with located(f"{file.source}, {where}"):
            _read_placemark(element, span, where, file)
    else:
        for child in element:
            _read_feature(child, span, member, file)


def _read_placemark(element: Element, span: Element | None, where: str, file: ZoneFile) -> None:
    name = printable(element.findtext("name") or "")[:200]
    parts = list(_parts(element))
    outlines = [part for part in parts if part.tag in _OUTLINES and not _is_empty(part)]
    for part in parts or [element]:
        if part.tag not in _OUTLINES or _is_empty(part):
            file.leave_out(_NOT_ZONES.get(part.tag, "placemarks without geometry"), name or where)
    shapes = tuple(map(_shape, outlines))
    if not shapes:
        return
    doubts = [WALL_DOUBT] if any(isinstance(shape, Line) for shape in shapes) else []
    if any(
        (mode.text or "").strip().lower() in ("absolute", "relativetoground") for mode in element.iter("altitudemode")
    ):
        doubts.append("a KML height may be a floor, a ceiling or only for show, so it applies at all heights")
    period = Period() if span is None else parse_period(span.findtext("begin", ""), span.findtext("end", ""), doubts)
    labels = (each for each in element.iterfind("extendeddata//*") if each.get("name", "").lower() == "kind")
    kind = next((parse_kind(each.findtext("value", each.text or "").strip()) for each in labels), None)
    name = name or f"placemark {len(file.zones) + 1}"
    periods = () if period == Period() else (period,)
    file.add(Zone(name, f"{file.source}, {where}", shapes, kind, periods=periods, doubts=tuple(dict.fromkeys(doubts))))


def _parts(element: Element) -> Iterator[Element]:
    if element.tag in _OUTLINES or element.tag in _NOT_ZONES:
        yield element
    else:
        for child in element:
            yield from _parts(child)


def _is_empty(outline: Element) -> bool:
    """Google Earth saves a path or polygon that was named but never drawn."""
    lists = list(outline.iter("coordinates"))
    return bool(lists) and not any((each.text or "").strip() for each in lists)


def _shape(element: Element) -> Shape:
    holes = element.findall("innerboundaryis//coordinates")
    shells = [each for child in element if child.tag != "innerboundaryis" for each in child.iter("coordinates")]
    if len(shells) != 1:
        raise InputError(f"a <{element.tag}> needs one outline with <coordinates>, but has {len(shells)}")
    if element.tag == "linestring":
        return path_shape(_points(shells[0]))
    return polygon(*map(_points, shells + holes))


def _points(coordinates: Element) -> Floats:
    """Tuples are parted by white space, though people also put some round the commas."""
    text = " ".join((coordinates.text or "").split()).replace(" ,", ",").replace(", ", ",")
    check_vertices(text.count(" ") + 1)
    tuples = [each.rstrip(",").split(",") for each in text.split()]
    # Google Earth also takes triples parted by commas alone. One height throughout shows that they are not pairs.
    if len(tuples) == 1 and len(run := tuples[0]) % 3 == 0 and len(set(run[2::3])) == 1:
        tuples = [run[at : at + 3] for at in range(0, len(run), 3)]
    try:
        if tuples and all(2 <= len(each) <= 3 for each in tuples):
            return positions(np.array([float(value) for each in tuples for value in each[:2]]).reshape(-1, 2))
    except InputError:
        raise
    except ValueError:
        pass
    raise InputError("<coordinates> should hold tuples of longitude,latitude[,height] with spaces between them")
