"""Short flights with users who report, and the means to meddle with their reports."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from uav_beamforming import Controller, Settings
from uav_beamforming.channel import rates
from uav_beamforming.sim.loop import fly

FIVE_USERS = [[250, 60], [40, 230], [-210, 140], [-150, -220], [120, -160]]
CALIBRATED = {"phase_error_deg": 5, "gain_error_db": 0.5, "evm_db": -30}
RURAL = {"rician_k_db": 15, "shadowing_db": 2.65}
SLOTS_PER_S = 50


@dataclass
class Flown:
    trace: object
    decisions: list

    def during(self, from_s, to_s=None):
        return slice(round(from_s * SLOTS_PER_S), None if to_s is None else round(to_s * SLOTS_PER_S))

    def promised(self, *span):
        return np.isfinite(self.trace.certified_sinr_db)[self.during(*span)]

    def probed(self, *span):
        return np.isneginf(self.trace.certified_sinr_db)[self.during(*span)]

    def kept(self, *span):
        reached = self.trace.achieved_sinr_db >= self.trace.certified_sinr_db - 0.01
        return self.promised(*span) & reached[self.during(*span)]

    def goodput_bit_s_hz(self, *span):
        """Of all users together, in the average slot."""
        return rates.goodput_bit_s(self.trace.mcs, self.trace.achieved_sinr_db, 1)[self.during(*span)].sum(1).mean()

    def decoded(self):
        """The share of the blocks sent."""
        return rates.decodes(self.trace.mcs, self.trace.achieved_sinr_db)[self.trace.mcs >= 0].mean()

    def notices(self, *span):
        """The last text of each code."""
        return {one.code: one.text for decision in self.decisions[self.during(*span)] for one in decision.notices}


def feedback_settings(duration_s, radio=(), declared=CALIBRATED, channel=(), **world):
    return Settings.model_validate(
        {
            "array": {"rows": 4, "columns": 4},
            "radio": {"noise_dbm": -94, **dict(radio)},
            "hardware": declared,
            "channel": dict(channel),
            "world": {"duration_s": duration_s, "users_m": FIVE_USERS, "feedback": True, **world},
        }
    )


def flown(settings, meddle=lambda observation: observation):
    controller, decisions = Controller(settings), []

    class Meddled:
        def step(self, observation):
            decisions.append(controller.step(meddle(observation)))
            return decisions[-1]

    return Flown(fly(settings, Meddled()), decisions)


def heading_off_by(degrees):
    """Meddling that turns the estimated attitude to the left of the true one."""

    def turned(sample):
        attitude = Rotation.from_euler("z", degrees, degrees=True) * Rotation.from_quat(sample.attitude_xyzw)
        return replace(sample, attitude_xyzw=attitude.as_quat())

    return lambda observation: replace(observation, imu=turned(observation.imu), odometry=turned(observation.odometry))


def each_report(change):
    """Meddling that puts `change(report)` in each report's place, or leaves it out for None."""
    return lambda observation: replace(observation, feedback=tuple(filter(None, map(change, observation.feedback))))
