"""What drives the vehicle at the boundaries in a campaign."""

from dataclasses import dataclass

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.flight import Navigator, Region
from uav_beamforming.flight.behaviour_selector import Situation
from uav_beamforming.geometry.boundary import nearest_edge
from uav_beamforming.geometry.vectors import unit
from uav_beamforming.model.coverage import Rating
from uav_beamforming.settings import Settings


@dataclass(frozen=True)
class Lure:
    """One user, who is served better the closer the vehicle gets."""

    users_m: Floats

    def rate(self, position_m: Floats, up: Floats) -> Rating:
        """Rate by distance alone."""
        distance_m = float(np.hypot(*(position_m - self.users_m[0])))
        return Rating(served=1 / (1 + distance_m / 50), transmit_power_w=1e-3 * (1 + distance_m))


class AttackedNavigator(Navigator):
    """The onboard navigator, with two switches that only a campaign may have."""

    def __init__(self, settings: Settings, region: Region, guarded: bool, reckless: np.random.Generator | None) -> None:
        """Given a generator, a reckless pilot takes the place of planner, half-planes and SCA step."""
        super().__init__(settings, region)
        self._guard_on, self._random = guarded, reckless
        self._slots_left, self._turn = 0, 1 + 0j
        self._corner_m: complex | None = None

    def _guarded(self, situation: Situation, proposed_m_s: complex | None) -> complex:
        return super()._guarded(situation, proposed_m_s) if self._guard_on else proposed_m_s or 0j

    def _propose(self, situation: Situation) -> complex | None:
        """At full speed, for a few seconds each: at the nearest boundary, along it, away for a run-up, at a corner."""
        random, flyable = self._random, self._region.flyable
        if random is None:
            return super()._propose(situation)
        if self._slots_left == 0:
            self._slots_left = round(random.uniform(1, 8) / self._settings.flight.slot_s)
            self._turn = complex(np.exp(1j * random.choice([0, 1.4, -1.4, 2, -2, np.pi])))
            self._corner_m = (
                flyable.starts.item(random.integers(len(flyable.starts))) if random.random() < 0.4 else None
            )
        self._slots_left -= 1
        if self._corner_m is None:
            heading = self._turn * unit(nearest_edge(flyable, situation.position_m)[1] - situation.position_m)
        else:
            heading = unit(self._corner_m - situation.position_m)
        return heading * self._envelope.ground_speed_m_s
