"""The users' side of a flight: what each was promised, what it received, and the data that got through."""

from dataclasses import dataclass

import numpy as np

from uav_beamforming.array_types import Flags, Floats
from uav_beamforming.channel import rates
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.results.sinr import achieved_sinr_db, meets, targets_db
from uav_beamforming.results.trace import Trace
from uav_beamforming.results.trace_format import MCS_UNSTATED
from uav_beamforming.settings import Settings

# A measurement stands in for missing ones this long, in which a vehicle covers a fraction of the shadowing's 37 m.
_HOLD_S = 0.5


@dataclass(frozen=True)
class Service:
    """Arrays (N, K), for N slots and K users."""

    target_db: Floats
    """(K,)"""
    sinr_db: Floats
    """NaN for a user who has no beam or is not there."""
    present: Flags
    promised: Flags
    served: Flags
    checked: Flags
    """The promises whose outcome is known. In a flight with measurements, those are the measured ones."""
    probed: Flags
    """Has a beam that only tests its link, because the reports leave the controller unsure of it."""
    margin_db: Floats
    """Achieved less promised; NaN unless `checked`."""
    sent_bit_s: Floats
    goodput_bit_s: Floats
    """The rate that was sent, where the SINR was enough to decode it."""

    @property
    def serving_sinr_db(self) -> Floats:
        """`sinr_db` without the probes."""
        return np.where(self.probed, np.nan, self.sinr_db)


def analyse_service(settings: Settings, trace: Trace) -> Service:
    """Judge every beam of a flight."""
    target_db, promise_db = targets_db(settings, trace.user_id.tolist()), trace.certified_sinr_db
    present, measured = np.isfinite(trace.user_position.sum(axis=-1)), ~np.isnan(trace.achieved_sinr_db)
    sinr_db = _sinr_db(AntennaArray.from_settings(settings), trace, present & trace.weights.any(axis=-1))
    promised = present & np.isfinite(promise_db)
    checked = promised & measured if measured.any() else promised
    # The paper's schemes also send beams for which nothing can be proven, but they mean them to serve.
    probed = present & np.isneginf(promise_db) & (trace.mcs == rates.NO_DATA)
    mcs = np.where(trace.mcs == MCS_UNSTATED, rates.best_mcs(promise_db), trace.mcs)
    return Service(
        target_db=target_db,
        sinr_db=sinr_db,
        present=present,
        promised=promised,
        served=meets(sinr_db, target_db) & ~probed,
        checked=checked,
        probed=probed,
        margin_db=np.where(checked, sinr_db - promise_db, np.nan),
        sent_bit_s=present * rates.rate_bit_s(mcs, settings.radio.bandwidth_hz),
        goodput_bit_s=rates.goodput_bit_s(mcs, sinr_db, settings.radio.bandwidth_hz),
    )


def _sinr_db(array: AntennaArray, trace: Trace, has_beam: Flags) -> Floats:
    """Each beam's measured SINR; failing that, its user's last one; failing that, what the ideal array would give."""
    last = np.maximum.accumulate(np.where(np.isnan(trace.achieved_sinr_db), 0, np.arange(len(trace.t))[:, None]))
    held_db = np.take_along_axis(trace.achieved_sinr_db, last, axis=0)
    sinr_db = np.where(trace.t[:, None] - trace.t[last] <= _HOLD_S, held_db, np.nan)
    for rows in trace.stretches():
        if (unknown := has_beam[rows] & np.isnan(sinr_db[rows])).any():
            pose, weights = (trace.position[rows], trace.attitude[rows]), trace.weights[rows].astype(complex)
            sinr_db[rows][unknown] = achieved_sinr_db(array, *pose, trace.user_position[rows], weights)[unknown]
    return np.where(has_beam, sinr_db, np.nan)
