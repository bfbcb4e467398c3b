"""How near the certified design comes to the least possible power, over seeded layouts."""

import math
from dataclasses import dataclass

import numpy as np

from uav_beamforming.beams import design_beams
from uav_beamforming.bench.relaxation import least_power_bound_w
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Pose, UserReport


@dataclass(frozen=True)
class Layout:
    """The two powers for one layout: inf where there is no solution, NaN where the solver could not tell."""

    seed: int
    users: int
    design_w: float
    bound_w: float

    @property
    def excess_db(self) -> float:
        """The design's power over the bound."""
        return 10 * math.log10(self.design_w / self.bound_w)


def compare_with_bound(seed: int) -> Layout:
    """Two to six users within 500 m, under default settings, with the array leaning up to 15 degrees."""
    settings, random = Settings(), np.random.default_rng(seed)
    count = 2 + seed % 5
    places = 500 * np.sqrt(random.random(count)) * np.exp(1j * math.tau * random.random(count))
    users = [UserReport(user, 0.0, np.array([place.real, place.imag, 0.0])) for user, place in enumerate(places)]
    half_lean, toward = math.radians(15 * random.random()) / 2, math.tau * random.random()
    axis = math.sin(half_lean) * np.array([math.cos(toward), math.sin(toward), 0.0])
    position_m = np.array([0.0, 0.0, settings.flight.altitude_m])
    pose = Pose(position_m, np.append(axis, math.cos(half_lean)), 0.0, math.radians(settings.uncertainty.attitude_deg))
    beams = design_beams(settings, pose, users)
    design_w = math.inf if beams is None else float(np.square(np.abs(beams.weights)).sum())
    return Layout(seed, count, design_w, least_power_bound_w(settings, pose, Users.from_reports(settings, users)))
