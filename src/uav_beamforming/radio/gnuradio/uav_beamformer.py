"""The GNU Radio block: a stream for each user in, a stream for each element out. It runs on GNU Radio's Python."""

import sys
import time
from collections.abc import Sequence

import numpy as np
import pmt
import zmq
from gnuradio import gr
from uav_weights import Schedule, Update, decode

# The block makes at least this much at a time, and looks for new weights in between.
_STRETCH_S = 0.002
_RECONNECT_MS = 10
_COMPLAIN_EVERY_S = 5.0


class Beamformer(gr.sync_block):
    """out[m][n] = sum over the slot's beams k of weights[k][m] * in[k][n] / sqrt(full_scale_w), or zero if it has none.

    Left alone, GNU Radio would fill its buffers long before the weights for those samples exist. So the block keeps
    time: it makes a sample `advance_s` before that sample is due on the air, and no sooner. It needs no Throttle.

    users         the user number of each input; the inputs should have a mean power of 1
    full_scale_w  the power that an element radiates for a sample of magnitude 1
    hold_s        how long past its slot's end weights may be kept, if the next slot starts late
    max_lag_s     once this far behind the clock, the block skips ahead, since old weights point the wrong way
    origin_ns     the Unix time of sample 0; left out, it follows from when the flowgraph starts
    """

    def __init__(
        self,
        users: Sequence[int],
        elements: int,
        sample_rate: float,
        address: str = "tcp://127.0.0.1:5590",
        full_scale_w: float = 1.0,
        advance_s: float = 0.003,
        hold_s: float = 0.0,
        max_lag_s: float = 0.05,
        origin_ns: int | None = None,
    ) -> None:
        if not (len(set(users)) == len(users) > 0 and elements > 0 and sample_rate > 0 and full_scale_w > 0):
            raise ValueError("needs distinct users, and elements, sample_rate and full_scale_w above 0")
        super().__init__("uav_beamformer", [np.complex64] * len(users), [np.complex64] * elements)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._inputs = {user: port for port, user in enumerate(users)}
        self._elements, self._scale = elements, full_scale_w**-0.5
        self._advance_ns, self._max_lag_s = round(advance_s * 1e9), max_lag_s
        self._schedule = Schedule(sample_rate, origin_ns or 0, round(hold_s * 1e9))
        self._has_origin, self._origin_tagged = origin_ns is not None, False
        self._sending: Update | None = None
        self._faults = {"refused": 0, "unknown_users": 0, "skips": 0}
        self._complained_s = -_COMPLAIN_EVERY_S
        self._socket: zmq.Socket = zmq.Context.instance().socket(zmq.SUB)
        self._socket.setsockopt(zmq.RECONNECT_IVL, _RECONNECT_MS)
        self._socket.setsockopt(zmq.LINGER, 0)
        self._socket.subscribe(b"")
        self._socket.connect(address)

    def counts(self) -> dict[str, int]:
        """Updates received, lost, late and refused; beams for users without an input; and skips ahead."""
        schedule = self._schedule
        return {"received": schedule.received, "lost": schedule.lost, "late": schedule.late, **self._faults}

    def stop(self) -> bool:
        """Say how it went."""
        print("uav_beamformer:", ", ".join(f"{name} {count}" for name, count in self.counts().items()), flush=True)
        return True

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        """Make the samples that are due, as far as the next change of weights."""
        first = self.nitems_written(0)
        due = self._wait_until_due(first)
        self._receive(first)
        update, change = self._schedule.at(first)
        count = int(min(len(output_items[0]), due - first, change - first))
        if count <= 0:
            return 0
        self._tag(first, update)
        for output, samples in zip(output_items, self._combine(update, input_items, count), strict=True):
            output[:count] = samples
        return count

    def _wait_until_due(self, first: int) -> int:
        """The first sample that is not yet due."""
        schedule = self._schedule
        behind_s = (schedule.sample_at(time.time_ns() + self._advance_ns) - first) / schedule.sample_rate
        if not self._has_origin or abs(behind_s) > self._max_lag_s + _STRETCH_S:
            self._faults["skips"] += self._has_origin
            schedule.origin_ns = time.time_ns() + self._advance_ns - round(first / schedule.sample_rate * 1e9)
            self._has_origin, self._origin_tagged, behind_s = True, False, 0.0
        time.sleep(min(max(_STRETCH_S - behind_s, 0.0), _STRETCH_S))
        return schedule.sample_at(time.time_ns() + self._advance_ns)

    def _receive(self, first: int) -> None:
        while self._socket.poll(0):
            try:
                update = decode(self._socket.recv(), self._elements)
            except ValueError as error:
                self._fault("refused", f"refused a message: {error}")
                continue
            self._schedule.add(update, first)
            for user in set(update.beams["user"].tolist()) - self._inputs.keys():
                self._fault("unknown_users", f"user {user} has a beam but no input")

    def _fault(self, kind: str, text: str) -> None:
        self._faults[kind] += 1
        if time.monotonic() >= self._complained_s + _COMPLAIN_EVERY_S:
            self._complained_s = time.monotonic()
            print(f"uav_beamformer: {text}", file=sys.stderr, flush=True)

    def _combine(self, update: Update | None, inputs: list[np.ndarray], count: int) -> np.ndarray:
        """The samples (M, count)."""
        users = update.beams["user"].tolist() if update else []
        rows = [row for row, user in enumerate(users) if user in self._inputs]
        if update is None or not rows:
            return np.zeros((self._elements, count), dtype=np.complex64)
        streams = np.array([inputs[self._inputs[users[row]]][:count] for row in rows])
        return (self._scale * update.beams["weights"][rows].T) @ streams

    def _tag(self, sample: int, update: Update | None) -> None:
        """`tx_time`, as UHD reads it, wherever the clock was set; and `uav_slot` on the first sample sent of a slot."""
        if not self._origin_tagged:
            self._origin_tagged = True
            seconds, rest_ns = divmod(
                self._schedule.origin_ns + round(sample / self._schedule.sample_rate * 1e9), 10**9
            )
            when = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(rest_ns / 1e9))
            for port in range(self._elements):
                self.add_item_tag(port, sample, pmt.intern("tx_time"), when)
        if update and update is not self._sending:
            slot = {"sequence": update.sequence, **{key: update.beams[key].tolist() for key in ("user", "mcs")}}
            self.add_item_tag(0, sample, pmt.intern("uav_slot"), pmt.to_pmt(slot))
        self._sending = update
