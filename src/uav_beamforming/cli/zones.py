"""`uav-beamforming zones`: list, plot or convert what zone files hold."""

import argparse
import json
import re
import sys
from pathlib import Path

import shapely

from uav_beamforming.cli.fence_export import add_export_arguments, export_fence
from uav_beamforming.cli.options import add_set_argument, apply_assignments
from uav_beamforming.errors import InputError
from uav_beamforming.settings import Settings, load_settings
from uav_beamforming.zones.drawing import in_degrees
from uav_beamforming.zones.export import feature
from uav_beamforming.zones.formats import read_zone_file
from uav_beamforming.zones.nearness import check_origin, explain_none_near, near_zones, rough_distances_m
from uav_beamforming.zones.zone import Kind, Zone, ZoneFile, located, printable

_NEAR_M = 5000.0
_IMAGE_SUFFIXES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="zone files, recognised by their content; or a settings file (.yaml), for those that it names",
    )
    add_origin_argument(parser, "show distances from this place, and plot round it")
    parser.add_argument("--json", action="store_true", help="print all that was read as GeoJSON, instead of the list")
    parser.add_argument("--plot", type=Path, metavar="IMAGE", help="draw the zones into a PNG, SVG or PDF file")
    add_export_arguments(parser)
    add_set_argument(parser)


def add_origin_argument(parser: argparse.ArgumentParser, purpose: str) -> None:
    """Declare `--origin`, whose value is for `parse_origin`."""
    parser.add_argument("--origin", metavar="LAT,LON", help=purpose)
    # Before Python 3.13, argparse takes -26.5,151.8 for an option, and has no public way to say otherwise.
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def run(arguments: argparse.Namespace) -> int:
    """Results go to standard output, and notes to standard error."""
    if arguments.plot and arguments.plot.suffix.lower() not in _IMAGE_SUFFIXES:
        raise InputError(f"--plot {arguments.plot}: the name should end in one of {', '.join(_IMAGE_SUFFIXES)}")
    settings, paths = _settings(arguments)
    files = [read_zone_file(path, keep_in=path.resolve() in settings.zones.keep_in_files) for path in paths]
    written, notes = export_fence(settings, arguments) if arguments.export else ("", [])
    notes = _show(files, settings.zones.origin_deg, arguments) + notes
    sys.stdout.flush()
    if written:
        print(printable(written), file=sys.stderr if arguments.json else sys.stdout, flush=True)
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    return 0


def _settings(arguments: argparse.Namespace) -> tuple[Settings, list[Path]]:
    """The settings, with the command's zone files and origin in them; and every zone file, by the name given."""
    sources = [path for path in arguments.files if path.suffix.lower() in (".yaml", ".yml")]
    if len(sources) > 1:
        raise InputError(f"{sources[1]}: only one settings file can be given")
    settings = apply_assignments(load_settings(*sources), arguments.set)
    given = [path for path in arguments.files if path not in sources]
    resolved = [path.resolve() for path in given]
    changes: dict[str, object] = {"files": (*settings.zones.files, *resolved)}
    if arguments.origin is not None:
        changes["origin_deg"] = parse_origin(arguments.origin)
    paths = given + [path for path in settings.zones.all_files if path not in resolved]
    return settings.model_copy(update={"zones": settings.zones.model_copy(update=changes)}), paths


def _show(files: list[ZoneFile], origin_deg: tuple[float, float] | None, arguments: argparse.Namespace) -> list[str]:
    """Print and plot the zones. Returns the notes."""
    zones = [zone for file in files for zone in file.zones]
    notes = [f"{file.source}: {remark}" for file in files for remark in file.remarks()]
    near = _near(files, origin_deg, notes) if origin_deg else {}
    drawn = [in_degrees(zone) for zone in zones]
    for zone, (_, repairs) in zip(zones, drawn, strict=True):
        notes += [printable(f"{zone.place}: {zone.name}: {remark}") for remark in (*zone.doubts, *repairs)]
    if arguments.plot:
        _plot(zones, near if origin_deg else dict(enumerate(area for area, _ in drawn)), origin_deg, arguments.plot)
    if arguments.json:
        features = [feature(zone, *drawing) for zone, drawing in zip(zones, drawn, strict=True)]
        print(json.dumps({"type": "FeatureCollection", "features": features, "notes": notes}))
    else:
        _print_list(zones, origin_deg, near)
        for file in files:
            print(_tally(file))
    return notes


def parse_origin(text: str) -> tuple[float, float]:
    """Latitude and longitude, as typed or as pasted from a map."""
    with located(f"--origin {text}"):
        try:
            latitude, longitude = map(float, re.sub(r"[,;()\[\]°]", " ", text.replace("\u2212", "-")).split())
        except ValueError:
            raise InputError("should be LAT,LON in decimal degrees with no space, such as -26.59,151.84") from None
        check_origin((latitude, longitude))
    return latitude, longitude


def _near(files: list[ZoneFile], origin_deg: tuple[float, float], notes: list[str]) -> dict[int, shapely.Geometry]:
    """The near zones in map metres, by their index among the zones of all files."""
    found: dict[int, shapely.Geometry] = {}
    first = 0
    for file in files:
        near = near_zones(file.zones, origin_deg, _NEAR_M)
        if file.zones and not near:
            notes.append(f"{file.source}: {explain_none_near(file.zones, origin_deg, _NEAR_M)[0]}")
        found |= {first + index: geometry for index, (geometry, _) in near.items()}
        first += len(file.zones)
    return found


def _print_list(zones: list[Zone], origin_deg: tuple[float, float] | None, near: dict[int, shapely.Geometry]) -> None:
    """Plain columns with the name last, so that a national file lists at once and can be searched with grep."""
    rows = [[str(index + 1), _kind(zone), str(zone.band), _times(zone), zone.name] for index, zone in enumerate(zones)]
    heading = ["#", "kind", "heights", "times", "name"]
    if origin_deg:
        distances_m = rough_distances_m(zones, origin_deg).clip(min=_NEAR_M)
        for index, geometry in near.items():
            distances_m[index] = geometry.distance(shapely.Point(0, 0))
        for row, distance_m in zip(rows, distances_m, strict=True):
            far = f"{distance_m // 1000:.0f}+ km"
            row.insert(1, far if distance_m >= _NEAR_M else f"{distance_m:.0f} m" if distance_m else "inside")
        rows = [rows[index] for index in distances_m.argsort(kind="stable")]
        heading.insert(1, "origin")
    widths = [max(map(len, column)) for column in zip(heading, *rows, strict=True)]
    for row in (heading, *rows):
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def _kind(zone: Zone) -> str:
    return "keep-in" if zone.kind is Kind.KEEP_IN else "keep-out" if zone.restricts else "no restriction"


def _times(zone: Zone) -> str:
    first, *others = map(str, zone.periods or ["always"])
    return first + (f" and {len(others)} more" if others else "")


def _tally(file: ZoneFile) -> str:
    kinds = [_kind(zone) for zone in file.zones]
    counts = ", ".join(f"{kinds.count(kind)} {kind}" for kind in sorted(set(kinds))) or "no zones"
    unstated = any(zone.kind is None for zone in file.zones)
    return f"{file.source}: {file.format}, {counts}" + " (keep-out unless listed in zones.keep_in_files)" * unstated


def _plot(
    zones: list[Zone], areas: dict[int, shapely.Geometry], origin_deg: tuple[float, float] | None, path: Path
) -> None:
    from uav_beamforming.report.zone_map import draw_zone_map
    from uav_beamforming.results.files import replacing

    numbered = {index + 1: (zones[index], area) for index, area in areas.items()}
    image = draw_zone_map(numbered, origin_deg, _NEAR_M, path.suffix[1:].lower())
    with replacing(path) as file:
        file.write(image)
