"""The line that a live simulation prints once a second."""

import contextlib
import math

import numpy as np
from rclpy.node import Node

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.channel import rates
from uav_beamforming.model.aerodynamics import aerodynamic_power_w
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.recording import clouds, track
from uav_beamforming.recording.clouds import Points
from uav_beamforming.results.sinr import meets, targets_db
from uav_beamforming.results.wording import each_user, figure, percent
from uav_beamforming.ros import topics
from uav_beamforming.ros.topics import Inbox
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Beams, FlightState

_PERIOD_S = 1.0
_REMIND_PERIODS = 10
_USUAL_STATES = ("", FlightState.SERVING.value)


class StatusLine:
    """Sums up the slots of the last second: truth from the simulation, clearance and step time from the controller."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self._settings = settings
        self._telemetry = Inbox(node, topics.TELEMETRY.listening(400))
        self._true_wind = Inbox(node, topics.TRUE_WIND.listening(1))
        self._wind_m_s: Floats = np.zeros(3)
        self._slots: list[tuple[Beams, Floats]] = []
        self._motion: Floats = np.zeros(0)
        self._users: Integers = np.zeros(0, dtype=np.int64)
        self._flown_periods = self._idle_periods = 0
        topics.steady_timer(node, _PERIOD_S, self._print)

    def add(self, motion: Floats, beams: Beams, sinr_db: Floats, users: Integers) -> None:
        """Add a slot: the true motion at its end, its beams, their SINR (S,), and who (K,) is there."""
        self._slots.append((beams, sinr_db))
        self._motion, self._users = motion, users

    def _print(self) -> None:
        for message in self._true_wind.take():
            self._wind_m_s = np.array([message.twist.twist.linear.x, message.twist.twist.linear.y, 0.0])
        telemetry = [clouds.read_points(message, clouds.TELEMETRY)[0] for message in self._telemetry.take()]
        line = None
        if self._slots and telemetry:
            self._flown_periods, self._idle_periods = self._flown_periods + 1, 0
            line = self._describe(np.concatenate(telemetry))
        else:
            self._idle_periods += 1
            if self._idle_periods % _REMIND_PERIODS == 4:
                line = "waiting for the controller (its first start compiles the kernels, for a minute or two)"
        self._slots = []
        if line:
            with contextlib.suppress(BrokenPipeError):  # As after `demo | head`.
                print(line, flush=True)

    def _describe(self, telemetry: Points) -> str:
        velocity = to_matrix(self._motion[track.ATTITUDE]) @ self._motion[track.BODY_VELOCITY]
        total_w, clearance_m = self._power_w(velocity), telemetry["clearance_m"][-1]
        clearance = f"{clearance_m:5.1f} m" if math.isfinite(clearance_m) else "none"
        return (
            f"{self._flown_periods:3d} s | speed {math.hypot(*velocity[:2]):4.1f} m/s | {self._service()}"
            f" | power {total_w:3.0f} W | clearance {clearance} | step {np.median(telemetry['step_ms']):.1f} ms"
            f" | {self._rates(total_w)}{''.join(f' | {name.upper()}' for name in _unusual_states(telemetry))}"
        )

    def _power_w(self, velocity_m_s: Floats) -> float:
        power, array = self._settings.power, self._settings.array
        transmit_w = np.mean([np.sum(np.abs(beams.weights) ** 2) for beams, _ in self._slots])
        flight_w = aerodynamic_power_w(math.hypot(*(velocity_m_s - self._wind_m_s)[:2]), power)
        return float(flight_w + power.eta * transmit_w + power.circuit_w * array.rows * array.columns)

    def _service(self) -> str:
        columns = [(beams.users, beams.certified_sinr_db, sinr_db) for beams, sinr_db in self._slots]
        users, promise_db, sinr_db = map(np.concatenate, zip(*columns, strict=True))
        promised = np.isfinite(promise_db) & ~np.isnan(sinr_db)
        kept = promised & meets(sinr_db, targets_db(self._settings, users.tolist()))
        lowest = f"{sinr_db[promised].min():4.1f} dB" if promised.any() else "none"
        phrases = [f"served {kept.sum() / len(self._slots):.1f} of {len(self._users)}", f"lowest SINR {lowest}"]
        if kept.sum() < promised.sum():
            phrases.append(f"kept {percent(kept.sum() / promised.sum())}")
        if probed := len(np.unique(users[np.isneginf(promise_db)])):
            phrases.append(f"probing {probed}")
        return " | ".join(phrases)

    def _rates(self, total_w: float) -> str:
        columns = [(beams.users, rates.mcs_of(beams), sinr_db) for beams, sinr_db in self._slots]
        users, mcs, sinr_db = map(np.concatenate, zip(*columns, strict=True))
        mbit_s = 1e-6 * rates.goodput_bit_s(mcs, sinr_db, self._settings.radio.bandwidth_hz) / len(self._slots)
        by_user = (self._users[:, None] == users) @ mbit_s
        return f"Mbit/s {each_user(by_user.tolist())} | {figure(mbit_s.sum() / total_w)} Mbit/J"


def _unusual_states(telemetry: Points) -> list[str]:
    """Leaves out the slots before the first setpoint, in which the node picks the vehicle up as if from a pilot."""
    flown = telemetry[np.argmax(np.isfinite(telemetry[clouds.SETPOINT[0]])) :]
    return [name for name in dict.fromkeys(clouds.state_names(flown)) if name not in _USUAL_STATES]
