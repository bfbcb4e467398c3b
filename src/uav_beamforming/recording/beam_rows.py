"""The beams of a recording and what became of them, as columns of a trace."""

from typing import Any

import numpy as np

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.recording import clouds
from uav_beamforming.recording.clouds import Points
from uav_beamforming.results.trace_format import MCS_UNSTATED, SinrSource
from uav_beamforming.signals import Beams

Clouds = list[tuple[float, Points]]

_FAINTEST_DB, _STRONGEST_DB = -300.0, 100.0


def beam_rows(messages: list[tuple[float, Beams]], users: Integers, starts_s: Floats, elements: int) -> dict[str, Any]:
    """`weights`, `certified_sinr_db` and `mcs`, for N slots that start at `starts_s` and K users in rising order."""
    weights = np.zeros((len(starts_s), len(users), elements), dtype=np.complex64)
    certified, mcs = np.full(weights.shape[:2], np.nan), np.full(weights.shape[:2], MCS_UNSTATED, dtype=np.int8)
    rows = {start_s: row for row, start_s in enumerate(starts_s.tolist())}
    for stamp, beams in messages:
        # While the clock is paused, later slots bear the same stamp. The trace has the first.
        if (row := rows.pop(stamp, None)) is not None and beams.weights.shape[1] == elements:
            known = np.isin(beams.users, users)
            place = row, np.searchsorted(users, beams.users[known])
            weights[place], certified[place] = beams.weights[known], beams.certified_sinr_db[known]
            if beams.mcs is not None:
                mcs[place] = beams.mcs[known]
    return {"weights": weights, "certified_sinr_db": certified, "mcs": mcs}


def outcome_rows(
    simulated: Clouds, reported: Clouds, users: Integers, starts_s: Floats, slot_s: float
) -> dict[str, Any]:
    """`achieved_sinr_db` and its source: the `sinr` topic of a simulation, or else the users' reports on `feedback`."""
    # A simulated radio that says nothing of obstruction was an ideal one, whose SINR can be worked out exactly.
    simulated = [(stamp, points) for stamp, points in simulated if (points["obstructed"] != clouds.UNKNOWN).all()]
    if not (messages := simulated or reported):
        return {}
    points = np.concatenate([points.ravel() for _, points in messages])
    stamps_s = np.repeat([stamp for stamp, _ in messages], [points.size for _, points in messages])
    rows = np.searchsorted((starts_s[1:] + starts_s[:-1]) / 2, stamps_s)
    usable = np.isin(points["user"], users) & (np.abs(starts_s[rows] - stamps_s) < slot_s / 2)
    usable &= points["sinr_db"] <= _STRONGEST_DB
    if simulated:
        usable &= (points["sinr_db"] > clouds.NO_BEAM_DB) | (points["served"] > 0)
    points, place = points[usable], (rows[usable], np.searchsorted(users, points["user"][usable]))
    sinr_db, obstructed = np.full((len(starts_s), len(users)), np.nan), np.zeros((len(starts_s), len(users)), bool)
    sinr_db[place] = np.maximum(points["sinr_db"], _FAINTEST_DB)
    if simulated:
        obstructed[place] = points["obstructed"]
    source = SinrSource.SIMULATION if simulated else SinrSource.REPORTS
    return {"achieved_sinr_db": sinr_db, "obstructed": obstructed, "sinr_source": source} if len(points) else {}
