"""`uav-beamforming campaign`: the same random worlds with the guard on and off."""

import argparse
from collections.abc import Sequence

from joblib import Parallel, delayed
from rich import box
from rich.console import Console
from rich.progress import track
from rich.table import Table

from uav_beamforming import flight
from uav_beamforming.errors import InputError
from uav_beamforming.sim.campaign import Outcome, attack_both_ways

_SEEDS_NAMED = 10
_DOUBTS = ("no_safe_stop", "not_following", "planner_failed")
"""Notices that cannot appear while the assumptions of the guarantee hold and the code is sound."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("--worlds", type=int, default=1000, metavar="N", help="how many worlds (default 1000)")
    parser.add_argument("--seed", type=int, default=0, help="seed of the first world; the rest count up (default 0)")
    parser.add_argument("--jobs", type=int, metavar="N", help="worker processes (default: one per core)")


def run(arguments: argparse.Namespace) -> int:
    """Exit 1 if a guarded flight broke the margin or lost its proof, or if no unguarded one broke the margin."""
    for name, least in (("worlds", 1), ("seed", 0), ("jobs", 1)):
        if (value := getattr(arguments, name)) is not None and value < least:
            raise InputError(f"--{name}: should be at least {least}, but got {value}")
    # Compile here, so that the workers find the kernels in the cache.
    flight.warm_up()
    seeds = range(arguments.seed, arguments.seed + arguments.worlds)
    flights = Parallel(n_jobs=arguments.jobs or -1, return_as="generator")(map(delayed(attack_both_ways), seeds))
    progress = Console(stderr=True)
    shown = track(flights, "Flying", len(seeds), console=progress, transient=True, disable=not progress.is_terminal)
    guarded, unguarded = zip(*shown, strict=True)
    Console().print(_table(guarded, unguarded))
    broken = [outcome.seed for outcome in guarded if outcome.spare_m < 0]
    if broken:
        print(f"FAILED: {len(broken)} incursions with the guard on, first in seeds {broken[:_SEEDS_NAMED]}.")
        return 1
    doubted = [outcome.seed for outcome in guarded if any(outcome.notices[code] for code in _DOUBTS)]
    if doubted:
        print(f"FAILED: {len(doubted)} guarded flights reported a failure, first in seeds {doubted[:_SEEDS_NAMED]}.")
        return 1
    caught = sum(outcome.spare_m < 0 for outcome in unguarded)
    print(f"No incursion in {len(seeds)} worlds with the guard on; {caught} with it off.")
    if not caught:
        print("INCONCLUSIVE: these worlds did not need the guard. Fly more of them.")
    return 0 if caught else 1


def _table(guarded: Sequence[Outcome], unguarded: Sequence[Outcome]) -> Table:
    table = Table("Guard", "Pilot", "Plant", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in ("Worlds", "Incursions", "Least\nspare m", "Flown\nkm", "Top\nm/s", "Slots\nbraked"):
        table.add_column(heading, justify="right")
    for guard, outcomes in (("on", guarded), ("off", unguarded)):
        for reckless, plant in sorted({(outcome.reckless, outcome.plant) for outcome in outcomes}):
            group = [outcome for outcome in outcomes if (outcome.reckless, outcome.plant) == (reckless, plant)]
            slots = sum(outcome.slots for outcome in group)
            braked = sum(outcome.notices["guard_braking"] for outcome in group) / slots
            least_m = min(outcome.spare_m for outcome in group)
            table.add_row(
                guard,
                "reckless" if reckless else "onboard",
                plant,
                str(len(group)),
                str(sum(outcome.spare_m < 0 for outcome in group)),
                f"{least_m:.2f}" if least_m >= 0 else "none",
                f"{sum(outcome.flown_m for outcome in group) / 1000:.1f}",
                f"{max(outcome.top_speed_m_s for outcome in group):.1f}",
                f"{braked:.1%}",
            )
    return table
