"""`uav-beamforming compile`: compile the kernels into their cache, on all cores, so that a flight starts at once."""

import argparse
import importlib
import multiprocessing
import queue
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from uav_beamforming.compile_progress import on_kernel_compiled

# Functions that call kernels, longest first. No two share a kernel, or two processes would write one cache file.
_PARTS = ("uav_beamforming.beams.warm_up:warm_up_beams", "uav_beamforming.flight:warm_up")
_SAY_EVERY_S = 5.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""
    parser.epilog = "Any command compiles what it needs by itself; this one is quicker, and shows its progress."


def run(arguments: argparse.Namespace) -> int:
    """Say what has been compiled every few seconds, and how long it all took."""
    began_s = said_s = time.monotonic()
    count, context = 0, multiprocessing.get_context("spawn")
    with context.Manager() as manager, ProcessPoolExecutor(mp_context=context) as pool:
        names = manager.Queue()
        jobs = [pool.submit(_compile, part, names) for part in _PARTS]
        while not (all(job.done() for job in jobs) and names.empty()):
            try:
                name = names.get(timeout=0.1)
            except queue.Empty:
                continue
            count += 1
            if count == 1:
                print("Compiling the kernels. This happens once, and takes about a minute.", file=sys.stderr)
            if time.monotonic() - said_s >= _SAY_EVERY_S:
                said_s = time.monotonic()
                print(f"{said_s - began_s:3.0f} s | {count} kernels | {name}", file=sys.stderr)
        for job in jobs:
            job.result()
    print(f"Compiled {count} kernels in {time.monotonic() - began_s:.0f} s." if count else "The kernels are compiled.")
    return 0


def _compile(part: str, names: "queue.Queue[str]") -> None:
    module, _, function = part.partition(":")
    with on_kernel_compiled(names.put):
        getattr(importlib.import_module(module), function)()
