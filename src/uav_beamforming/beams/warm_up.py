"""Calling every beam kernel once, so that it is compiled or loaded before the first slot."""

import numpy as np

from uav_beamforming.beams.design import working_points
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.scheduling.coverage_rating import UserCoverage
from uav_beamforming.beams.scheduling.scheduler import Scheduler
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Pose, UserReport


def warm_up_beams() -> None:
    """Serve and rate one user. The kernels' types do not depend on the settings."""
    settings = Settings()
    users = Users.from_reports(settings, [UserReport(0, 0.0, np.array([50.0, 0.0, 0.0]))])
    pose = Pose(np.array([0.0, 0.0, 100.0]), np.array([0.0, 0.0, 0.0, 1.0]), 0.0, 0.0)
    scheduler = Scheduler(settings)
    # A group is designed one way when it is new, and another when it stays.
    for _ in range(2):
        scheduler.serve(pose, users)
    UserCoverage(settings, users).rate(np.zeros(2), np.array([0.0, 0.0, 1.0]))
    transmitter = Transmitter.from_settings(settings)
    beams = np.ones((1, len(transmitter.scale)))
    working_points.worst_points_near(transmitter.grid, transmitter.sets(pose, users), beams, np.zeros((1, 3)))
