"""What the users really receive from a slot's beams."""

import math
from dataclasses import dataclass

import numpy as np

from uav_beamforming.array_types import Complexes, Flags, Floats, Integers
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.results.truth import Reception
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Beams
from uav_beamforming.sim.radio.draws import Stream, generator
from uav_beamforming.sim.radio.hardware import Transmitter
from uav_beamforming.sim.radio.propagation import Propagation, element_channel
from uav_beamforming.sim.radio.statistical import Statistical


@dataclass(frozen=True)
class Channel:
    """The links to S users in one slot. A user who is not there has a row of NaN."""

    gains: Complexes
    """(S, M) amplitude received for a unit signal into each element's chain."""
    obstructed: Flags
    """(S,) whether something stands in the way."""


class TrueRadio:
    """`world.hardware` and `world.channel`, or else the declared ones, drawn from `world.seed`."""

    def __init__(self, settings: Settings) -> None:
        world = settings.world
        self.array = AntennaArray.from_settings(settings)
        hardware = world.hardware or settings.hardware
        self.transmitter = Transmitter(self.array, hardware, generator(world.seed, Stream.HARDWARE))
        self._propagation = _propagation(settings)
        self._blockages = world.blockages

    def channel(
        self, time_s: float, position_m: Floats, attitude_xyzw: Floats, users: Integers, users_m: Floats
    ) -> Channel:
        """From the true pose to users (S,) at (S, 3), `time_s` into the flight."""
        there = np.isfinite(users_m).all(axis=1)
        gains = np.full((len(users), self.array.elements), np.nan, dtype=complex)
        loss_db = self._blockage_db(time_s, users)
        obstructed = there & (loss_db > 0)
        if there.any():
            rays = self._propagation.rays(time_s, position_m, users[there], users_m[there])
            gains[there] = element_channel(self.array, to_matrix(attitude_xyzw), rays) @ self.transmitter.transfer
            obstructed[there] |= ~rays.line_of_sight
        return Channel(gains * 10 ** (-loss_db[:, None] / 20), obstructed)

    def sinr_db(self, channel: Channel, weights: Complexes) -> Floats:
        """The SINR (S,) under weights (S, M), whose row k is meant for the channel's user k. It is at least -300 dB.

        |h_k . w_k|^2 / (sum over j != k of |h_k . w_j|^2 + sum over m of |h_k[m]|^2 distortion[m] + noise)
        """
        weights = self.transmitter.realised(weights)
        power = np.abs(channel.gains @ weights.T) ** 2
        interference = power.sum(axis=1, where=~np.eye(len(power), dtype=bool))
        distortion = np.abs(channel.gains) ** 2 @ self.transmitter.distortion_w(weights)
        return 10 * np.log10(np.maximum(power.diagonal() / (interference + distortion + self.array.noise_w), 1e-30))

    def receive(
        self, time_s: float, position_m: Floats, attitude_xyzw: Floats, beams: Beams, users_m: Floats
    ) -> Reception:
        """What the beams' users, truly at (S, 3), receive. A beam for someone who is not there disturbs the rest."""
        if not len(beams.users):
            return Reception(np.empty(0), np.empty(0, dtype=bool))
        channel = self.channel(time_s, position_m, attitude_xyzw, beams.users, users_m)
        return Reception(self.sinr_db(channel, beams.weights), channel.obstructed)

    def _blockage_db(self, time_s: float, users: Integers) -> Floats:
        loss_db = np.zeros(len(users))
        for blockage in self._blockages:
            if blockage.start_s <= time_s < (blockage.end_s or math.inf):
                loss_db[users == blockage.user] += blockage.loss_db
        return loss_db


def _propagation(settings: Settings) -> Propagation:
    if settings.world.scene or settings.world.scene_file:
        from uav_beamforming.sim.radio.ray_traced import RayTraced  # Its library is an extra.

        return RayTraced(settings)
    return Statistical(settings)
