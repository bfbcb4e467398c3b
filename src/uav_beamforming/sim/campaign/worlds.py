"""Random worlds, each built round one kind of awkward geometry, with random vehicle limits."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.random import Generator
from shapely import affinity

from uav_beamforming.array_types import Floats
from uav_beamforming.flight import Region
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.safety.stopping_manoeuvre import hold_room_m
from uav_beamforming.settings import Settings, load_settings
from uav_beamforming.zones.airspace import Airspace, Area

MOST_DELAY_S = 0.1
Shapes = list[shapely.Geometry]


@dataclass(frozen=True)
class Trial:
    """One world. Its start, mean wind and plant are in `settings.world`."""

    seed: int
    kind: str
    settings: Settings
    airspace: Airspace
    reckless: bool
    """Whether planner and SCA step give way to a pilot who rams the boundaries."""
    wind_known: bool
    lag_s: float
    least_delay_s: float
    """Each odometry sample is late by between this and `MOST_DELAY_S`."""

    @cached_property
    def region(self) -> Region:
        """The world as the controller holds it."""
        return Region.build(self.settings, self.airspace)

    @cached_property
    def flyable_area(self) -> shapely.Geometry:
        """Where the vehicle may be, before the margin; worked out apart from the controller's own geometry."""
        return _free_area(self.airspace, self.settings.flight.service_radius_m)


def _free_area(airspace: Airspace, radius_m: float) -> shapely.Geometry:
    service = shapely.Point(0, 0).buffer(radius_m, quad_segs=256)
    inside = shapely.intersection_all([service, *(area.geometry for area in airspace.keep_in)])
    return inside.difference(shapely.union_all([area.geometry for area in airspace.keep_out]))


def _star(random: Generator, inner_m: float, outer_m: float) -> shapely.Geometry:
    count = int(random.integers(7, 24))
    angles = (np.arange(count) + random.uniform(0, 0.9, count)) * 2 * np.pi / count
    return shapely.Polygon(
        random.uniform(inner_m, outer_m, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    )


def _scatter(random: Generator, shape: shapely.Geometry, room_m: float) -> shapely.Geometry:
    moved = affinity.translate(affinity.rotate(shape, random.uniform(0, 360)), 0, random.uniform(2, 6) * room_m + 30)
    return affinity.rotate(moved, random.uniform(0, 360), origin=(0, 0))


def _concave(random: Generator, room_m: float) -> Shapes:
    return [_scatter(random, _star(random, 5, 70), room_m) for _ in range(5)]


def _hole(random: Generator, room_m: float) -> Shapes:
    hole = _star(random, 2 * room_m, 2 * room_m + random.uniform(10, 100))
    return [hole.buffer(random.uniform(1, 30), join_style="mitre").difference(hole)]


def _circles(random: Generator, room_m: float) -> Shapes:
    return [_scatter(random, shapely.Point(0, 0).buffer(0.5 * 80 ** random.random()), room_m) for _ in range(10)]


def _overlaps(random: Generator, room_m: float) -> Shapes:
    return [_scatter(random, shapely.box(-60, -10, *random.uniform(5, 60, 2)), room_m) for _ in range(7)]


def _walls(random: Generator, room_m: float) -> Shapes:
    return [_scatter(random, shapely.box(-0.5, -length, 0.5, length), room_m) for length in random.uniform(5, 120, 7)]


def _corridor(random: Generator, room_m: float) -> Shapes:
    headings = np.cumsum(random.uniform(-2, 2, 5))
    steps = random.uniform(25, 80, (5, 1)) * np.column_stack([np.cos(headings), np.sin(headings)])
    axis = shapely.LineString([(0, 0), *np.cumsum(steps, axis=0)])
    passage = axis.buffer(room_m * random.uniform(1.05, 2), cap_style="square", join_style="mitre")
    return [passage.buffer(1, join_style="mitre").difference(passage)]


def _corners(random: Generator, room_m: float) -> Shapes:
    depth_m = 3 * room_m / np.sin(half_angle := np.radians(random.uniform(4, 30)))
    wedge = shapely.Polygon([(depth_m, 0), *((-depth_m, side * 2 * depth_m * np.tan(half_angle)) for side in (1, -1))])
    spike = shapely.Polygon([(0, 0), (80, 2), (80, -2)])
    return [wedge.envelope.buffer(20).difference(wedge), *(_scatter(random, spike, room_m) for _ in range(3))]


def _fence(random: Generator, room_m: float) -> Shapes:
    return [_scatter(random, _star(random, 2, 15), room_m)]


KINDS: dict[str, Callable[[Generator, float], Shapes]] = {
    "concave": _concave,
    "holes": _hole,
    "circles": _circles,
    "overlaps": _overlaps,
    "walls": _walls,
    "corridors": _corridor,
    "corners": _corners,
    "fences": _fence,
}


def _limits(random: Generator) -> dict[str, object]:
    """The defaults in a third of the worlds, and otherwise other vehicles."""
    limits: dict[str, object] = {"flight.service_radius_m": random.uniform(120, 400)}
    if random.random() < 1 / 3:
        return limits
    return limits | {
        "flight.max_acceleration_m_s2": random.uniform(1, 4),
        "flight.tracking_lag_s": max(random.uniform(-0.2, 1), 0.0),
        "flight.slot_s": float(random.choice([0.02, 0.02, 0.05, 0.1])),
        "uncertainty.wind_m_s": random.uniform(0.1, 2.5),
        "zones.margin_m": random.uniform(0.5, 5),
    }


def _start(random: Generator, clear: shapely.Geometry) -> Floats:
    """Near the middle of the world: half the time with no more room than the guarantee needs."""
    aim = shapely.Point(random.uniform(-10, 10, 2))
    return shapely.get_coordinates(shapely.shortest_line(clear.boundary if random.random() < 0.5 else clear, aim))[0]


def random_trial(seed: int) -> Trial:
    """The world of one seed. Any 32 seeds in a row cover every kind, on both plants, with both pilots."""
    random = np.random.default_rng(seed)
    kind, wind_known = list(KINDS)[seed % len(KINDS)], bool(random.random() < 0.85)
    limits = _limits(random)
    settings = load_settings(None, limits)
    envelope = Envelope.from_settings(settings, wind_known)
    room_m, clear = hold_room_m(envelope.stopping), shapely.Polygon()
    while clear.is_empty:
        zones = tuple(Area(f"zone {number}", shape) for number, shape in enumerate(KINDS[kind](random, room_m), 1))
        fences = (Area("fence", _star(random, 3 * room_m, 3 * room_m + 120)),) if kind == "fences" else ()
        airspace = Airspace(zones, fences)
        # The extra covers the chords of both this buffer and the controller's service circle.
        clear = _free_area(airspace, settings.flight.service_radius_m).buffer(-1.002 * room_m - 0.11, quad_segs=32)
    spare_m_s = envelope.airspeed_m_s - envelope.wind_error_m_s - envelope.stopping.tracking_error_m_s
    wind_m_s = wind_known * random.uniform(0, spare_m_s) * np.exp(2j * np.pi * random.random())
    world = {
        "world.start_m": _start(random, clear).tolist(),
        "world.wind_m_s": [float(wind_m_s.real), float(wind_m_s.imag)],
        "world.plant": ("drift", "autopilot")[seed // len(KINDS) % 2],
    }
    return Trial(
        seed=seed,
        kind=kind,
        settings=load_settings(None, limits | world),
        airspace=airspace,
        reckless=seed // (2 * len(KINDS)) % 2 == 0,
        wind_known=wind_known,
        lag_s=settings.flight.tracking_lag_s * min(random.uniform(0, 3), 1.0),
        least_delay_s=float(random.choice([0.0, MOST_DELAY_S])),
    )
