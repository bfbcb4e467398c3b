"""One slot of the flying base station. No ROS, no clock, no files."""

from dataclasses import replace

import numpy as np

from uav_beamforming import flight
from uav_beamforming.beams.service import BeamService
from uav_beamforming.beams.warm_up import warm_up_beams
from uav_beamforming.errors import InputError
from uav_beamforming.estimation.pose_predictor import PosePredictor
from uav_beamforming.estimation.sample_filter import SampleFilter
from uav_beamforming.estimation.user_table import UserTable
from uav_beamforming.settings import Settings, setting_fields
from uav_beamforming.signals import Decision, Notice, Observation, Pose
from uav_beamforming.zones import load_airspace
from uav_beamforming.zones.airspace import Airspace

LIVE_SETTINGS = frozenset(
    {
        "radio.element_power_w",
        "radio.noise_dbm",
        "radio.sinr_target_db",
        "radio.user_targets_db",
        "radio.work_budget",
        "uncertainty.attitude_deg",
        "uncertainty.heading_deg",
        "uncertainty.user_radius_m",
        "uncertainty.user_speed_m_s",
    }
)
"""The settings that may change in flight. None of them enters the no-fly guarantee."""


class Controller:
    """Turns each slot's observation into a velocity setpoint and certified beams."""

    def __init__(self, settings: Settings, airspace: Airspace | None = None) -> None:
        """Without an airspace, the zones named in the settings are loaded here."""
        self._settings = settings
        self._filter = SampleFilter()
        self._users = UserTable(settings, self._filter)
        self._predictor = PosePredictor(settings)
        self._beams = BeamService(settings)
        region = flight.Region.build(settings, load_airspace(settings) if airspace is None else airspace)
        self._navigator = flight.Navigator(settings, region)

    def step(self, observation: Observation) -> Decision:
        """Decide one slot. Bad samples are dropped and reported; they never raise."""
        observation = self._filter.admit(observation)
        users = self._users.update(observation)
        self._navigator.sense(observation)
        pose, pose_notices = self._trusted_pose(observation)
        service = self._beams.serve(observation, pose, users)
        if pose is not None and self._beams.refresh_coverage(users, pose):
            self._navigator.set_coverage(self._beams.coverage)
        command = self._navigator.act(observation, service.power_slope_w_m)
        wind, battery = self._navigator.supervision.wind, self._navigator.supervision.battery
        return Decision(
            setpoint_m_s=command.setpoint_m_s,
            beams=service.beams,
            slot_start_s=observation.now_s + observation.lead_s,
            assumed=pose,
            known_users=len(users.numbers),
            clearance_m=command.clearance_m,
            notices=(*command.notices, *pose_notices, *service.notices, *self._filter.notices(observation.now_s)),
            state=command.state,
            handover_safe=command.handover_safe,
            service_left_min=battery.service_left_min,
            wind_m_s=np.array([wind.wind_m_s.real, wind.wind_m_s.imag, 0.0]) if wind.known else None,
        )

    def _trusted_pose(self, observation: Observation) -> tuple[Pose | None, tuple[Notice, ...]]:
        """The beams get the odometry only as far as the flight's monitors trust it."""
        position = self._navigator.supervision.position
        error_m = position.promise_error_m
        if error_m is None:
            return None, ()
        if position.odometry is not observation.odometry:
            observation = replace(observation, odometry=position.odometry)
        return self._predictor.predict(observation, error_m)

    def warm_up(self) -> None:
        """Compile every kernel, or load it from the cache, so that no slot has to."""
        warm_up_beams()
        flight.warm_up()

    def set_region(self, region: flight.Region) -> None:
        """Put other zones in force. Building the region is the slow part, and may be done in another thread."""
        self._navigator.set_region(region)

    def update_settings(self, settings: Settings) -> None:
        """Take new values of `LIVE_SETTINGS`. A change of anything else that the controller reads is refused."""
        for dotted in setting_fields().keys() - LIVE_SETTINGS:
            section, key = dotted.split(".")
            changed = getattr(getattr(settings, section), key) != getattr(getattr(self._settings, section), key)
            if changed and section not in ("world", "node"):
                raise InputError(f"{dotted} cannot change in flight")
        self._settings = self._predictor.settings = settings
        self._users.use_settings(settings)
        self._beams.use_settings(settings)
