"""What happened in each slot of a flight, worked out from the truth in its trace."""

from dataclasses import dataclass

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.model.aerodynamics import aerodynamic_power_w
from uav_beamforming.results.clearance import path_clearance_m
from uav_beamforming.results.service import Service, analyse_service
from uav_beamforming.results.trace import Trace
from uav_beamforming.settings import Settings
from uav_beamforming.zones.airspace import Airspace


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
    element_w = np.concatenate(
        [(np.abs(trace.weights[rows].astype(complex)) ** 2).sum(axis=1) for rows in trace.stretches()]
    )
    airspeed = np.linalg.norm((trace.velocity - np.nan_to_num(trace.wind))[:, :2], axis=1)
    transmit_w = element_w.sum(axis=1)
    return Analysis(
        service=analyse_service(settings, trace),
        power=Power(
            aerodynamic_w=aerodynamic_power_w(airspeed, settings.power),
            amplifiers_w=settings.power.eta * transmit_w,
            circuits_w=np.full(len(trace.t), settings.power.circuit_w * element_w.shape[1]),
        ),
        slot_s=np.append(settings.flight.slot_s, np.diff(trace.t)),
        transmit_w=transmit_w,
        peak_element_w=element_w.max(axis=1),
        airspeed_m_s=airspeed,
        ground_speed_m_s=np.linalg.norm(trace.velocity[:, :2], axis=1),
        clearance_m=path_clearance_m(airspace, trace.position[:, :2]),
        attitude_error_deg=_angle_deg(trace.attitude, trace.assumed_attitude),
    )


def _angle_deg(first_xyzw: Floats, second_xyzw: Floats) -> Floats:
    lengths = np.linalg.norm(first_xyzw, axis=1) * np.linalg.norm(second_xyzw, axis=1)
    return np.degrees(2 * np.arccos(np.minimum(np.abs((first_xyzw * second_xyzw).sum(axis=1)) / lengths, 1)))
