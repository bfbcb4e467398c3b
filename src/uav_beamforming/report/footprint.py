"""Where on the ground each beam delivers its user's target."""

import numpy as np
from contourpy import LineType, contour_generator

from uav_beamforming.array_types import Floats
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.report.view import Window
from uav_beamforming.results.trace import Trace

_CELLS = 360


def footprints_m(
    array: AntennaArray, trace: Trace, slot: int, target_db: Floats, window: Window
) -> dict[int, list[Floats]]:
    """By column of the trace, the rings (V, 2) within which a receiver of that beam would reach the target."""
    columns = np.flatnonzero(trace.weights[slot].any(axis=1))
    steps_m = np.linspace(0, window.size_m, _CELLS)
    east, north = window.west_m + steps_m, window.south_m + steps_m
    ground = np.stack([*np.meshgrid(east, north), np.zeros((_CELLS, _CELLS))], axis=-1)
    body_offset_m = (ground - trace.position[slot]) @ to_matrix(trace.attitude[slot])
    power_w = np.abs(array.channel(body_offset_m) @ trace.weights[slot, columns].T) ** 2
    sinr_db = 10 * np.log10(
        np.maximum(power_w / (power_w.sum(axis=-1, keepdims=True) - power_w + array.noise_w), 1e-30)
    )
    # A border below every target closes the rings that leave the window.
    sinr_db[[0, -1]] = sinr_db[:, [0, -1]] = -300
    return {
        column: [
            np.asarray(ring)
            for ring in contour_generator(east, north, field, line_type=LineType.Separate).lines(target_db[column])
        ]
        for column, field in zip(columns.tolist(), np.moveaxis(sinr_db, -1, 0), strict=True)
    }
