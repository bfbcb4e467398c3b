"""The whole `Controller.step`: along a scenario, as arrays and crowds grow, and from a cold process."""

import itertools
import math
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uav_beamforming.array_types import Flags
from uav_beamforming.bench.peers import StandardForm, solve_qoco
from uav_beamforming.bench.slots import Slot
from uav_beamforming.controller import Controller
from uav_beamforming.results.trace import Trace
from uav_beamforming.settings import Settings, load_settings
from uav_beamforming.sim import fly
from uav_beamforming.sim.loop import slot_count

GROWTH = ((3, 6), (3, 20), (3, 60), (4, 60), (6, 60), (8, 6), (8, 20), (8, 60), (8, 256))
"""Elements along each side of the array, and users."""

_FIRST_SETPOINT = """
import re, sys, numpy
from pathlib import Path
from uav_beamforming import Controller, Observation, Odometry, load_settings
settings = load_settings(sys.argv[1])
controller = Controller(settings)
controller.warm_up()
position = numpy.array([*settings.world.start_m, settings.flight.altitude_m])
controller.step(Observation(0.0, Odometry(0.0, position, numpy.zeros(3), numpy.array([0.0, 0.0, 0.0, 1.0]))))
status = Path("/proc/self/status")
print(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1] if status.exists() else "nan", flush=True)
"""


@dataclass(frozen=True)
class StepFigures:
    """Step times over a flight, and the service given in it."""

    median_ms: float
    p99_ms: float
    longest_ms: float
    served_per_slot: float
    longest_wait_s: float

    @classmethod
    def of(cls, settings: Settings, trace: Trace) -> "StepFigures":
        """The figures of a flown trace."""
        served = np.isfinite(trace.certified_sinr_db)
        median_ms, p99_ms, longest_ms = np.percentile(trace.step_ms, [50, 99, 100]).tolist()
        wait_s = longest_wait_slots(served) * settings.flight.slot_s
        return cls(median_ms, p99_ms, longest_ms, float(served.sum(axis=1).mean()), wait_s)


def longest_wait_slots(served: Flags) -> int:
    """The longest run of slots in which a user was not served, from a table (slots, users)."""
    return max((int(np.diff(np.flatnonzero(np.r_[True, column, True])).max()) - 1 for column in served.T), default=0)


def fly_onboard(settings: Settings, after_slot: Callable[[], None] | None = None) -> Trace:
    """Fly the controller, with its kernels ready."""
    controller = Controller(settings)
    controller.warm_up()
    return fly(settings, controller, progress=after_slot)


def steps_beside_qoco(settings: Settings, slots: list[Slot], tolerance: float) -> tuple[Trace, float]:
    """The flight, and QOCO's median time in ms on the recorded slots.

    The solves are spread through the flight, because a shared computer's speed changes from one minute to the next.
    """
    forms = [StandardForm.of(slot.problem) for slot in slots]
    solves_s: list[float] = []
    total, flown = slot_count(settings), itertools.count(1)

    def solve_those_due() -> None:
        for form in forms[len(solves_s) : next(flown) * len(forms) // total]:
            # Once untimed, as in the comparison of solvers.
            solve_qoco(form, tolerance, None)
            solves_s.append(solve_qoco(form, tolerance, None)[1])

    return fly_onboard(settings, solve_those_due), 1e3 * float(np.median(solves_s))


def crowd(side: int, users: int, duration_s: float) -> Settings:
    """A flight of a square array over users spread evenly within 500 m, each known to 10 m."""
    random = np.random.default_rng(users)
    places = 500 * np.sqrt(random.random(users)) * np.exp(1j * math.tau * random.random(users))
    overrides = {
        "array.rows": side,
        "array.columns": side,
        "uncertainty.user_radius_m": 10,
        "world.duration_s": duration_s,
        "world.users_m": [(place.real, place.imag) for place in places.tolist()],
    }
    return load_settings(None, overrides)


def first_setpoint(scenario: Path) -> tuple[float, float]:
    """Seconds from starting a new Python to its first setpoint, without ROS; and its peak memory in MB."""
    began_s = time.perf_counter()
    with subprocess.Popen([sys.executable, "-c", _FIRST_SETPOINT, str(scenario)], stdout=subprocess.PIPE) as child:
        line = child.stdout.readline() if child.stdout else b""
        return time.perf_counter() - began_s, float(line or "nan") / 1024
