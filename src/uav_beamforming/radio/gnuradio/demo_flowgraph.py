"""The transmitter of `demo --radio gnuradio`: known symbols, the beamformer, and the elements' samples on a socket."""

import argparse
import contextlib
import io
import json
import math
import signal
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, zeromq
from uav_beamformer import Beamformer


class DemoTransmitter(gr.top_block):
    """User k repeats row k of the symbols. Each item on the socket is one sample of every element."""

    def __init__(self, plan: dict, symbols: np.ndarray) -> None:
        super().__init__("demo transmitter")
        elements, size = plan["block"]["elements"], gr.sizeof_gr_complex
        # The receivers count samples to tell the time, so there is no skipping ahead.
        self.beamformer = Beamformer(range(len(symbols)), max_lag_s=math.inf, **plan["block"])
        for user, row in enumerate(symbols):
            self.connect(blocks.vector_source_c(row.tolist(), True), (self.beamformer, user))
        joined = blocks.streams_to_vector(size, elements)
        for element in range(elements):
            self.connect((self.beamformer, element), (joined, element))
        self.connect(joined, zeromq.push_sink(size, elements, plan["samples_address"]))


def main() -> None:
    """Run until told to stop, then leave the block's counts in the folder."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds plan.json and symbols.npy")
    folder = parser.parse_args().folder
    stops = {signal.SIGINT, signal.SIGTERM}
    signal.pthread_sigmask(signal.SIG_BLOCK, stops)
    flowgraph = DemoTransmitter(json.loads((folder / "plan.json").read_text()), np.load(folder / "symbols.npy"))
    flowgraph.start()
    signal.sigwait(stops)
    with contextlib.redirect_stdout(io.StringIO()):  # The demo prints the block's counts in its own words.
        flowgraph.stop()
        flowgraph.wait()
    (folder / "counts.json").write_text(json.dumps(flowgraph.beamformer.counts()))


if __name__ == "__main__":
    main()
