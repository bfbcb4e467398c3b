"""A design of the paper's as something that can fly in the simulated world."""

import math
from dataclasses import replace

import numpy as np
import shapely

from uav_beamforming.array_types import Floats
from uav_beamforming.beams import certify
from uav_beamforming.estimation.sample_filter import SampleFilter
from uav_beamforming.estimation.user_table import UserTable
from uav_beamforming.paper.hover import HoverMrt, HoverOptimal
from uav_beamforming.paper.joint import JointDesign
from uav_beamforming.paper.links import Links, Options, find_links
from uav_beamforming.paper.outcome import Design, Outcome
from uav_beamforming.paper.slot import Slot, forbidden_area
from uav_beamforming.paper.steering import settling_s, step_toward
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Beams, Decision, Level, Notice, Observation, Odometry, Pose, UserReport
from uav_beamforming.zones.airspace import Airspace

_MAX_CLIMB_M_S = 1.0
"""The paper has no climb; this only trims the height."""


class PaperScheme:
    """Feeds a design from the sensors, and certifies whatever weights it gives.

    While the design has no velocity to give, the vehicle heads back to the waypoint of the last feasible slot.
    """

    def __init__(
        self, name: str, settings: Settings, airspace: Airspace, options: Options, spot_m: Floats | None = None
    ) -> None:
        """`spot_m` spares `hover-optimal` its search."""
        self._settings, self._airspace = settings, airspace
        self._options = replace(options, margin_db=0.0) if name == "nonrobust-aod" else options
        self._design = _design(name, spot_m)
        self._blind = name == "nonrobust-wind"
        self._zones = forbidden_area(settings, airspace, 0.0)
        self._forbidden: dict[float, shapely.Geometry] = {}
        self._users = UserTable(settings, SampleFilter())
        self._setpoint_m_s: Floats | None = None
        self._refuge_m: Floats | None = None
        self._no_beams = Beams.none(settings.array.rows * settings.array.columns)
        self.outcome: Outcome | None = None
        """The last slot's design; None if it had no users."""

    def step(self, observation: Observation) -> Decision:
        """Decide one slot."""
        users, odometry = self._present_users(observation), observation.odometry
        if odometry is None:
            return Decision(None, self._no_beams, observation.now_s, None, len(users), math.nan)
        pose = self._pose(observation, odometry)
        slot = self._slot(observation, odometry, pose)

        def links_at(position_m: Floats) -> Links:
            moved = replace(pose, position_m=np.append(position_m, pose.position_m[2]))
            return find_links(self._settings, moved, users, self._options)

        believed = replace(slot, wind_m_s=np.zeros(2), wind_error_m_s=0.0, forbidden=shapely.Polygon())
        self.outcome = self._design.plan(believed if self._blind else slot, links_at) if users else None
        return Decision(
            setpoint_m_s=self._command(slot, self.outcome.step if self.outcome else None, pose),
            beams=self._certified(pose, users),
            slot_start_s=observation.now_s,
            assumed=pose,
            known_users=len(users),
            clearance_m=self._clearance_m(slot.position_m),
            notices=_notices(self.outcome) if self.outcome else (),
        )

    def _present_users(self, observation: Observation) -> list[UserReport]:
        """The users as the onboard controller knows them, so that a certificate covers the same discs."""
        users = self._users.update(observation)
        fields = zip(users.numbers.tolist(), users.positions_m, users.radii_m, users.targets_db, strict=True)
        return [UserReport(user, observation.now_s, *rest) for user, *rest in fields]

    def _pose(self, observation: Observation, odometry: Odometry) -> Pose:
        """The pose at the start of the slot, as last measured. The paper predicts nothing."""
        bounds, flight = self._settings.uncertainty, self._settings.flight
        fastest_m_s = np.linalg.norm(odometry.velocity_m_s) + flight.max_acceleration_m_s2 * flight.slot_s
        return Pose(
            position_m=odometry.position_m + odometry.velocity_m_s * (observation.now_s - odometry.stamp_s),
            attitude_xyzw=(observation.imu or odometry).attitude_xyzw,
            position_error_m=bounds.position_m + float(fastest_m_s) * flight.slot_s,
            attitude_error_rad=math.radians(bounds.attitude_deg),
        )

    def _slot(self, observation: Observation, odometry: Odometry, pose: Pose) -> Slot:
        settings, bounds = self._settings, self._settings.uncertainty
        wind_m_s = observation.wind.velocity_m_s[:2] if observation.wind else np.zeros(2)
        error_m_s = bounds.wind_m_s if observation.wind else max(bounds.wind_m_s, bounds.unknown_wind_m_s)
        if error_m_s not in self._forbidden:
            margin_m = settings.zones.margin_m + error_m_s * settings.flight.slot_s
            self._forbidden[error_m_s] = forbidden_area(settings, self._airspace, margin_m)
        ground_m_s = odometry.velocity_m_s[:2] if self._setpoint_m_s is None else self._setpoint_m_s
        return Slot(
            settings, pose.position_m[:2], ground_m_s - wind_m_s, wind_m_s, error_m_s, self._forbidden[error_m_s]
        )

    def _command(self, slot: Slot, step: Floats | None, pose: Pose) -> Floats:
        if step is not None:
            self._refuge_m = slot.waypoint_m(step)
        else:
            self._refuge_m = slot.position_m if self._refuge_m is None else self._refuge_m
            step = step_toward(slot, self._refuge_m)
        self._setpoint_m_s = slot.airspeed_after(step) + slot.wind_m_s
        climb_m_s = (self._settings.flight.altitude_m - pose.position_m[2]) / settling_s(self._settings)
        return np.append(self._setpoint_m_s, np.clip(climb_m_s, -_MAX_CLIMB_M_S, _MAX_CLIMB_M_S))

    def _clearance_m(self, position_m: Floats) -> float:
        if self._zones.is_empty:
            return math.inf
        here = shapely.Point(position_m)
        return -self._zones.boundary.distance(here) if self._zones.contains(here) else self._zones.distance(here)

    def _certified(self, pose: Pose, users: list[UserReport]) -> Beams:
        if self.outcome is None or self.outcome.weights is None:
            return self._no_beams
        weights = self.outcome.weights.astype(np.complex64)
        numbers = np.array([report.user for report in users], dtype=np.int64)
        return Beams(numbers, weights, certify(self._settings, pose, users, weights))


def _design(name: str, spot_m: Floats | None) -> Design:
    if name == "hover-optimal":
        return HoverOptimal(spot_m)
    if name == "hover-mrt":
        return HoverMrt()
    return JointDesign(optimal=name != "paper-sca", trusting=name == "nonrobust-aod")


def _notices(outcome: Outcome) -> tuple[Notice, ...]:
    if outcome.failure:
        return (outcome.failure,)
    if math.isnan(outcome.gap_w):
        return ()
    # A trace keeps one wording for each code, so the gap goes in by decades and the summary counts the slots in each.
    decade = math.ceil(math.log10(max(outcome.gap_w, 1e-6)))
    text = f"The slot's total power is within {10.0**decade:g} W of the polyblock's bound on the optimum."
    return (Notice(Level.OK, f"bound_gap_1e{decade}_w", text),)
