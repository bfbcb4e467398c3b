"""`uav-beamforming bench`: speed and capacity beside other methods, growth, and power beside its lower bound."""

import argparse
import math
import os
import platform
import re
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from rich import box
from rich.console import Console
from rich.progress import track
from rich.table import Table

from uav_beamforming import paper
from uav_beamforming.bench.capacity import compare_capacity
from uav_beamforming.bench.power import compare_with_bound
from uav_beamforming.bench.slots import record_slots
from uav_beamforming.bench.solvers import compare_solvers
from uav_beamforming.bench.steps import GROWTH, StepFigures, crowd, first_setpoint, fly_onboard, steps_beside_qoco
from uav_beamforming.cli.options import add_set_argument, apply_assignments
from uav_beamforming.errors import InputError
from uav_beamforming.resources import find_scenario
from uav_beamforming.results.trace import Trace
from uav_beamforming.settings import Settings, load_settings, with_overrides

_PARTS = ("speed", "capacity", "growth", "power")
_SLOTS = 100
_LAYOUTS = 400
_GROWTH_FLIGHT_S = 20.0
# The yardstick of time is QOCO on the default flight, at the tolerance that the speed part finds for it.
_YARDSTICK_FLIGHT_S, _YARDSTICK_TOLERANCE = 40.0, 1e-3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "scenario", nargs="?", metavar="SCENARIO", help="the flight: `default` for speed, `festival` for capacity"
    )
    parser.add_argument("--only", choices=_PARTS, help="run one part")
    add_set_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    """Run the benchmarks on one core and print their tables. `--set` applies to every flight."""
    scenario, crowded = (find_scenario(arguments.scenario or name) for name in ("default", "festival"))
    settings, crowded_settings = (apply_assignments(load_settings(one), arguments.set) for one in (scenario, crowded))
    if arguments.only != "growth":
        if find_spec("qoco") is None:
            raise InputError("bench needs its peers; install the `bench` extra, in a checkout: pip install '.[bench]'")
        paper.require_solvers("bench")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    console = Console(markup=False, highlight=False, emoji=False, width=120)
    console.print(f"One core of {_processor()}, Python {platform.python_version()}, numpy {np.__version__}")
    if arguments.only in (None, "speed"):
        _speed(console, scenario, settings)
    if arguments.only in (None, "capacity"):
        _capacity(console, crowded, crowded_settings)
    if arguments.only in (None, "growth"):
        _growth(console, arguments.set)
    if arguments.only in (None, "power"):
        _power(console)
    return 0


def _processor() -> str:
    information = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", information.read_text()) if information.exists() else None
    return f"{model[1]} ({platform.machine()})" if model else platform.machine()


def _figure(value: float | None, form: str) -> str:
    return "" if value is None or math.isnan(value) else format(value, form)


def _speed(console: Console, scenario: Path, settings: Settings) -> None:
    console.print(f"Flying {scenario.name} for {settings.world.duration_s:g} s, then solving its slots.")
    trace = fly_onboard(settings)
    slots = record_slots(settings, trace, _SLOTS)
    if not slots:
        raise InputError(f"{scenario}: no group of users is served for long enough to compare solvers on it")
    ours, qoco, *_ = timings = compare_solvers(settings, slots)
    headings = ("Solver", "Along the flight, ms", "Times ours", "Cold, ms", "Times ours", "Tolerance", "Accurate")
    table = Table(*headings, box=box.MARKDOWN)
    for one in timings:
        flight = (_figure(one.flight_ms, ".3f"), _figure(one.flight_ms / ours.flight_ms, ".1f"))
        cold = (_figure(one.cold_ms, ".3f"), _figure(one.cold_ms / ours.cold_ms, ".1f"))
        table.add_row(one.name, *flight, *cold, _figure(one.tolerance, "g"), _figure(one.accurate_share, ".0%"))
    cones = np.median([len(slot.problem.noise) + len(slot.problem.limit) for slot in slots])
    console.print(f"Median times of {len(slots)} slots, which have {cones:.0f} cones in the median:", table)
    _whole_step(console, settings, *steps_beside_qoco(settings, slots, qoco.tolerance or _YARDSTICK_TOLERANCE))
    _first_setpoint(console, scenario)


def _capacity(console: Console, scenario: Path, settings: Settings) -> None:
    console.print(f"Flying {scenario.name} for {settings.world.duration_s:g} s, beside QOCO on the default flight.")
    yardstick = with_overrides(load_settings(find_scenario("default")), {"world.duration_s": _YARDSTICK_FLIGHT_S})
    slots = record_slots(yardstick, fly_onboard(yardstick), _SLOTS)
    trace, qoco_ms = steps_beside_qoco(settings, slots, _YARDSTICK_TOLERANCE)
    steps = StepFigures.of(settings, trace)
    if not np.isfinite(trace.certified_sinr_db[-1:]).any():
        raise InputError(f"{scenario}: nobody is served at the end of the flight, so there is no capacity to compare")
    console.print(f"It serves {steps.served_per_slot:.1f} per slot; the longest wait is {steps.longest_wait_s:.2f} s.")
    _whole_step(console, settings, trace, qoco_ms)
    table = Table("Beams of its last slots", "Served per slot", "Longest wait, s", "Median, ms", box=box.MARKDOWN)
    for one in compare_capacity(settings, trace):
        wait, median = _figure(one.longest_wait_s, ".2f"), _figure(one.median_ms, ".1f")
        table.add_row(one.name, f"{one.served_per_slot:.1f}", wait, median)
    console.print(table)
    _first_setpoint(console, scenario)


def _whole_step(console: Console, settings: Settings, trace: Trace, qoco_ms: float) -> None:
    steps = StepFigures.of(settings, trace)
    table = Table(f"Whole step, {len(trace.t)} slots", "ms", f"QOCO solves of {qoco_ms:.2f} ms", box=box.MARKDOWN)
    for name, value in (("median", steps.median_ms), ("p99", steps.p99_ms), ("longest", steps.longest_ms)):
        table.add_row(name, f"{value:.2f}", f"{value / qoco_ms:.2f}")
    console.print(table)


def _first_setpoint(console: Console, scenario: Path) -> None:
    seconds, megabytes = first_setpoint(scenario)
    console.print(f"A new process, without ROS: first setpoint after {seconds:.2f} s, in {megabytes:.0f} MB.")


def _growth(console: Console, assignments: list[str]) -> None:
    headings = ("Array", "Users", "Median, ms", "p99, ms", "Longest, ms", "Served per slot", "Longest wait, s")
    table = Table(*headings, box=box.MARKDOWN)
    for side, users in track(GROWTH, "Growth", console=Console(stderr=True), transient=True, auto_refresh=False):
        settings = apply_assignments(crowd(side, users, _GROWTH_FLIGHT_S), assignments)
        one = StepFigures.of(settings, fly_onboard(settings))
        figures = (one.median_ms, one.p99_ms, one.longest_ms, one.served_per_slot, one.longest_wait_s)
        table.add_row(
            f"{settings.array.rows}x{settings.array.columns}", str(users), *(f"{figure:.2f}" for figure in figures)
        )
    console.print(table)


def _power(console: Console) -> None:
    seeds = track(range(_LAYOUTS), "Power", console=Console(stderr=True), transient=True)
    layouts = [compare_with_bound(seed) for seed in seeds]
    both = [one for one in layouts if math.isfinite(one.design_w) and math.isfinite(one.bound_w)]
    worst, excess_db = max(both, key=lambda one: one.excess_db), [one.excess_db for one in both]
    console.print(
        f"Power over the semidefinite bound, in the {len(both)} of {len(layouts)} layouts where both solve: "
        f"least {min(excess_db):.3f} dB, median {np.median(excess_db):.3f} dB, "
        f"p90 {np.percentile(excess_db, 90):.3f} dB, worst {worst.excess_db:.3f} dB (seed {worst.seed})."
    )
    console.print(f"Neither solves: {sum(one.design_w == one.bound_w == math.inf for one in layouts)} layouts.")
    for one in layouts:
        if one not in both and one.design_w != one.bound_w:
            console.print(
                f"Seed {one.seed}, {one.users} users: design {one.design_w:.3g} W, bound {one.bound_w:.3g} W."
            )
