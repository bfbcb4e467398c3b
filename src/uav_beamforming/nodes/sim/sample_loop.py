"""`demo --radio gnuradio`: the users' SINR measured from the samples that GNU Radio made."""

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError
from uav_beamforming.nodes.supervisor import start_process
from uav_beamforming.radio.demo_transmitter import DemoTransmitter
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Beams
from uav_beamforming.sim.radio.symbols import SymbolReceivers
from uav_beamforming.sim.radio.true_radio import Channel, TrueRadio

# Below this the measurement is too rough to compare: see `measured_sinr_db`.
_COMPARED_ABOVE_DB = 3.0
# A slot that the next one cuts to less than this share of its length is not measured.
_LEAST_SHARE = 0.5
AGREES_DB = 0.3


class SampleLoop:
    """Runs the flowgraph, measures each slot, and keeps score of the measurements against the formula."""

    def __init__(self, settings: Settings, radio: TrueRadio) -> None:
        if (settings.world.hardware or settings.hardware).phase_bits not in (None, settings.hardware.phase_bits):
            raise InputError("world.hardware.phase_bits: GNU Radio sends the weights as published, unrounded")
        self._radio, self._slot_s = radio, settings.flight.slot_s
        self._receivers = SymbolReceivers(radio, max(len(settings.world.users_m), 1), settings.world.seed)
        address, symbols = settings.radio_link.address, self._receivers.symbols
        self._transmitter = DemoTransmitter(address, symbols, radio.array.elements, start_process)
        self._on_air = False
        self._compared = self._agreeing = self._whole_slots = self._broken_slots = 0
        self._sum_db = self._sum_of_squares = self._worst_db = 0.0

    def has(self, time_s: float) -> bool:
        """Whether the samples up to this time have arrived."""
        return self._transmitter.sample_at(time_s) <= self._transmitter.made

    def collect(self) -> None:
        """Take in the samples that are waiting."""
        self._transmitter.collect()

    def sinr_db(self, channel: Channel, beams: Beams, start_s: float, end_s: float) -> Floats | None:
        """What the beams' users (S,) measure between two times; None for too few samples, or before the first beam."""
        # The stamps have been rounded on their way, so the sample at each end may be the neighbouring slot's.
        first, end = self._transmitter.sample_at(start_s) + 1, self._transmitter.sample_at(end_s) - 1
        sent = self._transmitter.take(first, end)
        if sent.shape[1] < _LEAST_SHARE * self._slot_s * self._transmitter.sample_rate:
            return None
        # Where its weights came late or never, a slot has samples in which every element is silent.
        whole = bool(sent.any(axis=0).all())
        self._on_air |= whole
        if not self._on_air:  # The controller may have started before the flowgraph listened.
            return None
        measured_db = self._receivers.sinr_db(channel, beams.users, first, sent)
        if whole:
            self._whole_slots += 1
            formula_db = self._radio.sinr_db(channel, beams.weights)
            self._score((measured_db - formula_db)[formula_db > _COMPARED_ABOVE_DB])
        elif len(beams.users):
            self._broken_slots += 1
        return measured_db

    def close(self) -> str:
        """End the flowgraph, and sum up in lines for a terminal."""
        counts = self._transmitter.close()
        updates = (
            "{received} updates; {lost} lost, {late} late, {refused} refused".format(**counts)
            if counts
            else "no counts"
        )
        lines = [
            f"{'GNU Radio':16}{updates}; {self._transmitter.sample_rate / 1e3:.3g} kS/s",
            f"{'Slots measured':16}{self._whole_slots} sent whole; {self._broken_slots} partly or wholly silent",
        ]
        if compared := self._compared:
            lines.append(
                f"{'Measured SINR':16}{self._agreeing} of {compared} within {AGREES_DB} dB of the formula; "
                f"mean {self._sum_db / compared:+.3f} dB, rms {np.sqrt(self._sum_of_squares / compared):.3f} dB, "
                f"worst {self._worst_db:.2f} dB"
            )
        return "\n".join(lines)

    def _score(self, errors_db: Floats) -> None:
        self._compared += len(errors_db)
        self._agreeing += int((np.abs(errors_db) <= AGREES_DB).sum())
        self._sum_db += errors_db.sum()
        self._sum_of_squares += (errors_db**2).sum()
        self._worst_db = np.abs(errors_db).max(initial=self._worst_db)
