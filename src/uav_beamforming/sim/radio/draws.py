"""The radio's share of `world.seed`. Each part and each user has a stream of its own, which nothing else disturbs."""

from collections.abc import Callable
from enum import IntEnum

import numpy as np

from uav_beamforming.array_types import Floats, Integers

# The rest of the world numbers its streams from 0 up.
_RADIO_BRANCH = 1000
# Enough for a sum of sinusoids to be Gaussian well past its 1% tails.
_SINUSOIDS = 64


class Stream(IntEnum):
    """What is drawn. A number never changes, or old seeds would give new worlds."""

    HARDWARE = 0
    SCATTERERS = 1
    SHADOWING = 2
    LINE_OF_SIGHT = 3
    REPORTS = 4
    SAMPLES = 5


def generator(seed: int, stream: Stream, user: int = 0) -> np.random.Generator:
    """The generator of one stream."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_RADIO_BRANCH, int(stream), user)))


class PerUser:
    """An array for each user, drawn when the user is first met."""

    def __init__(self, seed: int, stream: Stream, draw: Callable[[np.random.Generator], Floats]) -> None:
        self._seed, self._stream, self._draw = seed, stream, draw
        self._drawn: dict[int, Floats] = {}

    def of(self, users: Integers) -> Floats:
        """The arrays of K users, at least one, stacked (K, ...)."""
        for user in set(users.tolist()) - self._drawn.keys():
            self._drawn[user] = self._draw(generator(self._seed, self._stream, user))
        return np.array([self._drawn[user] for user in users.tolist()])


class GaussianField:
    """For each user, a random function of place with mean 0, variance 1 and correlation exp(-distance / length).

        z(x) = sqrt(2 / S) * sum over s of cos(k[s] . x / length + phase[s])

    Each wave vector k has the multivariate Cauchy distribution, whose characteristic function is exp(-|x|).
    Being a function of place, it gives the same value to a vehicle that comes round again.
    """

    def __init__(self, seed: int, stream: Stream) -> None:
        self._waves = PerUser(seed, stream, _waves)

    def at(self, users: Integers, places: Floats) -> Floats:
        """The values (K,) at places (K, 3), given in correlation lengths."""
        waves = self._waves.of(users)
        angle = (waves[..., :3] @ places[..., None])[..., 0] + waves[..., 3]
        return np.sqrt(2 / _SINUSOIDS) * np.cos(angle).sum(axis=1)


def _waves(random: np.random.Generator) -> Floats:
    """(S, 4): a wave vector and a phase."""
    vectors = random.normal(size=(_SINUSOIDS, 3)) / np.sqrt(random.chisquare(1, (_SINUSOIDS, 1)))
    return np.column_stack([vectors, random.uniform(0, 2 * np.pi, _SINUSOIDS)])
