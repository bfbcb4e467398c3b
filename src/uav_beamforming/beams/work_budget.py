"""The work budget. It counts arithmetic, not time, so that a flight repeats exactly from its seed.

A unit takes two to three microseconds on the computer of docs/benchmarks.md.
"""

from dataclasses import dataclass

from uav_beamforming.settings import Settings

_UNITS_PER_S = 150_000


@dataclass
class Budget:
    """The work that may still be done."""

    left: float

    @classmethod
    def of_slot(cls, settings: Settings) -> "Budget":
        """All that the beams of one slot may use."""
        return cls(settings.radio.work_budget * _UNITS_PER_S * settings.flight.slot_s)

    def affords(self, each: float, most: int) -> int:
        """How many pieces of work of this size fit, up to `most`."""
        return int(max(min(self.left / each, most), 0))


def iteration_work(points: int, users: int, elements: int) -> float:
    """One interior-point iteration."""
    terms = 2 * points + elements / 2
    return 3 + terms**3 / 60_000 + elements**3 / 4000 + (points + elements) * (users + 3) * (elements + 20) / 700


def box_work(users: int, elements: int) -> float:
    """One box of the certificate."""
    return 0.2 + users * elements / 700


def search_work(users: int, elements: int) -> float:
    """One search of every set for its worst points, with the exchange that follows."""
    return 15 + 20 * users * box_work(users, elements)


def packing_work(elements: int) -> float:
    """One round of the packing estimate, per member."""
    return 0.6 + elements**2 / 150


def small_group_work(users: int, elements: int) -> float:
    """Enough for nearly any design for a user or two."""
    return 15 * iteration_work(8 * users, users, elements) + 600 * box_work(users, elements)
