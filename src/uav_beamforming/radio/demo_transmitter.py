"""Running GNU Radio's demo flowgraph as a child process, and collecting the samples that it makes."""

import json
import math
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from uav_beamforming.errors import InputError
from uav_beamforming.radio.gnuradio_setup import FOLDER, gnuradio_python
from uav_beamforming.radio.zeromq import import_zmq

# 5000 samples in a slot measure an SINR to 0.06 dB. Large arrays get fewer, so that all streams fit on half a core.
_MOST_RATE, _MOST_SAMPLES_A_SECOND = 250e3, 4e6
# No antenna waits for these samples, so they are made this long after their time, which a busy computer can manage.
DELAY_S = 0.05
_KEPT_S = 5.0
_ENDS_WITHIN_S = 10.0

Start = Callable[[list[str]], "subprocess.Popen[bytes]"]


class DemoTransmitter:
    """Sends the symbols (K, period) through the weights that are published on `address`. `start` makes the process."""

    def __init__(self, address: str, symbols: NDArray[np.complex64], elements: int, start: Start) -> None:
        zmq, python = import_zmq(), gnuradio_python()
        self.sample_rate = min(_MOST_RATE, _MOST_SAMPLES_A_SECOND // (len(symbols) + elements))
        self._origin_ns, self._elements = time.time_ns(), elements
        self._scratch = tempfile.TemporaryDirectory(prefix="uav-")
        self._folder = folder = Path(self._scratch.name)
        block = {"elements": elements, "sample_rate": self.sample_rate, "address": address, "advance_s": -DELAY_S}
        plan = {"block": block | {"origin_ns": self._origin_ns}, "samples_address": f"ipc://{folder}/samples"}
        (folder / "plan.json").write_text(json.dumps(plan))
        np.save(folder / "symbols.npy", symbols)
        self._socket = zmq.Context.instance().socket(zmq.PULL)
        self._socket.linger, self._socket.reconnect_ivl = 0, 10
        self._socket.connect(plan["samples_address"])
        self._chunks: list[tuple[int, NDArray[np.complex64]]] = []
        self.made = 0
        """How many samples of each element have arrived."""
        self._process = start([*python, "-B", str(FOLDER / "demo_flowgraph.py"), str(folder)])

    def sample_at(self, time_s: float) -> int:
        """The first sample at or after a Unix time."""
        return math.ceil((time_s - self._origin_ns / 1e9) * self.sample_rate)

    def collect(self) -> None:
        """Take in the samples that are waiting. Raises `InputError` if the flowgraph has died."""
        while self._socket.poll(0):
            chunk = np.frombuffer(self._socket.recv(), dtype=np.complex64).reshape(-1, self._elements)
            self._chunks.append((self.made, chunk))
            self.made += len(chunk)
        self._forget(self.made - round(_KEPT_S * self.sample_rate))
        if self._process.poll() is not None:
            raise InputError(f"GNU Radio's flowgraph ended with code {self._process.returncode}")

    def take(self, first: int, end: int) -> NDArray[np.complex64]:
        """The samples (M, N) from `first` until `end`, forgetting all before them. N is 0 if they are not all here."""
        self._forget(first)
        if not self._chunks or not self._chunks[0][0] <= first < end <= self.made:
            return np.empty((self._elements, 0), dtype=np.complex64)
        parts = [chunk[max(first - start, 0) : end - start] for start, chunk in self._chunks if start < end]
        return np.concatenate(parts).T

    def close(self) -> dict[str, int]:
        """End the flowgraph, and give the block's counts; none if it did not end well."""
        self._process.terminate()
        try:
            self._process.wait(_ENDS_WITHIN_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._socket.close()
        with self._scratch:
            counts = self._folder / "counts.json"
            return json.loads(counts.read_text()) if counts.exists() else {}

    def _forget(self, before: int) -> None:
        self._chunks = [(start, chunk) for start, chunk in self._chunks if start + len(chunk) > before]
