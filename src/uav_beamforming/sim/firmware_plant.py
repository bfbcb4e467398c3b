"""Plant `firmware`: a multirotor with real drag, under a velocity loop with an autopilot's limits.

Horizontal vectors are complex numbers, east + i north; [x] is x cut down to its limit. The setpoint u is shaped into a
reference r within the acceleration limit A and the jerk limit J, which alone makes a lag of A / J. Two loops follow r
by leaning, and the lean f = g tan(tilt) works against the drag D of the velocity through the air:

    r'' = [([([u] - r) J / A] - r') / dt]        e = r - v + K ∫(r - v)
    f'  = ([r' + P e + I ∫e] - f) / lag          v' = f - D(v - w)

At the limits it does as ArduCopter does, which is worse than a plain cut. Acceleration across the track comes first.
While the lean falls short, the integrals wait, and so does a reference that would run further ahead: a vehicle at its
top airspeed may then keep its old course for many seconds after the setpoint has turned.
"""

import cmath
import math

from uav_beamforming.geometry.vectors import limited
from uav_beamforming.model.aerodynamics import GRAVITY_M_S2
from uav_beamforming.settings.world_faults import VehicleSettings

_LONGEST_STEP_S = 0.025
"""Of Euler's method: a fifth of the attitude loop's default time constant."""
_CORNERING_SHARE = math.sqrt(0.5)
"""Of the acceleration limit, on which turning has the first call: ArduPilot's CORNER_ACCELERATION_RATIO."""
_CLIMB_M_S, _DESCENT_M_S, _VERTICAL_LAG_S = 2.5, 1.5, 0.3
"""ArduCopter's stock WPNAV_SPEED_UP and WPNAV_SPEED_DN. The lag is a guess, since no logged flight changed height."""


def drag_m_s2(vehicle: VehicleSettings, air_m_s: complex, nose: complex = 1) -> complex:
    """k1 u + k2 (|x| x, |y| y), for the components x and y of the airspeed u along the body's axes."""
    body = air_m_s / nose
    squared = complex(abs(body.real) * body.real, abs(body.imag) * body.imag)
    return vehicle.linear_drag_per_s * air_m_s + vehicle.quadratic_drag_per_m * squared * nose


def most_lean_m_s2(vehicle: VehicleSettings) -> float:
    """The horizontal thrust per unit mass at the lean limit."""
    return GRAVITY_M_S2 * math.tan(math.radians(vehicle.lean_deg))


def top_airspeed_m_s(vehicle: VehicleSettings) -> float:
    """Nose first, where the drag equals the greatest lean."""
    lean, linear = most_lean_m_s2(vehicle), vehicle.linear_drag_per_s
    return 2 * lean / max(linear + math.sqrt(linear**2 + 4 * vehicle.quadratic_drag_per_m * lean), 1e-9)


def _across_first(wanted: complex, track: complex, most: float, share: float) -> complex:
    """Cut a vector to the length `most`, sparing its part across the track up to this share of that."""
    if abs(wanted) <= most or not track:
        return limited(wanted, most)
    ahead = track / abs(track)
    parts = wanted / ahead
    across = min(abs(parts.imag), most * max(share, abs(parts.imag) / abs(parts)))
    along = math.sqrt(max(most**2 - across**2, 0.0))
    return ahead * complex(math.copysign(along, parts.real), math.copysign(across, parts.imag))


class FirmwarePlant:
    """It starts trimmed for its velocity and the wind. Its state is plain numbers, so `copy.copy` forks a flight."""

    def __init__(
        self,
        vehicle: VehicleSettings,
        position_m: complex,
        height_m: float,
        velocity_m_s: complex = 0j,
        wind_m_s: complex = 0j,
        yaw_rad: float = 0.0,
    ) -> None:
        self._vehicle, self._nose, self._most_lean_m_s2 = vehicle, cmath.rect(1, yaw_rad), most_lean_m_s2(vehicle)
        self.position_m, self.velocity_m_s, self.height_m, self.climb_m_s = position_m, velocity_m_s, height_m, 0.0
        self.lean_m_s2 = limited(drag_m_s2(vehicle, velocity_m_s - wind_m_s, self._nose), self._most_lean_m_s2)
        self.lean_rate_m_s3 = self._behind_m = 0j
        self._reference_m_s, self._reference_m_s2, self._trim_m_s2 = velocity_m_s, 0j, self.lean_m_s2

    def step(self, setpoint_m_s: complex, climb_m_s: float, wind_m_s: complex, step_s: float) -> None:
        """Fly with the setpoint and the true wind held."""
        setpoint_m_s = limited(setpoint_m_s, self._vehicle.speed_m_s)
        parts = math.ceil(step_s / _LONGEST_STEP_S)
        for _ in range(parts):
            self._move(self._steer(setpoint_m_s, step_s / parts), wind_m_s, step_s / parts)
        climb_m_s = min(max(climb_m_s, -_DESCENT_M_S), _CLIMB_M_S)
        gained_m_s = (self.climb_m_s - climb_m_s) * math.expm1(-step_s / _VERTICAL_LAG_S)
        self.height_m += climb_m_s * step_s - gained_m_s * _VERTICAL_LAG_S
        self.climb_m_s += gained_m_s

    def _steer(self, setpoint_m_s: complex, step_s: float) -> complex:
        """The lean that the autopilot asks for."""
        vehicle = self._vehicle
        most_m_s2, jerk_m_s3 = vehicle.acceleration_m_s2, vehicle.jerk_m_s3
        closing_per_s = min(jerk_m_s3 / most_m_s2, 1 / _LONGEST_STEP_S)
        wanted_m_s2 = (setpoint_m_s - self._reference_m_s) * closing_per_s
        wanted_m_s2 = _across_first(wanted_m_s2, setpoint_m_s, most_m_s2, _CORNERING_SHARE)
        self._reference_m_s2 += limited(wanted_m_s2 - self._reference_m_s2, jerk_m_s3 * step_s)
        reference_m_s = self._reference_m_s
        error_m_s = reference_m_s + vehicle.position_gain_per_s * self._behind_m - self.velocity_m_s
        asked_m_s2 = self._reference_m_s2 + vehicle.velocity_gain_per_s * error_m_s + self._trim_m_s2
        short = abs(asked_m_s2) > self._most_lean_m_s2 and (error_m_s / asked_m_s2).real > 0
        if not short:
            self._behind_m += (reference_m_s - self.velocity_m_s) * step_s
            self._trim_m_s2 += vehicle.integral_gain_per_s2 * error_m_s * step_s
        if not (short and (self._reference_m_s2 / asked_m_s2).real > 0 and (reference_m_s / asked_m_s2).real >= 0):
            self._reference_m_s += self._reference_m_s2 * step_s
        return _across_first(asked_m_s2, reference_m_s, self._most_lean_m_s2, 1.0)

    def _move(self, asked_m_s2: complex, wind_m_s: complex, step_s: float) -> None:
        lag_s, before_m_s = self._vehicle.lean_lag_s, self.velocity_m_s
        self.lean_m_s2 += (self.lean_m_s2 - asked_m_s2) * math.expm1(-step_s / lag_s)
        self.lean_rate_m_s3 = (asked_m_s2 - self.lean_m_s2) / lag_s
        self.velocity_m_s += (self.lean_m_s2 - drag_m_s2(self._vehicle, before_m_s - wind_m_s, self._nose)) * step_s
        self.position_m += (before_m_s + self.velocity_m_s) * (step_s / 2)
