"""Choosing where to loiter: most users served, then least power, among the places that can be reached."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from uav_beamforming.flight.planning.circles import SENSES, tightest_circles, widened_to_fit
from uav_beamforming.flight.planning.orbit_shapes import (
    SAMPLES,
    Orbit,
    Speeds,
    fits,
    ladder,
    make_orbit,
    making_way,
    slowed,
    speeds_of,
)
from uav_beamforming.flight.planning.roadmap_search import Reach
from uav_beamforming.flight.planning.time_slicing import Job
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.velocity.zone_constraints import passage_room_m
from uav_beamforming.geometry.boundary import Points, room_at
from uav_beamforming.geometry.vectors import to_array, unit
from uav_beamforming.model.aerodynamics import aerodynamic_power_w, thrust_direction
from uav_beamforming.model.coverage import Coverage
from uav_beamforming.settings import Settings

# Merit is counted in users. Hovering always separates users a little better than circling does, at 44% more power, so
# a cramped orbit has to win a share of the users that a slot could hold. Every other term only settles ties.
_CRAMPED_SHARE, _LEAST_CRAMPED_COST = 0.15, 0.5
_NEARLY_SERVED_WORTH = 0.3
_POWER_COST = 0.25
"""Per floor power."""
_HEADROOM_COST = 0.002
"""Per e-fold of transmit power, which climbs steeply before a user drops out."""
_TRAVEL_COST_PER_S = 2e-5
_STAY_S = 600.0
"""The energy of a journey is spread over a stay of this length."""
_WORTH_MOVING_USERS, _WORTH_MOVING_COST = 0.25, 0.002

_LATTICE_SIDE = 11
_SPREAD_NODES = 24
_SHORTLIST = 16
_CLIMBS = 3
_CLIMB_TRIES = 18
_LEAST_STEP_M = 4.0
_ORBIT_RATINGS = 12
_ISLANDS_GLIMPSED, _ISLANDS_CIRCLED = 8, 2


@dataclass(frozen=True)
class Loiter:
    """An orbit placed on the map, and how well it serves."""

    centre_m: complex
    orbit: Orbit
    journey: float = 0.0
    """The time and energy of getting there, on the scale of `worth`."""
    served: float = 0.0
    """Users per slot, averaged round the orbit."""
    worth: float = 0.0
    """`served`, with some credit for a user who nearly fits and a charge for a cramped orbit."""
    cost: float = 0.0
    """Power, on the scale of `worth`."""
    blocked: float = 0.0
    """Users per slot who are lost behind obstacles. They count neither in `served` nor in `worth`."""

    @property
    def merit(self) -> float:
        """Greater is better."""
        return self.worth - self.cost - self.journey

    def is_at(self, other: "Loiter") -> bool:
        """Whether the two are one place, flown the same way round."""
        return (self.centre_m, self.orbit.sense) == (other.centre_m, other.orbit.sense)

    def way_in_m(self, origin_m: complex) -> complex:
        """Where a route from `origin_m` heads for: the centre, or the nearest point of a circle round a zone."""
        return self.centre_m + abs(self.orbit.sense) * self.orbit.extent_m * unit(origin_m - self.centre_m)


def orbits_for(
    settings: Settings, speeds: Speeds, envelope: Envelope, wind_m_s: complex, weaved: bool | None
) -> Job[list[Orbit]]:
    """The orbits for this wind, from the most frugal to the smallest."""
    orbits = []
    for airspeed, turn, cramped in ladder(speeds, envelope):
        orbit = make_orbit(settings.power, wind_m_s, airspeed, turn, weaved, cramped)
        orbits.append(slowed(orbit, settings.power, envelope.ground_speed_m_s))
        yield 0.5
        if airspeed <= abs(wind_m_s):
            break
    return orbits


@dataclass(frozen=True)
class Survey:
    """Compares places for one start, one wind and one snapshot of the users."""

    settings: Settings
    envelope: Envelope
    reach: Reach
    orbits: list[Orbit]
    coverage: Coverage | None

    @cached_property
    def speeds(self) -> Speeds:
        """Of the vehicle's power model."""
        return speeds_of(self.settings.power)

    def place(self, centre_m: complex, sense: int = 0) -> Job[Loiter | None]:
        """The most frugal orbit that fits round a centre, not yet rated; None if it is out of reach.

        With one of `SENSES` it is the smallest circle, which may go round zones.
        """
        if sense:
            return (yield from self._encircle(centre_m, sense))
        flyable, stopping = self.reach.region.flyable, self.reach.stopping
        yield 0.03
        if room_at(flyable, centre_m) < passage_room_m(stopping):
            return None
        travel_s, _ = yield from self.reach.arrival(centre_m)
        for orbit in self.orbits if travel_s < math.inf else ():
            yield 0.15
            if fits(orbit, flyable, stopping, centre_m):
                return self._priced(Loiter(centre_m, orbit), travel_s)
        return None

    def rate(self, loiter: Loiter, ratings: int = _ORBIT_RATINGS, to_beat: float = -math.inf) -> Job[Loiter]:
        """Rate a place round its orbit, lean included, or at its centre alone. Gives up once it cannot win."""
        if self.coverage is None:
            return loiter
        orbit, users = loiter.orbit, len(self.coverage.users_m)
        ratings = ratings if orbit.extent_m > 1 else 1
        served = lost = blocked = transmit_w = 0.0
        for done in range(1, ratings + 1):
            sample = done * 5 % ratings * SAMPLES // ratings
            moving = ratings > 1
            air = moving * orbit.velocities_m_s[sample] - orbit.wind_m_s
            up = thrust_direction(
                to_array(moving * orbit.accelerations_m_s2[sample]), to_array(air), self.settings.power
            )
            rating = self.coverage.rate(to_array(loiter.centre_m + moving * orbit.offsets_m[sample]), up)
            yield 0.6 if users <= 8 else 1.0
            whole, nearly = divmod(rating.served + 1e-9, 1)
            served += whole - rating.blocked
            blocked += rating.blocked
            lost += users - whole + rating.blocked - _NEARLY_SERVED_WORTH * nearly
            transmit_w += rating.transmit_power_w
            if loiter.merit + users - lost / ratings < to_beat - 0.05:
                break
        transmit_w /= done
        cost = _POWER_COST * self.settings.power.eta * transmit_w / self.speeds.floor_w
        cost += _HEADROOM_COST * math.log(transmit_w + 1e-9)
        worth = loiter.worth + users - lost / done
        return replace(loiter, served=served / done, worth=worth, cost=loiter.cost + cost, blocked=blocked / done)

    def nearest(self, target_m: complex) -> Job[Loiter | None]:
        """The place closest to a target where an orbit is not cramped, or else the most frugal there is."""
        roadmap, nodes = self.reach.region.roadmap, self.reach.nodes
        points, room_m = roadmap.nodes_m[nodes], roadmap.node_room_m[nodes]
        roomy = points[room_m >= self.orbits[0].extent_m]
        yield 0.2
        closest = roomy[np.argsort(np.abs(roomy - target_m), kind="stable")[:_SPREAD_NODES]]
        yield 0.2
        found = []
        for centre_m in [target_m, *closest.tolist(), *self._roomiest().tolist()]:
            if loiter := (yield from self.place(centre_m)):
                if not loiter.orbit.cramped:
                    return loiter
                found.append(loiter)
        if not found:
            return None
        return (yield from replace(self, coverage=None).climb(max(found, key=_merit), self.orbits[0].extent_m / 4))

    def best(self, *known: Loiter) -> Job[Loiter | None]:
        """The best place that a search finds."""
        return (yield from self.refine((yield from self.shortlist(*known))))

    def shortlist(self, *known: Loiter) -> Job[list[Loiter]]:
        """Rate a spread of centres, and the best of them round their orbits. Returns the best few, in order."""
        centres, _ = self._centres()
        if self.coverage and any(loiter.blocked for loiter in known):
            # Nothing hides the sky straight above a user.
            centres = np.append(centres, self.coverage.users_m[:_SPREAD_NODES] @ np.array([1, 1j]))
        yield 0.6
        glimpsed = []
        for centre_m in centres.tolist():
            if placed := (yield from self.place(centre_m)):
                glimpsed.append(((yield from self.rate(placed, 1)).merit, placed))
        glimpsed.sort(key=lambda pair: -pair[0])
        # Centres flatter the places that have room to circle, and cramped ones could crowd them out of the list.
        roomy = [placed for _, placed in glimpsed if not placed.orbit.cramped][:_SHORTLIST]
        cramped = [placed for _, placed in glimpsed[:_SHORTLIST] if placed.orbit.cramped][:_CLIMBS]
        rated = list(known)
        for placed in roomy + cramped:
            to_beat = sorted(map(_merit, rated))[-_CLIMBS] if len(rated) >= _CLIMBS else -math.inf
            rated.append((yield from self.rate(placed, to_beat=to_beat)))
        rated.sort(key=_merit, reverse=True)
        if rated and not self.serves_all(rated[0]):
            rated += yield from self._round_zones(rated[0])
        return sorted(rated, key=_merit, reverse=True)[:_CLIMBS]

    def refine(self, shortlist: list[Loiter]) -> Job[Loiter | None]:
        """Climb from each of these places."""
        climbed, (_, spacing_m) = [], self._centres()
        for loiter in shortlist:
            # A circle widens by as much as it is moved.
            step_m = 2 * _LEAST_STEP_M if loiter.orbit.sense else spacing_m / 2
            climbed.append((yield from self.climb(loiter, step_m)))
            if self.serves_all(climbed[-1]):
                break
        return max(climbed, key=_merit, default=None)

    def climb(self, loiter: Loiter, step_m: float) -> Job[Loiter]:
        """Pattern search: keep a direction while it gains, and halve the step when none of four does."""
        direction, failures = 1 + 0j, 0
        for _ in range(_CLIMB_TRIES):
            placed = yield from self.place(loiter.centre_m + step_m * direction, loiter.orbit.sense)
            if placed and (tried := (yield from self.rate(placed, to_beat=loiter.merit))).merit > loiter.merit:
                loiter, failures = tried, 0
                continue
            direction, failures = direction * 1j, failures + 1
            if failures == 4:
                step_m, direction, failures = step_m / 2, direction * cmath.rect(1, math.pi / 4), 0
                if step_m < _LEAST_STEP_M:
                    break
        return loiter

    def serves_all(self, loiter: Loiter) -> bool:
        """Whether no place could serve more, or circle more freely."""
        users = len(self.coverage.users_m) if self.coverage else 0
        return not loiter.orbit.cramped and loiter.served >= users - min(loiter.blocked, _WORTH_MOVING_USERS)

    def worth_moving(self, present: Loiter, other: Loiter) -> bool:
        """Whether `other` is better by enough to leave `present` for it."""
        gain = other.worth - present.worth
        if gain > _WORTH_MOVING_USERS or (self.serves_all(other) and not self.serves_all(present)):
            return True
        return gain > -1e-3 and present.cost - other.cost > _WORTH_MOVING_COST

    @cached_property
    def _circles(self) -> dict[int, Orbit]:
        return tightest_circles(self.settings.power, self.envelope, self.orbits[0].wind_m_s)

    def _encircle(self, centre_m: complex, sense: int) -> Job[Loiter | None]:
        yield 0.5
        if sense not in self._circles:
            return None
        circle = yield from widened_to_fit(self._circles[sense], self.reach.region.flyable, self.envelope, centre_m)
        if circle is None:
            return None
        loiter = Loiter(centre_m, circle)
        travel_s, _ = yield from self.reach.arrival(loiter.way_in_m(self.reach.start_m))
        return self._priced(loiter, travel_s) if travel_s < math.inf else None

    def _round_zones(self, best: Loiter) -> Job[list[Loiter]]:
        """Rated circles round the zones near the best place, where they cover a better one."""
        islands_m, glimpsed, rated = self.reach.region.islands_m, [], []
        nearest = np.argsort(np.abs(islands_m - best.centre_m), kind="stable")[:_ISLANDS_GLIMPSED]
        for centre_m in islands_m[nearest].tolist():
            glimpsed.append((yield from self.rate(Loiter(centre_m, self.orbits[0]), 1)))
        glimpsed.sort(key=_merit, reverse=True)
        for island, sense in product(glimpsed[:_ISLANDS_CIRCLED], SENSES):
            if island.worth > best.worth and (placed := (yield from self.place(island.centre_m, sense))):
                rated.append((yield from self.rate(placed, to_beat=best.merit)))
        return rated

    def _priced(self, loiter: Loiter, travel_s: float) -> Loiter:
        orbit = loiter.orbit
        journey = _TRAVEL_COST_PER_S * travel_s + self._headwind_cost(loiter.centre_m)
        cost = _POWER_COST * orbit.power_w / self.speeds.floor_w
        return replace(loiter, journey=journey, worth=-self._cramped_cost() * orbit.cramped, cost=cost)

    def _headwind_cost(self, centre_m: complex) -> float:
        """For the energy, beyond that of loitering, which making way against a strong wind takes."""
        way_m, frugal = centre_m - self.reach.start_m, self.orbits[0]
        most_m_s = self.settings.flight.max_airspeed_m_s
        airspeed_m_s, ground_m_s = making_way(self.speeds.transit_m_s, most_m_s, frugal.wind_m_s, unit(way_m))
        if airspeed_m_s <= self.speeds.transit_m_s:
            return 0.0
        extra_w = max(float(aerodynamic_power_w(airspeed_m_s, self.settings.power)) - frugal.power_w, 0.0)
        return _POWER_COST * extra_w / self.speeds.floor_w * abs(way_m) / max(ground_m_s, 0.1) / _STAY_S

    def _cramped_cost(self) -> float:
        users, array = len(self.coverage.users_m) if self.coverage else 0, self.settings.array
        return max(_CRAMPED_SHARE * min(users, array.rows * array.columns), _LEAST_CRAMPED_COST)

    def _roomiest(self) -> Points:
        roadmap, nodes = self.reach.region.roadmap, self.reach.nodes
        return roadmap.nodes_m[nodes[np.argsort(-roadmap.node_room_m[nodes], kind="stable")[:4]]]

    def _centres(self) -> tuple[Points, float]:
        """A lattice over the users and its spacing, with nodes from all over the reachable area in case it misses."""
        assert self.coverage is not None
        nodes_m = self.reach.region.roadmap.nodes_m[self.reach.nodes]
        if not len(nodes_m):
            return nodes_m, 0.0
        reachable = np.column_stack([nodes_m.real, nodes_m.imag])
        low, high, users_m = reachable.min(axis=0), reachable.max(axis=0), self.coverage.users_m
        border_m = self.settings.flight.altitude_m / 2
        first = np.clip(users_m.min(axis=0) - border_m, low, np.maximum(high - 2 * border_m, low))
        last = np.clip(users_m.max(axis=0) + border_m, np.minimum(low + 2 * border_m, high), high)
        east, north = np.linspace(first, last, _LATTICE_SIDE).T
        spread = nodes_m[:: max(1, len(nodes_m) // _SPREAD_NODES)]
        spacing_m = max(float((last - first).max()) / (_LATTICE_SIDE - 1), 4 * _LEAST_STEP_M)
        return np.concatenate([(east + 1j * north[:, None]).ravel(), self._roomiest(), spread]), spacing_m


def _merit(loiter: Loiter) -> float:
    return loiter.merit
