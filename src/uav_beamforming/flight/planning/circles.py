"""Orbits that go round a zone, for where a zone covers the best place.

They are circles over the ground, flown at constant airspeed. The ground speed, and so the turn, is greatest downwind.
"""

import math
from dataclasses import replace

import numpy as np
import shapely

from uav_beamforming.flight.planning.orbit_shapes import SAMPLES, Orbit, fits, ladder, speeds_of
from uav_beamforming.flight.planning.time_slicing import Job
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.geometry.boundary import Boundary, Points, contains
from uav_beamforming.model.aerodynamics import aerodynamic_power_w
from uav_beamforming.settings.flight import PowerSettings

SENSES = (1, -1)
"""Anticlockwise and clockwise, seen from above."""

# Twice the default height. From a wider circle the users are seen too differently for its centre to be a guide.
_WIDEST_M = 200.0
_WIDENING = 1.04
# Of the airspeed. In more wind the vehicle would crawl up one side and race down the other.
_MOST_WIND_SHARE = 0.7


def island_centres(area: shapely.Geometry) -> Points:
    """The middle of each hole in the area that is small enough to be circled."""
    parts = [part for part in shapely.get_parts(area) if isinstance(part, shapely.Polygon)]
    holes = np.array([hole for part in parts for hole in part.interiors], object)
    small = holes[shapely.minimum_bounding_radius(holes) < _WIDEST_M]
    return shapely.get_coordinates(shapely.centroid(shapely.minimum_bounding_circle(small))) @ np.array([1, 1j])


def tightest_circles(power: PowerSettings, envelope: Envelope, wind_m_s: complex) -> dict[int, Orbit]:
    """The smallest circle that can be flown in each sense; none if the wind is too strong."""
    airspeed, turn_m_s2, _ = ladder(speeds_of(power), envelope)[1]
    fastest = airspeed + abs(wind_m_s)
    if abs(wind_m_s) >= _MOST_WIND_SHARE * airspeed or fastest > envelope.ground_speed_m_s:
        return {}
    return {sense: _circle(power, wind_m_s, airspeed, fastest**2 / turn_m_s2, sense) for sense in SENSES}


def widened_to_fit(circle: Orbit, flyable: Boundary, envelope: Envelope, centre_m: complex) -> Job[Orbit | None]:
    """The smallest such circle that can be flown round a centre, if any."""
    while circle.extent_m < _WIDEST_M:
        yield 0.06
        start_m = centre_m + circle.offsets_m.item(0)
        if fits(circle, flyable, envelope.stopping, centre_m) and contains(flyable, start_m):
            return circle
        circle = replace(
            circle,
            offsets_m=circle.offsets_m * _WIDENING,
            accelerations_m_s2=circle.accelerations_m_s2 / _WIDENING,
            period_s=circle.period_s * _WIDENING,
            extent_m=circle.extent_m * _WIDENING,
        )
    return None


def _circle(power: PowerSettings, wind_m_s: complex, airspeed_m_s: float, radius_m: float, sense: int) -> Orbit:
    def ground_velocities(bearings: Points) -> Points:
        course = 1j * sense * bearings
        wind = wind_m_s * course.conj()
        return course * (wind.real + np.sqrt(airspeed_m_s**2 - wind.imag**2))

    turns = np.linspace(0, sense * math.tau, SAMPLES + 1)
    middles = np.exp(1j * (turns[1:] + turns[:-1]) / 2)
    times_s = np.append(0.0, np.cumsum(radius_m * math.tau / SAMPLES / np.abs(ground_velocities(middles))))
    period_s = float(times_s[-1])
    bearings = np.exp(1j * np.interp(np.arange(SAMPLES) * period_s / SAMPLES, times_s, turns))
    velocities = ground_velocities(bearings)
    accelerations = (np.roll(velocities, -1) - velocities) * SAMPLES / period_s
    power_w = float(aerodynamic_power_w(airspeed_m_s, power))
    offsets_m = (radius_m * bearings).astype(complex)
    return Orbit(offsets_m, velocities, accelerations, period_s, radius_m, wind_m_s, False, power_w, False, sense)
