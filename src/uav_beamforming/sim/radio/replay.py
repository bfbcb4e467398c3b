"""A flight's beams sent again through another simulated radio. The controller gets no say in it."""

from dataclasses import replace

import numpy as np

from uav_beamforming.results.trace import Trace
from uav_beamforming.results.trace_format import SinrSource
from uav_beamforming.settings import Settings
from uav_beamforming.settings.world_radio import WorldRadio
from uav_beamforming.sim.radio.true_radio import TrueRadio


def same_radio(one: Settings, other: Settings) -> bool:
    """Whether the same beams would be received alike under both."""

    def radio(settings: Settings) -> tuple[object, ...]:
        world, link = settings.world, settings.radio
        keys = [key for key in WorldRadio.model_fields if key not in ("hardware", "channel") and "feedback" not in key]
        truth = world.hardware or settings.hardware, world.channel or settings.channel, world.seed
        return settings.array, link.carrier_hz, link.noise_dbm, truth, [getattr(world, key) for key in keys]

    return radio(one) == radio(other)


def replay(settings: Settings, trace: Trace) -> Trace:
    """The trace with what its users would have received from the radio of these settings."""
    radio, has_beam = TrueRadio(settings), np.asarray(trace.weights.any(axis=2))
    sinr_db, obstructed = np.full(has_beam.shape, np.nan), np.zeros_like(has_beam)
    for slot, own in enumerate(has_beam):
        pose = trace.position[slot], trace.attitude[slot]
        channel = radio.channel(trace.t[slot], *pose, trace.user_id[own], trace.user_position[slot, own])
        sinr_db[slot, own], obstructed[slot, own] = radio.sinr_db(channel, trace.weights[slot, own]), channel.obstructed
    return replace(trace, achieved_sinr_db=sinr_db, obstructed=obstructed, sinr_source=SinrSource.SIMULATION)
