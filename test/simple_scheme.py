"""A scheme simple enough to reason about, for testing the world and the reports apart from the controller."""

import numpy as np

from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.signals import Beams, Decision, Level, Notice, Pose


class Circler:
    """Circles, and points one matched beam at each user in turn, 6 dB stronger than the target needs."""

    def __init__(self, settings):
        self.settings = settings
        self.array = AntennaArray.from_settings(settings)
        self.users = {}
        self.slot = 0

    def step(self, observation):
        self.users |= {report.user: report.position_m for report in observation.users}
        now, position = observation.now_s, observation.odometry.position_m
        pose = Pose(position, observation.imu.attitude_xyzw, 0.0, np.radians(1))
        speed = min(now, 8.0)
        setpoint = np.array(
            [speed * np.cos(now / 6), speed * np.sin(now / 6), self.settings.flight.altitude_m - position[2]]
        )
        notices = (Notice(Level.WARN, "starting", "Still <b>starting</b> at $5$"),) if now < 0.09 else ()
        self.slot += 1
        return Decision(setpoint, self.beam(pose), now, pose, len(self.users), np.inf, notices)

    def beam(self, pose):
        if not self.users:
            return Beams(np.empty(0, int), np.empty((0, self.array.elements), np.complex64), np.empty(0))
        user = sorted(self.users)[self.slot % len(self.users)]
        channel = self.array.channel((self.users[user] - pose.position_m) @ to_matrix(pose.attitude_xyzw))
        target_db = self.settings.radio.sinr_target_db
        amplitude = np.sqrt(self.array.noise_w * 10 ** ((target_db + 6) / 10))
        weights = amplitude * channel.conj() / np.vdot(channel, channel).real
        return Beams(np.array([user]), weights[None].astype(np.complex64), np.array([target_db]))
