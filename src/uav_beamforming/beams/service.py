"""The radio's half of a slot: the beams, and the rating of places that guides the planner."""

from dataclasses import replace

import numpy as np

from uav_beamforming.beams.scheduling.coverage_rating import CoverageWatch
from uav_beamforming.beams.scheduling.scheduler import Scheduler, Service
from uav_beamforming.channel.rates import best_mcs
from uav_beamforming.model.coverage import Coverage
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Beams, Level, Notice, Observation, Pose


class BeamService:
    """All that the controller needs of `beams`."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._scheduler = Scheduler(settings)
        self._coverage = CoverageWatch(settings)

    @property
    def coverage(self) -> Coverage | None:
        """The newest snapshot for the planner; None without users."""
        return self._coverage.current

    def use_settings(self, settings: Settings) -> None:
        """Take new values of the live settings."""
        self._settings = settings
        self._scheduler.use_settings(settings)
        self._coverage = CoverageWatch(settings)

    def serve(self, observation: Observation, pose: Pose | None, users: Users) -> Service:
        """The beams of the next slot. Without a pose there are none. It never raises."""
        notices: tuple[Notice, ...] = ()
        if pose is not None and len(users.numbers):
            try:
                service = self._scheduler.serve(pose, users, observation.last_step_s)
                return replace(service, beams=replace(service.beams, mcs=best_mcs(service.beams.certified_sinr_db)))
            except Exception as error:
                # Whatever went wrong with the beams, the setpoints must go on.
                self._scheduler = Scheduler(self._settings)
                notices = (Notice(Level.ERROR, "beam_solver_failed", f"The beam solver failed: {error!r}."),)
        return Service(Beams.none(self._settings.array.rows * self._settings.array.columns), np.zeros(2), notices)

    def refresh_coverage(self, users: Users, pose: Pose) -> bool:
        """Whether `coverage` has been replaced."""
        return self._coverage.refresh(users, pose)
