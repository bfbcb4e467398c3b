"""The line that a live simulation prints once a second."""

import contextlib
import math

import numpy as np
from rclpy.node import Node

from uav_beamforming.array_types import Floats
from uav_beamforming.model.aerodynamics import aerodynamic_power_w
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.recording import clouds, track
from uav_beamforming.recording.clouds import Points
from uav_beamforming.ros import topics
from uav_beamforming.ros.topics import Inbox
from uav_beamforming.settings import Settings

_PERIOD_S = 1.0
_REMIND_PERIODS = 10


class StatusLine:
    """Sums up the slots of the last second: truth from the simulation, clearance and step time from the controller."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self._settings = settings
        self._telemetry = Inbox(node, topics.TELEMETRY.listening(400))
        self._true_wind = Inbox(node, topics.TRUE_WIND.listening(1))
        self._wind_m_s: Floats = np.zeros(3)
        self._slots: list[tuple[Floats, Points, Points]] = []
        self._flown_periods = self._idle_periods = 0
        topics.steady_timer(node, _PERIOD_S, self._print)

    def add(self, motion: Floats, beams: Points, received: Points) -> None:
        """Add a slot: the true motion at its end, its weights, and what the users received."""
        self._slots.append((motion, beams, received))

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
        motion, beams, received = self._slots[-1]
        power = self._settings.power
        velocity = to_matrix(motion[track.ATTITUDE]) @ motion[track.BODY_VELOCITY]
        transmit_w = np.mean([np.sum(np.abs(clouds.complex_weights(slot[1])) ** 2) for slot in self._slots])
        flight_w = aerodynamic_power_w(math.hypot(*(velocity - self._wind_m_s)[:2]), power)
        total_w = flight_w + power.eta * transmit_w + power.circuit_w * beams.shape[1]
        served = np.concatenate([slot[2]["sinr_db"][slot[2]["served"] > 0] for slot in self._slots])
        lowest = f"{served.min():4.1f} dB" if len(served) else "none"
        clearance_m = telemetry["clearance_m"][-1]
        clearance = f"{clearance_m:5.1f} m" if math.isfinite(clearance_m) else "none"
        return (
            f"{self._flown_periods:3d} s | speed {math.hypot(*velocity[:2]):4.1f} m/s"
            f" | served {len(served) / len(self._slots):.1f} of {len(received)} | lowest SINR {lowest}"
            f" | power {total_w:3.0f} W | clearance {clearance} | step {np.median(telemetry['step_ms']):.1f} ms"
        )
