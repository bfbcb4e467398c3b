"""The radio's half of a slot: the beams, and the rating of places that guides the planner."""

from dataclasses import replace

import numpy as np

from uav_beamforming.beams.adaptation.loop import FeedbackLoop
from uav_beamforming.beams.adaptation.sky_map import SkyMaps
from uav_beamforming.beams.scheduling.coverage_rating import CoverageWatch
from uav_beamforming.beams.scheduling.scheduler import Scheduler, Service
from uav_beamforming.model.coverage import Coverage
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Beams, Level, Notice, Observation, Pose


class BeamService:
    """All that the controller needs of `beams`."""

    def __init__(self, settings: Settings) -> None:
        self._settings = self._designing_for = settings
        self._scheduler = Scheduler(settings)
        self._feedback = FeedbackLoop(settings)
        self._coverage = CoverageWatch(settings)
        self._skies = SkyMaps()

    @property
    def coverage(self) -> Coverage | None:
        """The newest snapshot for the planner; None without users."""
        in_sight = self._coverage.current
        return in_sight and self._skies.apply(in_sight, in_sight.users, self._settings.flight.altitude_m)

    def use_settings(self, settings: Settings) -> None:
        """Take new values of the live settings."""
        self._settings = settings
        self._feedback.use_settings(settings)
        self._coverage = CoverageWatch(settings)

    def serve(self, observation: Observation, pose: Pose | None, users: Users) -> Service:
        """The beams of the next slot. Without a pose there are none. It never raises."""
        try:
            self._feedback.listen(observation, users)
            service = self._nobody() if pose is None else self._serve(pose, users, observation.last_step_s)
            return replace(service, notices=(*service.notices, *self._feedback.notices()))
        except Exception as error:
            # Whatever went wrong with the beams, the setpoints must go on.
            self._scheduler = Scheduler(self._designing_for)
            return self._nobody(Notice(Level.ERROR, "beam_solver_failed", f"The beam solver failed: {error!r}."))

    def refresh_coverage(self, users: Users, pose: Pose) -> bool:
        """Whether `coverage` has been replaced."""
        blockage_changed = self._skies.look(self._feedback.time_s, pose.position_m, users, self._feedback.links)
        return self._coverage.refresh(users, pose) or blockage_changed

    def _serve(self, pose: Pose, users: Users, last_step_s: float) -> Service:
        asked_pose, asked = self._feedback.request(pose, users)
        if not len(asked.numbers):
            return self._nobody()
        settings = self._feedback.design_settings
        if settings is not self._designing_for:
            self._scheduler.use_settings(settings)
            self._designing_for = settings
        service = self._scheduler.serve(asked_pose, asked, last_step_s)
        return replace(service, beams=self._feedback.release(service.beams, pose, users, asked))

    def _nobody(self, *notices: Notice) -> Service:
        return Service(Beams.none(self._settings.array.rows * self._settings.array.columns), np.zeros(2), notices)
