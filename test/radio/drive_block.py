"""Runs on GNU Radio's Python, in a folder that holds the block. Reads a request as JSON, and prints the outcome."""

import json
import sys
import time
from pathlib import Path


def run_block(case):
    """Give the block its messages, then pass the inputs through it."""
    import pmt
    import zmq
    from gnuradio import blocks, gr
    from uav_beamformer import Beamformer

    # Within one process a message is there as soon as it is sent, so nothing here depends on timing.
    address, sender = f"inproc://{case['name']}", zmq.Context.instance().socket(zmq.XPUB)
    sender.bind(address)
    block, flowgraph = Beamformer(address=address, **case["block"]), gr.top_block()
    sender.recv()
    for frame in case["frames"]:
        sender.send(bytes.fromhex(frame))
    sinks = [blocks.vector_sink_c() for _ in range(case["block"]["elements"])]
    for port, row in enumerate(case["inputs"]):
        flowgraph.connect(blocks.vector_source_c(list(map(complex, row))), (block, port))
    for port, sink in enumerate(sinks):
        flowgraph.connect((block, port), sink)
    began_s = time.time()
    flowgraph.run()
    return {
        "span_s": [began_s, time.time()],
        "outputs": [list(map(str, sink.data())) for sink in sinks],
        "tags": [[(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()] for sink in sinks],
        "counts": block.counts(),
    }


def run_transmitter(address):
    """Start what grcc made of the Companion flowgraph, and give a sample of every element that is not silent."""
    from gnuradio import blocks, gr
    from transmitter import transmitter

    flowgraph = transmitter(address=address)
    joined, probe = blocks.streams_to_vector(gr.sizeof_gr_complex, 9), blocks.probe_signal_vc(9)
    for element in range(9):
        flowgraph.connect((flowgraph.beamformer, element), (joined, element))
    flowgraph.connect(joined, probe)
    flowgraph.start()
    while not all(sample := probe.level()):
        time.sleep(0.01)
    flowgraph.stop()
    flowgraph.wait()
    return list(map(str, sample))


if __name__ == "__main__":
    sys.path.insert(0, str(Path.cwd()))
    request = json.load(sys.stdin)
    print(json.dumps(run_transmitter(request) if isinstance(request, str) else list(map(run_block, request))))
