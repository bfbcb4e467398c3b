"""A node as a process: signals, the executor and the exit code."""

import importlib
import os
import signal
import sys
from collections.abc import Callable
from functools import partial
from types import FrameType

from uav_beamforming.errors import InputError

_MODULES = {
    "controller_node": "controller.node",
    "mavlink_node": "link.mavlink_node",
    "radio_node": "sim.receivers_node",
    "recorder_node": "recorder.node",
    "sitl_node": "sim.sitl_node",
    "vehicle_node": "sim.vehicle_node",
}
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def _on_stop(handler: Callable[[int, FrameType | None], object]) -> None:
    for number in _STOP_SIGNALS:
        signal.signal(number, handler)


def _start_ros() -> None:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from uav_beamforming.ros.parameter_files import shared_names

    shared_names(sys.argv)  # ROS's own complaint about such a file would not say what is wrong.
    try:
        # rclpy's own handlers would shut the context down before the last command could be published.
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS could not start: {' '.join(str(error).split())}") from None


def run_node(name: str) -> int:
    """Run the node with this name until it is done or told to stop.

    Its module's `create()` gives a node with a timer, a flag `done`, and `close(cause)`, which says its last words.
    """
    # Starting can mean a minute of compiling. Nothing has been commanded yet, so there is nothing to wind up.
    _on_stop(lambda *_: os._exit(0))
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")

    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    try:
        _start_ros()
        node = importlib.import_module(f"uav_beamforming.nodes.{_MODULES[name]}").create()
        stops: list[int] = []
        _on_stop(lambda number, _: stops.append(number))
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        try:
            while not stops and not node.done:
                executor.spin_once()
        finally:
            node.close(signal.Signals(stops[0]).name if stops else "an error")
            executor.shutdown()
            node.destroy_node()
    except InputError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2
    except ModuleNotFoundError as error:
        # rosdep cannot install every dependency, so this is what a plain `colcon build` leads to.
        print(f"{name}: {sys.executable} lacks {error.name}; build the package with `make build`", file=sys.stderr)
        return 2
    finally:
        # Python drops its handlers while it exits, and a second Ctrl-C would then spoil the exit code.
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        rclpy.try_shutdown()
    return 0


controller_node = partial(run_node, "controller_node")
mavlink_node = partial(run_node, "mavlink_node")
radio_node = partial(run_node, "radio_node")
recorder_node = partial(run_node, "recorder_node")
sitl_node = partial(run_node, "sitl_node")
vehicle_node = partial(run_node, "vehicle_node")

if __name__ == "__main__":
    sys.exit(run_node(sys.argv[1]))
