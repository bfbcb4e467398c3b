"""Running nodes as child processes, where `ros2 launch` is missing. Needs only the standard library."""

import ctypes
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Collection, Mapping
from functools import partial

from uav_beamforming.nodes.wiring import Parameters, loopback_only

_GRACE_S = 15.0
_PR_SET_PDEATHSIG = 1


def node_command(name: str, parameters: Mapping[str, object]) -> list[str]:
    """The command that runs a node on this Python. ROS reads each value as YAML, of which JSON is a safe part."""
    values = [f"{key}:={json.dumps(value, ensure_ascii=False)}" for key, value in parameters.items()]
    arguments = [word for value in values for word in ("-p", value)]
    return [sys.executable, "-m", "uav_beamforming.nodes.main", name, "--ros-args", *arguments]


def _follow_parent(parent: int) -> None:
    """Have Linux stop this child when its parent dies, even by SIGKILL."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
    if os.getppid() != parent:
        os._exit(0)


def start_process(command: list[str], output: int | None = None, local: bool = True) -> "subprocess.Popen[bytes]":
    """Start a child that ends with its parent and does not hear Ctrl-C itself. A `local` one stays on loopback."""
    return subprocess.Popen(
        command,
        env={**os.environ, **(loopback_only(os.environ) if local else {})},
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        start_new_session=True,
        preexec_fn=partial(_follow_parent, os.getpid()) if sys.platform == "linux" else None,
    )


def stop_process(process: "subprocess.Popen[bytes]") -> int:
    """Ask a child to stop, insist if it does not, and give its exit code."""
    if process.poll() is not None:
        return process.returncode
    process.terminate()
    try:
        process.wait(_GRACE_S)
    except subprocess.TimeoutExpired:
        process.kill()
    # Python had not yet reached the node's first line if the request itself ended it.
    return 0 if process.wait() == -signal.SIGTERM else process.returncode


def run_nodes(nodes: Mapping[str, Parameters], local: bool = True, dispensable: Collection[str] = ()) -> dict[str, int]:
    """Run the nodes until a signal comes or one ends that is not `dispensable`; then stop them in order.

    Gives their exit codes.
    """
    stops: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM)
    handlers = [signal.signal(number, lambda received, _: stops.append(received)) for number in numbers]
    processes = {}
    try:
        for name, parameters in nodes.items():
            processes[name] = start_process(node_command(name, parameters), local=local)
        needed = [process for name, process in processes.items() if name not in dispensable]
        while not stops and all(process.poll() is None for process in needed):
            time.sleep(0.1)
    finally:
        codes = {name: stop_process(process) for name, process in processes.items()}
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)
    return codes
