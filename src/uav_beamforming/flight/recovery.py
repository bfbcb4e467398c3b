"""Guidance for when the guarantee cannot hold: on the wrong side of a boundary, or overpowered by the wind."""

import cmath
import math

from uav_beamforming.flight.envelope import Envelope
from uav_beamforming.flight.outline import Outline, cone_gap, nearest_edge
from uav_beamforming.flight.plane import unit
from uav_beamforming.flight.region import Region
from uav_beamforming.flight.stopping import approach_m_s, hold_room_m

_FORESIGHT_S = 60.0
_DODGES = (0.0, 0.15, -0.15, 0.35, -0.35, 0.6, -0.6, 1.0, -1.0)
"""Shares of the heading off upwind that bends the drift furthest."""


def way_out_m_s(region: Region, envelope: Envelope, position_m: complex) -> complex:
    """Straight for the nearest point that is clear of every margin, at a speed from which it can stop soon after."""
    distance_m, exit_m, edge = nearest_edge(region.haven, position_m)
    if edge < 0:
        return 0j
    return approach_m_s(envelope.stopping, unit(exit_m - position_m) * (distance_m + hold_room_m(envelope.stopping)))


def least_harm_m_s(zones: Outline, envelope: Envelope, position_m: complex, wind_m_s: complex) -> complex:
    """At full airspeed into a wind that is faster still, turned just enough for the drift to miss the zones ahead.

    If every drift meets a zone within the minute, the slowest is chosen, which meets it latest and most gently.
    """
    upwind = -unit(wind_m_s) * envelope.airspeed_m_s
    widest = math.acos(min(envelope.airspeed_m_s / abs(wind_m_s), 1.0))
    for dodge in _DODGES:
        drift_m_s = wind_m_s + upwind * cmath.rect(1, dodge * widest)
        if cone_gap(zones, position_m, position_m + drift_m_s * _FORESIGHT_S, 0.0, envelope.stopping.keep_m)[1] < 0:
            return drift_m_s
    return wind_m_s + upwind
