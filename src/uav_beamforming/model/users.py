"""A snapshot of the users, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.settings import Settings
from uav_beamforming.signals import UserReport


@dataclass(frozen=True)
class Users:
    """K users, each somewhere in a level disc."""

    numbers: Integers
    positions_m: Floats
    """(K, 3) centres of the discs."""
    radii_m: Floats
    targets_db: Floats

    @classmethod
    def from_reports(cls, settings: Settings, reports: Sequence[UserReport]) -> "Users":
        """One user per report, with the settings' radius and target where it gives none."""
        radio, radius_m = settings.radio, settings.uncertainty.user_radius_m
        targets_db = [
            radio.user_targets_db.get(one.user, radio.sinr_target_db)
            if one.sinr_target_db is None
            else one.sinr_target_db
            for one in reports
        ]
        return cls(
            numbers=np.array([one.user for one in reports], dtype=np.int64),
            positions_m=np.array([one.position_m for one in reports], dtype=float).reshape(-1, 3),
            radii_m=np.array([radius_m if one.radius_m is None else one.radius_m for one in reports], dtype=float),
            targets_db=np.array(targets_db, dtype=float),
        )
