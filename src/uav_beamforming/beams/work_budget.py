"""The work budget. It counts arithmetic, not time, so that a flight repeats exactly from its seed.

A unit takes two to three microseconds on the computer of docs/benchmarks.md.
"""

from dataclasses import dataclass

from uav_beamforming.settings import Settings

_UNITS_PER_S = 150_000

CALL_WORK = 20.0
"""What Python adds to each step of a design."""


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
    return 0.2 + (users + 8) * elements / 4500


def search_work(users: int, elements: int) -> float:
    """One search of every set for its worst points, with the exchange that follows."""
    return 15 + 20 * users * (0.2 + users * elements / 700)


def admission_work(elements: int) -> float:
    """Trying one more user in the quick guess."""
    return 0.6 + elements**2 / 900


def round_work(points: int, users: int, elements: int) -> float:
    """One round of the duality iteration."""
    return (
        2 + points * (elements + 12) * (elements + users + 12) / 40_000 + elements**2 * (elements + 6 * users) / 40_000
    )


def fitting_work(points: int, users: int, elements: int) -> float:
    """Setting the powers once."""
    return 20 + points * (elements + 40) * (users + 10) / 40_000


def allowance_work(users: int, elements: int) -> float:
    """Bringing the tail bound up to date."""
    return users * (2 + users * elements * (users + 24) / 12_000)


def sampling_work(points: int, elements: int) -> float:
    """Finding the steering vectors of some points."""
    return 15 + points * (elements + 40) / 1300
