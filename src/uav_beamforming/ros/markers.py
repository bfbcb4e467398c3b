"""The scene for RViz and Foxglove: zones, path, vehicle, users coloured by certified SINR, and beams."""

import math
from collections import deque
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import shapely
from geometry_msgs.msg import Point, Quaternion, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from uav_beamforming.ros import to_messages
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Decision, UserReport
from uav_beamforming.zones.airspace import Airspace, Area

_PATH_POINTS, _PATH_STEP_M = 200, 4.0
_MOST_LABELS = 20
_MOST_ZONE_VERTICES = 1000
_FULL_COLOUR_DB = 6.0

Colour = tuple[float, float, float, float]
_RED, _BLUE, _WHITE, _CYAN = (0.9, 0.2, 0.2, 1.0), (0.3, 0.5, 1.0, 1.0), (1.0, 1.0, 1.0, 1.0), (0.2, 0.9, 0.9, 0.6)


def _colour(values: Colour) -> ColorRGBA:
    return ColorRGBA(r=values[0], g=values[1], b=values[2], a=values[3])


def _sinr_colour(above_target_db: float | None) -> ColorRGBA:
    """Red for no beam, yellow at the target, green well above it."""
    if above_target_db is None:
        return _colour(_RED)
    return _colour((1 - min(max(above_target_db / _FULL_COLOUR_DB, 0.0), 1.0), 0.85, 0.1, 1.0))


class Markers:
    """Follows the slots cheaply, and builds messages only when asked."""

    def __init__(self, settings: Settings) -> None:
        self._node = settings.node
        self._path: deque[Point] = deque(maxlen=_PATH_POINTS)
        self._certified_db: dict[int, float] = {}
        self._decision: Decision | None = None

    def follow(self, decision: Decision) -> None:
        """Note a slot. Users served in turns keep their colour until the next `flight`."""
        self._decision = decision
        promises = zip(decision.beams.users.tolist(), decision.beams.certified_sinr_db.tolist(), strict=True)
        self._certified_db.update((user, sinr_db) for user, sinr_db in promises if math.isfinite(sinr_db))
        if decision.assumed:
            east, north, up = decision.assumed.position_m.tolist()
            if not self._path or math.hypot(east - self._path[-1].x, north - self._path[-1].y) > _PATH_STEP_M:
                self._path.append(self._point((east, north, up)))

    def zones(self, settings: Settings, airspace: Airspace) -> MarkerArray:
        """Outlines, on the ground and at the flight's altitude, of what lies near the service area."""
        radius_m = settings.flight.service_radius_m
        service = shapely.Point(0, 0).buffer(radius_m)
        markers = []
        for name, areas, colour in (
            ("keep_out", airspace.keep_out, _RED),
            ("keep_in", (*airspace.keep_in, Area("service area", service)), _BLUE),
        ):
            ends = _segment_ends(areas, 1.5 * radius_m)
            points = [self._point((*end, up)) for up in (0.0, settings.flight.altitude_m) for end in ends]
            markers.append(self._drawn(name, Marker.LINE_LIST, 2.0, colour, points))
        return MarkerArray(markers=markers)

    def flight(self, settings: Settings, users: Mapping[int, UserReport], names: Mapping[int, str]) -> MarkerArray:
        """Everything that moves."""
        certified_db, self._certified_db = self._certified_db, {}
        places = {user: self._point(report.position_m.tolist()) for user, report in users.items()}
        dots = self._drawn("users", Marker.SPHERE_LIST, 14.0, _WHITE, list(places.values()))
        radio = settings.radio
        dots.colors = [
            _sinr_colour(certified_db[user] - radio.user_targets_db.get(user, radio.sinr_target_db))
            if user in certified_db
            else _sinr_colour(None)
            for user in places
        ]
        markers = [dots, self._drawn("path", Marker.LINE_STRIP, 1.5, _WHITE, self._path if len(self._path) > 1 else ())]
        for user in list(places)[:_MOST_LABELS]:
            label = self._marker("labels", Marker.TEXT_VIEW_FACING, 14.0, _WHITE)
            label.id, label.lifetime.sec = len(markers), 2
            name = names.get(user, str(user)).removeprefix("user_")
            label.text = f"{name}:{certified_db[user]:.1f}dB" if user in certified_db else f"{name}:unserved"
            label.pose.position = Point(x=places[user].x, y=places[user].y, z=places[user].z + 20.0)
            markers.append(label)
        return MarkerArray(markers=markers + self._vehicle(places))

    def _vehicle(self, places: Mapping[int, Point]) -> list[Marker]:
        body, ends = self._marker("vehicle", Marker.CUBE, 12.0, _CYAN), []
        if self._decision and self._decision.assumed:
            x, y, z, w = self._decision.assumed.attitude_xyzw.tolist()
            body.pose.position = self._point(self._decision.assumed.position_m.tolist())
            body.pose.orientation, body.scale.z = Quaternion(x=x, y=y, z=z, w=w), 2.0
            served = [places[user] for user in self._decision.beams.users.tolist() if user in places]
            ends = [end for place in served for end in (body.pose.position, place)]
        else:
            body.action = Marker.DELETE
        return [body, self._drawn("beams", Marker.LINE_LIST, 1.0, _CYAN, ends)]

    def _point(self, above_ground_m: Sequence[float]) -> Point:
        east, north, up = above_ground_m
        return Point(x=east, y=north, z=up - self._node.takeoff_height_m)

    def _marker(self, name: str, kind: int, size_m: float, colour: Colour) -> Marker:
        # A stamp of zero means the newest transform, so that the scene does not depend on the viewer's clock.
        header, scale = to_messages.header(0.0, self._node.map_frame), Vector3(x=size_m, y=size_m, z=size_m)
        return Marker(header=header, ns=name, type=kind, scale=scale, color=_colour(colour))

    def _drawn(self, name: str, kind: int, size_m: float, colour: Colour, points: Iterable[Point]) -> Marker:
        marker = self._marker(name, kind, size_m, colour)
        marker.points = list(points)
        if not marker.points:
            marker.action = Marker.DELETE
        return marker


def _segment_ends(areas: Sequence[Area], reach_m: float) -> list[list[float]]:
    """Pairs of [east, north] along the areas' borders within reach, simplified until they are cheap to send."""
    borders = shapely.boundary(np.array([area.geometry for area in areas], dtype=object))
    lines = shapely.get_parts(shapely.clip_by_rect(borders, -reach_m, -reach_m, reach_m, reach_m))
    tolerance_m = 0.25
    while shapely.get_num_coordinates(lines).sum() > _MOST_ZONE_VERTICES and tolerance_m < reach_m:
        lines, tolerance_m = shapely.simplify(lines, tolerance_m, preserve_topology=False), 2 * tolerance_m
    points, line = shapely.get_coordinates(lines, return_index=True)
    first = np.flatnonzero(line[:-1] == line[1:])
    return np.stack([points[first], points[first + 1]], axis=1).reshape(-1, 2).tolist()
