"""Random sites, each built round one kind of awkward geometry, with random settings."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely
from numpy.random import Generator
from shapely import affinity

from uav_beamforming.flight import Region
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.safety.stopping_manoeuvre import hold_room_m
from uav_beamforming.settings import Settings, load_settings
from uav_beamforming.sim.campaign.true_airspace import flyable_area
from uav_beamforming.zones.airspace import Airspace, Area

Shapes = list[shapely.Geometry]


@dataclass(frozen=True)
class Site:
    """What the controller is given before the flight."""

    kind: str
    settings: Settings
    airspace: Airspace
    room_m: float
    """From every boundary, at which the guarantee covers a vehicle at rest."""

    @cached_property
    def flyable(self) -> shapely.Geometry:
        """Where the vehicle may be, before the margin."""
        return flyable_area(self.airspace, self.settings.flight.service_radius_m)

    @cached_property
    def starts(self) -> shapely.Geometry:
        """Where it has that room. The extra covers the chords of this buffer and of the controller's service circle."""
        return self.flyable.buffer(-1.002 * self.room_m - 0.11, quad_segs=32)

    @cached_property
    def region(self) -> Region:
        """The site as the controller holds it."""
        return Region.build(self.settings, self.airspace)


def star(random: Generator, inner_m: float, outer_m: float) -> shapely.Geometry:
    """A ragged polygon round the origin."""
    count = int(random.integers(7, 24))
    angles = (np.arange(count) + random.uniform(0, 0.9, count)) * 2 * np.pi / count
    return shapely.Polygon(
        random.uniform(inner_m, outer_m, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    )


def _scatter(random: Generator, shape: shapely.Geometry, room_m: float) -> shapely.Geometry:
    moved = affinity.translate(affinity.rotate(shape, random.uniform(0, 360)), 0, random.uniform(2, 6) * room_m + 30)
    return affinity.rotate(moved, random.uniform(0, 360), origin=(0, 0))


def _concave(random: Generator, room_m: float) -> Shapes:
    return [_scatter(random, star(random, 5, 70), room_m) for _ in range(5)]


def _hole(random: Generator, room_m: float) -> Shapes:
    hole = star(random, 2 * room_m, 2 * room_m + random.uniform(10, 100))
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
    return [_scatter(random, star(random, 2, 15), room_m)]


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


def _settings(random: Generator) -> Settings:
    """The defaults at a third of the sites, and otherwise other vehicles."""
    site = {"flight.service_radius_m": random.uniform(120, 400), "world.publish_wind": random.random() < 0.7}
    other = {
        "flight.max_acceleration_m_s2": random.uniform(1, 4),
        "flight.max_airspeed_m_s": random.uniform(10, 18),
        "flight.tracking_lag_s": max(random.uniform(-0.2, 1), 0.0),
        "flight.slot_s": float(random.choice([0.02, 0.05, 0.05, 0.1])),
        "uncertainty.wind_m_s": random.uniform(0.1, 2.5),
        "uncertainty.position_m": max(random.uniform(-2.5, 2.5), 0.0),
        "zones.margin_m": random.uniform(0.5, 5),
    }
    return load_settings(None, site if random.random() < 1 / 3 else site | other)


@lru_cache(maxsize=1)
def random_site(number: int) -> Site:
    """The kinds take turns. The last site is kept, since building its region costs a third as much as a flight."""
    random, kind = np.random.default_rng([number, 2]), list(KINDS)[number % len(KINDS)]
    settings = _settings(random)
    # It is the estimated position that needs the room.
    stopping = Envelope.from_settings(settings, settings.world.publish_wind).stopping
    room_m = hold_room_m(stopping) + settings.uncertainty.position_m
    while True:
        zones = tuple(Area(f"zone {count}", shape) for count, shape in enumerate(KINDS[kind](random, room_m), 1))
        fences = (Area("fence", star(random, 3 * room_m, 3 * room_m + 120)),) if kind == "fences" else ()
        site = Site(kind, settings, Airspace(zones, fences), room_m)
        if not site.starts.is_empty:
            return site
