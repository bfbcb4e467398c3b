"""What open lines mean, which depends on whether their file is one of keep-out zones or of keep-in fences."""

from dataclasses import replace

import numpy as np
import shapely

from uav_beamforming.array_types import Floats
from uav_beamforming.zones.geodesy import degree_lengths_m
from uav_beamforming.zones.repair import WALL_WIDTH_M
from uav_beamforming.zones.shapes import Line, Shape, polygon
from uav_beamforming.zones.zone import Kind, Zone, ZoneFile

# The gap between a line's ends, as a share of its length. Up to the first it is an outline that was not quite closed.
# Up to the second it may be one: an equal-sided triangle that lacks its last side has a half.
_NEARLY_CLOSED, _PERHAPS_CLOSED = 0.1, 0.51


def as_fence(zone: Zone, file: ZoneFile) -> list[Zone]:
    """A zone of no stated kind as a keep-in fence. Its lines enclose nothing, and are left out."""
    faces = tuple(shape for shape in zone.shapes if not isinstance(shape, Line))
    if len(faces) < len(zone.shapes):
        file.leave_out("open lines, which cannot be keep-in fences", zone.name)
    return [replace(zone, kind=Kind.KEEP_IN, shapes=faces)] if faces else []


def settle_walls(file: ZoneFile) -> None:
    """Make areas of the lines that surely outline one, and report those that may."""
    walls: list[tuple[Zone, Floats]] = []
    for index, zone in enumerate(file.zones):
        if zone.kind is Kind.KEEP_IN or not (paths := joined(_walls(zone))):
            continue
        outlines = [polygon(path) for path in paths if _gap_share(path) <= _NEARLY_CLOSED]
        rest = [path for path in paths if _gap_share(path) > _NEARLY_CLOSED]
        doubts = ["its lines all but close, so they are read as an area"] if outlines else []
        doubts += [f"an open line, kept as a wall {WALL_WIDTH_M:g} m wide and not as an area"] if rest else []
        file.zones[index] = replace(zone, shapes=(*zone.shapes, *outlines), doubts=(*zone.doubts, *doubts))
        walls += [(zone, path) for path in rest]
    _report_insides(walls, file)


def joined(paths: list[Floats]) -> list[Floats]:
    """The (N, 2) paths, joined where two of them meet end to end."""
    if len(paths) < 2:
        return paths
    merged = shapely.line_merge(shapely.MultiLineString([path for path in paths if len(path) > 1]))
    return [shapely.get_coordinates(part) for part in shapely.get_parts(merged)] or paths


def _walls(zone: Zone) -> list[Floats]:
    return [shape.points for shape in zone.shapes if isinstance(shape, Line) and shape.width_m == WALL_WIDTH_M]


def _report_insides(walls: list[tuple[Zone, Floats]], file: ZoneFile) -> None:
    """Drawing programs also save each side of an outline as a feature of its own."""
    paths = [path for _, path in walls]
    for path in (path for path in joined(paths) if _gap_share(path) <= _PERHAPS_CLOSED):
        zone = next(zone for zone, own in walls if (own == path[0]).all(axis=1).any())
        inside: tuple[Shape, ...] = (polygon(path),)
        file.leave_out("the area that an open line seems to surround", zone.name, True, Kind.KEEP_OUT, inside)


def _gap_share(path: Floats) -> float:
    points_m = path * degree_lengths_m(path[0, 1])
    length_m = np.linalg.norm(np.diff(points_m, axis=0), axis=1).sum()
    return float(np.linalg.norm(points_m[-1] - points_m[0]) / length_m) if len(path) > 2 and length_m else 1.0
