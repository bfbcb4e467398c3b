"""A picture of what zone files hold."""

import io
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from shapely.ops import orient

from uav_beamforming.zones.zone import Kind, Zone

_MOST_LABELS = 60
_LABEL_SHARE = 0.025
"""About how much of the picture's width a number takes up."""


class _Style(NamedTuple):
    label: str
    facecolor: str
    edgecolor: str
    linestyle: str


_KEEP_OUT = _Style("keep out", "#d55e0030", "#d55e00", "-")
_KEEP_IN = _Style("keep in", "#0072b210", "#0072b2", "--")
_INFORMATION = _Style("no restriction", "none", "#777777", ":")


def draw_zone_map(
    zones: Mapping[int, tuple[Zone, shapely.Geometry]],
    origin_deg: tuple[float, float] | None,
    reach_m: float,
    image_format: str,
) -> bytes:
    """Zones by their numbers in the listing: in map metres up to `reach_m` round an origin, or else in degrees.

    They carry numbers and not names, which may be in any script and are often longer than the zone.
    """
    figure = Figure(figsize=(8, 7), layout="constrained")
    axes = figure.subplots()
    for zone, geometry in zones.values():
        _draw_zone(axes, geometry, _style(zone))
    if len(zones) <= _MOST_LABELS:
        _label(axes, zones)
    handles = [Patch(**style._asdict()) for style in dict.fromkeys(_style(zone) for zone, _ in zones.values())]
    if origin_deg is None:
        latitude = np.clip(np.mean(axes.dataLim.intervaly), -85, 85) if zones else 0.0
        axes.set(xlabel="longitude (degrees)", ylabel="latitude (degrees)")
        axes.set_aspect(1 / np.cos(np.radians(latitude)), adjustable="datalim")
    else:
        label = f"origin {origin_deg[0]}, {origin_deg[1]}"
        handles += axes.plot(0, 0, "k+", markersize=12, label=label)  # type: ignore[arg-type]
        axes.set(xlabel="east (m)", ylabel="north (m)")
        if zones and np.abs(axes.dataLim.extents).max() >= reach_m:
            axes.set_title(f"Zones are cut off {reach_m / 1000:g} km from the origin", fontsize=10)
        axes.set_aspect(1, adjustable="datalim")
    axes.autoscale_view()
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.25)
    if handles:
        figure.legend(handles=handles, loc="outside upper center", ncols=len(handles), frameon=False)
    image = io.BytesIO()
    figure.savefig(image, format=image_format, dpi=120)
    return image.getvalue()


def _style(zone: Zone) -> _Style:
    return _KEEP_IN if zone.kind is Kind.KEEP_IN else _KEEP_OUT if zone.restricts else _INFORMATION


def _draw_zone(axes: Axes, geometry: shapely.Geometry, style: _Style) -> None:
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(orient(geometry)))]
    outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
    # add_patch would work out the limits one segment at a time.
    axes.add_artist(PathPatch(outline, linewidth=1, **style._asdict()))
    axes.update_datalim(np.reshape(geometry.bounds, (2, 2)))


def _label(axes: Axes, zones: Mapping[int, tuple[Zone, shapely.Geometry]]) -> None:
    """On top of each outline, because concentric zones share a centre. Numbers that would overlap are joined."""
    groups: dict[complex, list[int]] = {}
    for number, (_, geometry) in zones.items():
        points = shapely.get_coordinates(geometry)
        top = complex(*points[points[:, 1].argmax()])
        near = (at for at in groups if abs(at - top) < _LABEL_SHARE * max(axes.dataLim.size))
        groups.setdefault(next(near, top), []).append(number)
    for at, numbers in groups.items():
        axes.text(at.real, at.imag, ", ".join(map(str, numbers)), size=9, weight="bold", ha="center", va="bottom")
