"""How much is flown for each figure, and the settings that all studies start from."""

import math
from dataclasses import dataclass

import numpy as np

from uav_beamforming.resources import find_scenario
from uav_beamforming.settings import Settings, load_settings

FIGURES = (
    "power-speed",
    "paths-calm",
    "paths-zones",
    "speed-time",
    "power-wind",
    "power-antennas",
    "power-angle",
    "power-sinr",
    "sinr-time",
    "feasibility",
)
CELL_RADIUS_M = 600.0
"""The paper's cell."""
WIND_BEARING_DEG = 110.0
"""Clockwise from north; taken as where the wind blows to."""


@dataclass(frozen=True)
class Preset:
    """The size of a run. The onboard controller always keeps its own 20 ms slots."""

    slot_s: float
    sweep_s: float
    """Length of each flight of a power sweep. Its second half is averaged."""
    hover_s: float
    """The same for a baseline, which starts where it will hover."""
    path_s: float
    """Length of the flights whose paths are drawn."""
    timing_s: float
    """Length of each flight that compares SINR and solve time, at 20 ms slots."""
    layouts: int
    table_layouts: int
    """Layouts for each row of the feasibility table."""
    users: tuple[int, int]
    """Users in the sweeps, and in the second series of the sweep over antennas."""


PRESETS = {
    "quick": Preset(1.0, sweep_s=16, hover_s=4, path_s=120, timing_s=2, layouts=3, table_layouts=20, users=(3, 4)),
    "long": Preset(0.2, sweep_s=240, hover_s=60, path_s=600, timing_s=30, layouts=20, table_layouts=200, users=(6, 4)),
    "paper": Preset(
        0.02, sweep_s=600, hover_s=600, path_s=600, timing_s=600, layouts=100, table_layouts=1000, users=(6, 4)
    ),
}


def random_users(count: int, layout: int) -> list[list[float]]:
    """Positions spread evenly over the cell. More users in the same layout keep the first ones where they were."""
    area, turn = np.random.default_rng(layout).random((count, 2)).T
    places = CELL_RADIUS_M * np.sqrt(area) * np.exp(2j * np.pi * turn)
    return np.stack([places.real, places.imag], axis=1).round(2).tolist()


def wind(speed_m_s: float, error_share: float = 0.2) -> dict[str, object]:
    """Overrides for a wind along the paper's bearing, with its normalised error."""
    bearing = math.radians(WIND_BEARING_DEG)
    return {
        "world.wind_m_s": [round(speed_m_s * math.sin(bearing), 6), round(speed_m_s * math.cos(bearing), 6)],
        "uncertainty.wind_m_s": round(error_share * speed_m_s, 6),
    }


def study_settings(overrides: dict[str, object]) -> Settings:
    """The default scenario in the paper's world: no lag, a drift with the wind error, and users who stand still."""
    world = {"world.plant": "drift", "flight.tracking_lag_s": 0.0, "uncertainty.user_speed_m_s": 0.0}
    return load_settings(find_scenario("default"), world | wind(3.0) | overrides)
