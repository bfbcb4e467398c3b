"""The users' reports of their SINR: late, out of order, noisy, and some never."""

import heapq
import itertools
import math

import numpy as np

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.settings.world import WorldSettings
from uav_beamforming.signals import LinkReport
from uav_beamforming.sim.radio.draws import Stream, generator

_TIME_TOLERANCE_S = 1e-9


class Reporters:
    """The reports of one slot travel together, as over one uplink, but each is lost on its own."""

    def __init__(self, world: WorldSettings) -> None:
        self._world, self._random = world, generator(world.seed, Stream.REPORTS)
        self._least_db = -math.inf if world.feedback_needs_db is None else world.feedback_needs_db
        self._under_way: list[tuple[float, int, list[LinkReport]]] = []
        self._order = itertools.count()

    def measure(self, slot_start_s: float, users: Integers, sinr_db: Floats) -> None:
        """Send off the reports of the users (S,) who had a beam in a slot that has ended, if `world.feedback` is on."""
        world, random = self._world, self._random
        if not world.feedback:
            return
        due_s = slot_start_s + random.uniform(*world.feedback_delay_s)
        measured_db = sinr_db + random.normal(0, world.feedback_noise_db, len(users))
        sent = np.flatnonzero((random.random(len(users)) >= world.feedback_loss) & (sinr_db >= self._least_db))
        if len(sent):
            reports = [LinkReport(int(users[row]), slot_start_s, float(measured_db[row])) for row in sent]
            heapq.heappush(self._under_way, (due_s, next(self._order), reports))

    def arrived(self, now_s: float) -> tuple[LinkReport, ...]:
        """The reports that have arrived since the last call, with those of one slot next to each other."""
        reports: list[LinkReport] = []
        while self._under_way and self._under_way[0][0] <= now_s + _TIME_TOLERANCE_S:
            reports += heapq.heappop(self._under_way)[2]
        return tuple(reports)

    def forget(self) -> None:
        """Drop all that is under way, as when the clock has jumped back."""
        self._under_way.clear()
