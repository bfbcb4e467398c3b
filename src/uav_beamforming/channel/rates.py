"""From an SINR to a data rate: the modulation and coding schemes (MCS) of 5G NR.

The schemes are those of 3GPP TS 38.214, Table 5.1.3.1-2. Scheme i carries e_i = Q_i R_i bit/s/Hz, with Q bits per
symbol and code rate R. The standard gives no SINR for them, so the least that decodes is Shannon's plus a gap:

    threshold_i [dB] = 10 log10(2^e_i - 1) + gap(Q_i)

Every function works element by element, on arrays of any shape.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.signals import Beams

NO_DATA = -1
"""In place of a scheme: the beam is a probe, or too weak for scheme 0."""

# Code rates times 1024, by bits per symbol.
_CODE_RATES = {
    2: (120, 193, 308, 449, 602),
    4: (378, 434, 490, 553, 616, 658),
    6: (466, 517, 567, 616, 666, 719, 772, 822, 873),
    8: (682.5, 711, 754, 797, 841, 885, 916.5, 948),
}
# Chosen to agree with the SNR at which 1% of 2000-bit LDPC blocks fail in Gaussian noise, in the link-level tables of
# Sionna 2.2 (PDSCH, table 2). Those cover schemes 2 to 26, in steps of 1.6 dB.
_GAP_DB = {2: 2.0, 4: 2.5, 6: 3.0, 8: 3.5}

BITS_PER_SYMBOL: Integers = np.array([bits for bits, rates in _CODE_RATES.items() for _ in rates])
EFFICIENCY_BIT_S_HZ: Floats = BITS_PER_SYMBOL * np.concatenate(list(_CODE_RATES.values())) / 1024
THRESHOLD_DB: Floats = 10 * np.log10(2**EFFICIENCY_BIT_S_HZ - 1) + [_GAP_DB[bits] for bits in BITS_PER_SYMBOL]


def best_mcs(sinr_db: ArrayLike) -> Integers:
    """The fastest scheme that decodes at this SINR; `NO_DATA` if none does, or for NaN."""
    known_db = np.fmax(np.asarray(sinr_db, dtype=float), -np.inf)
    return np.asarray(np.searchsorted(THRESHOLD_DB, known_db, side="right") - 1, dtype=np.int64)


def mcs_of(beams: Beams) -> Integers:
    """(S,) the scheme of each beam: its own, or where none was chosen, the one that its promise allows."""
    return best_mcs(beams.certified_sinr_db) if beams.mcs is None else beams.mcs


def rate_bit_s(mcs: ArrayLike, bandwidth_hz: float) -> Floats:
    """The rate while a scheme is on air, before pilots and guard bands; zero for `NO_DATA`."""
    index = np.asarray(mcs, dtype=np.int64)
    return np.where(index >= 0, bandwidth_hz * EFFICIENCY_BIT_S_HZ[index], 0.0)


def decodes(mcs: ArrayLike, sinr_db: ArrayLike) -> NDArray[np.bool_]:
    """Whether a block, which here is one beam's data in one slot, is decoded. False for `NO_DATA`."""
    index = np.asarray(mcs, dtype=np.int64)
    return np.asarray((index >= 0) & (index <= best_mcs(sinr_db)))


def goodput_bit_s(mcs: ArrayLike, sinr_db: ArrayLike, bandwidth_hz: float) -> Floats:
    """The rate where the block is decoded, and zero elsewhere."""
    return rate_bit_s(mcs, bandwidth_hz) * decodes(mcs, sinr_db)
