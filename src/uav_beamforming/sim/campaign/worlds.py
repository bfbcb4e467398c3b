"""The world of each seed: a site, a situation and a pilot."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from uav_beamforming.settings import Settings, with_overrides
from uav_beamforming.sim.campaign.sites import Site, random_site
from uav_beamforming.sim.campaign.situations import COMPLICATIONS, SITUATIONS, SOUND, Draft, pair
from uav_beamforming.sim.campaign.true_airspace import UNBOUNDED_M, TrueAirspace
from uav_beamforming.sim.vehicle import start_state
from uav_beamforming.zones.airspace import Area

DURATION_S = 25.0
MOST_DELAY_S = 0.1
WORLDS_PER_SITE = 4
_COMPLICATED_SHARE = 0.3
_STRONGEST_WIND_SHARE = 0.9
"""Of the top airspeed, gusts included. Only the situation `gale` goes beyond it."""


@dataclass(frozen=True)
class Trial:
    """One world. Its length, start, mean wind, plant and faults are in `settings.world`."""

    seed: int
    situations: tuple[str, ...]
    """The first is the one that it is counted under."""
    site: Site
    settings: Settings
    reckless: bool
    """Whether planner and SCA step give way to a pilot who rams the boundaries."""
    least_delay_s: float
    """Each odometry sample is late by between this and `MOST_DELAY_S`."""
    unloaded: tuple[Area, ...] = ()

    @cached_property
    def airspace(self) -> TrueAirspace:
        """The service area binds a flight that starts in it. Heights are those on the way to the flight altitude."""
        flight, told = self.settings.flight, self.site.airspace
        inside = math.hypot(*self.settings.world.start_m) < flight.service_radius_m
        low_m, high_m = sorted([flight.altitude_m, float(start_state(self.settings)[0][2])])
        margin_m = self.settings.zones.vertical_margin_m
        return TrueAirspace(
            replace(told, keep_out=told.keep_out + self.unloaded),
            flight.service_radius_m if inside else UNBOUNDED_M,
            (low_m - margin_m, high_m + margin_m),
        )


def gust_m_s(settings: Settings, plant: str) -> float:
    """How far the true wind is from the mean. On plant `drift`, all of a wind that nobody reports counts as error."""
    bounds = settings.uncertainty
    unreported = plant == "drift" and not settings.world.publish_wind
    return max(bounds.wind_m_s, bounds.unknown_wind_m_s * unreported)


def situation_of(seed: int) -> str:
    """Each comes for two seeds in a row, one for each pilot."""
    return list(SITUATIONS)[seed // 2 % len(SITUATIONS)]


def random_trial(seed: int, duration_s: float = DURATION_S) -> Trial:
    """Any 26 seeds in a row hold every situation with both pilots, and any 32 every kind of site."""
    random, situation = np.random.default_rng(seed), situation_of(seed)
    draft, situations = Draft(random_site(seed // WORLDS_PER_SITE), random), [situation]
    if situation != SOUND and draft.chance(_COMPLICATED_SHARE):
        situations.append(str(random.choice([name for name in COMPLICATIONS if name != situation])))
        COMPLICATIONS[situations[1]](draft)
    SITUATIONS[situation](draft)
    world = draft.world | {"seed": seed, "duration_s": duration_s, "start_m": pair(draft.start_m)}
    world |= {"vehicle": draft.vehicle} if world["plant"] == "firmware" else {"lag_s": draft.lag_s}
    world |= {"faults": draft.faults, "wind_m_s": pair(_mean_wind_m_s(draft))}
    return Trial(
        seed=seed,
        situations=tuple(situations),
        site=draft.site,
        settings=with_overrides(draft.site.settings, {f"world.{key}": value for key, value in world.items()}),
        reckless=seed % 2 == 0,
        least_delay_s=float(random.choice([0.0, MOST_DELAY_S])),
        unloaded=draft.unloaded,
    )


def _mean_wind_m_s(draft: Draft) -> complex:
    settings, plant = draft.site.settings, draft.world["plant"]
    if plant == "drift" and not settings.world.publish_wind:
        return 0j
    strongest_m_s = max(_STRONGEST_WIND_SHARE * draft.top_airspeed_m_s() - gust_m_s(settings, plant), 0.0)
    return cmath.rect(draft.wind_share * strongest_m_s, draft.random.uniform(0, math.tau))
