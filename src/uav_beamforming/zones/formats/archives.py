"""Unpacking zip archives, such as KMZ files and zipped shapefiles, and gzip files."""

import gzip
import io
import zipfile
import zlib
from pathlib import PurePosixPath

from uav_beamforming.errors import InputError
from uav_beamforming.zones.zone import MAX_BYTES

ZIP_SIGNATURE, GZIP_SIGNATURE = b"PK", b"\x1f\x8b"

# Pictures, documents, styles and the indexes of a shapefile.
_NO_ZONES = (
    ".png .jpg .jpeg .gif .bmp .ico .svg .dae .pdf .htm .html .css .xsl .md .rtf .doc .docx "
    ".qml .qmd .sld .lyr .shx .sbn .sbx .qix .qpj .cst .fix"
)
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError)


def unzip(content: bytes, room_bytes: int) -> dict[PurePosixPath, bytes]:
    """The members that might hold zones, by name."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            listed = [each for each in archive.infolist() if _may_hold_zones(each)]
            _check_room(sum(each.file_size for each in listed), room_bytes)
            members = {PurePosixPath(each.filename): _unpack(archive, each) for each in listed}
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"a damaged or locked zip archive: {error}") from None
    if len(members) < len(listed):
        raise InputError("two files in this zip archive have the same name")
    return members


def gunzip(content: bytes, room_bytes: int) -> bytes:
    """The file inside."""
    try:
        with gzip.open(io.BytesIO(content)) as stream:
            inside = stream.read(room_bytes + 1)
    except _DAMAGE as error:
        raise InputError(f"a damaged gzip file: {error}") from None
    _check_room(len(inside), room_bytes)
    return inside


def _check_room(size_bytes: int, room_bytes: int) -> None:
    if size_bytes > room_bytes:
        raise InputError(f"unpacks to more than the limit of {MAX_BYTES // 2**20} MB")


def _may_hold_zones(member: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(member.filename)
    # macOS adds a hidden twin of each file.
    is_hidden = path.name.startswith("._") or path.name in (".DS_Store", "Thumbs.db")
    return not (member.is_dir() or is_hidden or path.suffix.lower() in _NO_ZONES.split())


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Only these two methods stop at the size asked for, if the stated size is false.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{member.filename} is packed by an unusual method; unpack the archive")
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)
