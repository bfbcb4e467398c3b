"""What happened in each slot of a flight, worked out from the truth in its trace."""

from dataclasses import dataclass

import numpy as np

from uav_beamforming.array_types import Flags, Floats
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.model.aerodynamics import aerodynamic_power_w
from uav_beamforming.results.clearance import path_clearance_m
from uav_beamforming.results.sinr import achieved_sinr_db, meets, targets_db
from uav_beamforming.results.trace import Trace
from uav_beamforming.settings import Settings
from uav_beamforming.zones.airspace import Airspace

_CHUNK_VALUES = 2**21


@dataclass(frozen=True)
class Service:
    """The users' side of a flight, as (N, K) arrays."""

    target_db: Floats
    """(K,)"""
    sinr_db: Floats
    """NaN for a user who has no beam or is not there."""
    present: Flags
    promised: Flags
    served: Flags


@dataclass(frozen=True)
class Power:
    """Watts drawn in each slot (N,), by what draws them."""

    aerodynamic_w: Floats
    amplifiers_w: Floats
    circuits_w: Floats

    @property
    def total_w(self) -> Floats:
        """Their sum."""
        return self.aerodynamic_w + self.amplifiers_w + self.circuits_w


@dataclass(frozen=True)
class Analysis:
    """The series (N,) that the summary, the picture and the report share."""

    service: Service
    power: Power
    slot_s: Floats
    """The length of each slot, which varies in a live recording."""
    transmit_w: Floats
    peak_element_w: Floats
    airspeed_m_s: Floats
    ground_speed_m_s: Floats
    clearance_m: Floats
    attitude_error_deg: Floats
    """The angle between the true attitude and the one that the beams assumed."""


def analyse(settings: Settings, airspace: Airspace, trace: Trace) -> Analysis:
    """Work out every series of a flight."""
    array = AntennaArray.from_settings(settings)
    sinr_db, element_w = _radio(array, trace)
    sinr_db = np.where(np.isnan(trace.achieved_sinr_db), sinr_db, trace.achieved_sinr_db)
    target_db = targets_db(settings, trace.user_id.tolist())
    present = np.isfinite(trace.user_position.sum(axis=-1))
    promised = present & np.isfinite(trace.certified_sinr_db)
    airspeed = np.linalg.norm((trace.velocity - np.nan_to_num(trace.wind))[:, :2], axis=1)
    transmit_w = element_w.sum(axis=1)
    return Analysis(
        service=Service(target_db, sinr_db, present, promised, served=meets(sinr_db, target_db)),
        power=Power(
            aerodynamic_w=aerodynamic_power_w(airspeed, settings.power),
            amplifiers_w=settings.power.eta * transmit_w,
            circuits_w=np.full(len(trace.t), settings.power.circuit_w * array.elements),
        ),
        slot_s=np.append(settings.flight.slot_s, np.diff(trace.t)),
        transmit_w=transmit_w,
        peak_element_w=element_w.max(axis=1),
        airspeed_m_s=airspeed,
        ground_speed_m_s=np.linalg.norm(trace.velocity[:, :2], axis=1),
        clearance_m=path_clearance_m(airspace, trace.position[:, :2]),
        attitude_error_deg=_angle_deg(trace.attitude, trace.assumed_attitude),
    )


def _radio(array: AntennaArray, trace: Trace) -> tuple[Floats, Floats]:
    """SINR (N, K) and power by element (N, M), a stretch at a time to bound the memory."""
    slots, users, elements = trace.weights.shape
    sinr_db, element_w = np.empty((slots, users)), np.empty((slots, elements))
    stretch = max(_CHUNK_VALUES // max(users * max(users, elements), 1), 1)
    for first in range(0, slots, stretch):
        rows = slice(first, first + stretch)
        weights = trace.weights[rows].astype(complex)
        achieved = achieved_sinr_db(
            array, trace.position[rows], trace.attitude[rows], trace.user_position[rows], weights
        )
        sinr_db[rows] = np.where(weights.any(axis=-1), achieved, np.nan)
        element_w[rows] = (np.abs(weights) ** 2).sum(axis=1)
    return sinr_db, element_w


def _angle_deg(first_xyzw: Floats, second_xyzw: Floats) -> Floats:
    lengths = np.linalg.norm(first_xyzw, axis=1) * np.linalg.norm(second_xyzw, axis=1)
    return np.degrees(2 * np.arccos(np.minimum(np.abs((first_xyzw * second_xyzw).sum(axis=1)) / lengths, 1)))
