"""The air-to-ground model of 3GPP TR 36.777 (Release 15), annex B.

Table B-1 gives the chance of a line of sight, B-2 the path loss and B-3 the shadowing. Heights h and distances are in
metres, and the carrier in GHz. The correlation lengths are TR 38.901's, tables 7.5-6 and 7.6.3.1-2.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from uav_beamforming.array_types import Floats

HIGHEST_M = 300.0


class Scenario(ABC):
    """One of the report's three kinds of place. Pairs are (with a line of sight, without one)."""

    lowest_m: float
    """The aerial formulas hold from this height up to `HIGHEST_M`."""
    shadowing_length_m: tuple[float, float]
    sight_length_m: float
    """The distance over which having a line of sight is correlated."""

    def line_of_sight_chance(self, height_m: float, ground_m: Floats) -> Floats:
        """1 up to the ground distance d1, and beyond it d1 / d + exp(-d / p1) * (1 - d1 / d)."""
        d1, p1 = self._sight_distances_m(height_m)
        near = d1 / np.maximum(ground_m, d1)
        return near + np.exp(-ground_m / p1) * (1 - near)

    @abstractmethod
    def _sight_distances_m(self, height_m: float) -> tuple[float, float]:
        """d1 and p1. An infinite p1 makes a line of sight certain."""

    @abstractmethod
    def path_loss_db(self, height_m: float, distance_m: Floats, carrier_ghz: float) -> tuple[Floats, Floats]:
        """The mean loss over the straight distance."""

    @abstractmethod
    def shadowing_db(self, height_m: float) -> tuple[float, float]:
        """The standard deviation about that mean."""


class _RuralMacro(Scenario):
    lowest_m, shadowing_length_m, sight_length_m = 10.0, (37.0, 120.0), 60.0

    def _sight_distances_m(self, height_m: float) -> tuple[float, float]:
        log_h = math.log10(height_m)
        return max(1350.8 * log_h - 1602, 18), max(15021 * log_h - 16053, 1000) if height_m <= 40 else math.inf

    def path_loss_db(self, height_m: float, distance_m: Floats, carrier_ghz: float) -> tuple[Floats, Floats]:
        log_h, log_d = math.log10(height_m), np.log10(distance_m)
        clear = max(23.9 - 1.8 * log_h, 20) * log_d + _first_metre_db(carrier_ghz)
        return clear, np.maximum(clear, -12 + (35 - 5.3 * log_h) * log_d + _first_metre_db(carrier_ghz))

    def shadowing_db(self, height_m: float) -> tuple[float, float]:
        return 4.2 * math.exp(-0.0046 * height_m), 6.0


class _UrbanMacro(Scenario):
    lowest_m, shadowing_length_m, sight_length_m = 22.5, (37.0, 50.0), 50.0

    def _sight_distances_m(self, height_m: float) -> tuple[float, float]:
        log_h = math.log10(height_m)
        return max(460 * log_h - 700, 18), 4300 * log_h - 3800 if height_m <= 100 else math.inf

    def path_loss_db(self, height_m: float, distance_m: Floats, carrier_ghz: float) -> tuple[Floats, Floats]:
        log_h, log_d = math.log10(height_m), np.log10(distance_m)
        clear = 28 + 22 * log_d + 20 * math.log10(carrier_ghz)
        return clear, -17.5 + (46 - 7 * log_h) * log_d + _first_metre_db(carrier_ghz)

    def shadowing_db(self, height_m: float) -> tuple[float, float]:
        return 4.64 * math.exp(-0.0066 * height_m), 6.0


class _UrbanMicro(Scenario):
    lowest_m, shadowing_length_m, sight_length_m = 22.5, (10.0, 13.0), 50.0

    def _sight_distances_m(self, height_m: float) -> tuple[float, float]:
        log_h = math.log10(height_m)
        return max(294.05 * log_h - 432.94, 18), 233.98 * log_h - 0.95

    def path_loss_db(self, height_m: float, distance_m: Floats, carrier_ghz: float) -> tuple[Floats, Floats]:
        log_h, log_d, carrier_db = math.log10(height_m), np.log10(distance_m), 20 * math.log10(carrier_ghz)
        free_space = 20 * log_d + _first_metre_db(carrier_ghz)
        clear = np.maximum(free_space, 30.9 + (22.25 - 0.5 * log_h) * log_d + carrier_db)
        return clear, np.maximum(clear, 32.4 + (43.2 - 7.6 * log_h) * log_d + carrier_db)

    def shadowing_db(self, height_m: float) -> tuple[float, float]:
        return max(5 * math.exp(-0.01 * height_m), 2), 8.0


def _first_metre_db(carrier_ghz: float) -> float:
    """The loss of free space at one metre."""
    return 20 * math.log10(40 * math.pi * carrier_ghz / 3)


SCENARIOS: dict[str, Scenario] = {"RMa-AV": _RuralMacro(), "UMa-AV": _UrbanMacro(), "UMi-AV": _UrbanMicro()}
