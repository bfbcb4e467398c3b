"""The weights on a ZeroMQ PUB socket, in the format of `gnuradio/uav_weights.py`."""

import contextlib
import secrets
from collections.abc import Callable
from types import ModuleType

import numpy as np

from uav_beamforming.channel.rates import mcs_of
from uav_beamforming.errors import InputError
from uav_beamforming.radio.gnuradio.uav_weights import Update, beam_layout, encode
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Beams

# Two seconds of slots. For a listener that is further behind, ZeroMQ drops messages and does not wait.
_QUEUE_DEPTH = 100
_LINGER_MS = 200


def import_zmq() -> ModuleType:
    """pyzmq, or an `InputError` that names its extra."""
    try:
        import zmq
    except ImportError:
        raise InputError("the link to GNU Radio needs pyzmq: install this package's `gnuradio` extra") from None
    return zmq


class ZeroMqLink:
    """A `RadioLink` for GNU Radio and anything else that can subscribe. `clock` gives the time of the slots' stamps."""

    def __init__(self, settings: Settings, clock: Callable[[], float]) -> None:
        self._zmq = zmq = import_zmq()
        self._clock, self._lead_s = clock, settings.node.weights_lead_s
        self._elements = settings.array.rows * settings.array.columns
        self._slot_ns = round(settings.flight.slot_s * 1e9)
        self._session, self._sequence = secrets.randbits(32), 0
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.PUB)
        self._socket.sndhwm, self._socket.linger = _QUEUE_DEPTH, _LINGER_MS
        try:
            self._socket.bind(settings.radio_link.address)
        except zmq.ZMQError as error:
            self.close()
            cause = zmq.strerror(error.errno)
            raise InputError(f"radio_link.address: cannot publish on {settings.radio_link.address}: {cause}") from None

    def send(self, slot_start_s: float, beams: Beams) -> None:
        """Publish one message. If it is lost, a listener sees a gap in the sequence numbers."""
        rows = np.zeros(len(beams.users), dtype=beam_layout(self._elements))
        rows["user"], rows["mcs"], rows["weights"] = beams.users, mcs_of(beams), beams.weights
        rows["certified_sinr_db"] = beams.certified_sinr_db
        update = Update(self._session, self._sequence, round(slot_start_s * 1e9), self._slot_ns, rows)
        self._sequence += 1
        with contextlib.suppress(self._zmq.ZMQError):
            self._socket.send(encode(update), self._zmq.DONTWAIT)

    def silence(self) -> None:
        """Publish a slot without beams, which also cuts short the one before it."""
        self.send(self._clock() + self._lead_s, Beams.none(self._elements))

    def close(self) -> None:
        """Free the address."""
        self._socket.close()
        self._context.term()
