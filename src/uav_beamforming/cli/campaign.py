"""`uav-beamforming campaign`: attack the no-fly guarantee in seeded random worlds, or replay one of them."""

import argparse
import time
from collections.abc import Sequence
from itertools import count, groupby, islice
from pathlib import Path

from joblib import Parallel, delayed
from rich import box
from rich.console import Console
from rich.progress import track
from rich.table import Table

from uav_beamforming import flight
from uav_beamforming.cli.cluster import cluster
from uav_beamforming.errors import InputError
from uav_beamforming.results.files import replacing
from uav_beamforming.sim.campaign import Outcome, attack, needs_guard, random_trial, replay
from uav_beamforming.sim.campaign.attack import judge
from uav_beamforming.sim.campaign.flying import fly
from uav_beamforming.sim.campaign.situations import SITUATIONS, SOUND
from uav_beamforming.sim.campaign.worlds import DURATION_S, WORLDS_PER_SITE, situation_of

_SEEDS_NAMED = 20
_CONTROL_WORLDS = 26
"""The first ones, which are flown without the guard too: one of each situation for each pilot."""
_DURATIONS_S = (1, 600)
_DOUBTS = ("no_safe_stop", "not_following")
"""Notices that cannot appear while the assumptions of the guarantee hold."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add, names = parser.add_argument, list(SITUATIONS)
    add("--worlds", type=int, default=1000, metavar="N", help="how many worlds (default 1000)")
    add("--seed", type=int, default=0, help="seed of the first world; the rest count up (default 0)")
    add("--only", nargs="+", choices=names, default=names, metavar="SITUATION", help=", ".join(names))
    add("--duration", type=float, default=DURATION_S, metavar="S", help="seconds to fly in each (default %(default)g)")
    add("--jobs", type=int, metavar="N", help="worker processes (default: one per core)")
    add("--dask", metavar="ADDRESS", help="run on the Dask cluster whose scheduler is at this address")
    add("--replay", type=int, metavar="SEED", help="fly this one world, and tell what happened in it")
    add("--picture", type=Path, metavar="FILE.png", help="with --replay, draw the flight too")


def run(arguments: argparse.Namespace) -> int:
    """Exit 1 if a flight failed, or if none of those flown without the guard broke the margin."""
    _check(arguments)
    if arguments.replay is not None:
        return _replay(arguments.replay, arguments.duration, arguments.picture)
    wanted = (seed for seed in count(arguments.seed) if situation_of(seed) in arguments.only)
    seeds = list(islice(wanted, arguments.worlds))
    with cluster(arguments.dask):
        # Compile here, so that the workers find the kernels in the cache.
        flight.warm_up()
        outcomes, caught, cpu_s = _fly_all(seeds, arguments.duration, arguments.jobs or -1)
    Console().print(_table(outcomes))
    controls = min(len(seeds), _CONTROL_WORLDS)
    print(f"Without the guard, {caught} of the first {controls} worlds ended in a breach.")
    print(f"The flights took {cpu_s:.0f} s of processor time.")
    if failures := _failures(outcomes):
        for what, failed in failures.items():
            print(f"FAILED: {what} in {len(failed)} of {len(seeds)} worlds, first in seeds {failed[:_SEEDS_NAMED]}.")
        print("--replay SEED shows what happened in one.")
        return 1
    print(f"No avoidable breach and no fly-away in {len(seeds)} worlds.")
    if not caught:
        print("INCONCLUSIVE: these worlds did not need the guard. Fly others.")
    return 0 if caught else 1


def _check(arguments: argparse.Namespace) -> None:
    for name, least in (("worlds", 1), ("seed", 0), ("jobs", 1), ("replay", 0)):
        if (value := getattr(arguments, name)) is not None and value < least:
            raise InputError(f"--{name}: should be at least {least}, but got {value}")
    shortest_s, longest_s = _DURATIONS_S
    if not shortest_s <= arguments.duration <= longest_s:
        raise InputError(f"--duration: should be {shortest_s} to {longest_s} seconds, but got {arguments.duration:g}")
    if arguments.picture and arguments.replay is None:
        raise InputError("--picture: draws one flight, so it needs --replay SEED")
    if arguments.picture and arguments.picture.suffix.lower() != ".png":
        raise InputError(f"--picture: should end in .png, but got {arguments.picture}")


def _replay(seed: int, duration_s: float, picture: Path | None) -> int:
    flown = fly(random_trial(seed, duration_s))
    outcome = judge(flown)
    print("\n".join(replay.tell(flown, outcome)))
    if picture:
        with replacing(picture) as file:
            file.write(replay.draw(flown))
    return 1 if _failures([outcome]) else 0


def _fly_all(seeds: Sequence[int], duration_s: float, jobs: int) -> tuple[list[Outcome], int, float]:
    """The outcomes, the number of breaches without the guard, and the processor time. Each site is one job."""
    sites = [list(group) for _, group in groupby(seeds, lambda seed: seed // WORLDS_PER_SITE)]
    last_control = seeds[:_CONTROL_WORLDS][-1]
    done = Parallel(n_jobs=jobs, return_as="generator")(delayed(_fly)(site, duration_s, last_control) for site in sites)
    progress = Console(stderr=True)
    shown = track(done, "Flying", len(sites), console=progress, transient=True, disable=not progress.is_terminal)
    outcomes, caught, cpu_s = zip(*shown, strict=True)
    return [outcome for site in outcomes for outcome in site], sum(caught), sum(cpu_s)


def _fly(seeds: Sequence[int], duration_s: float, last_control: int) -> tuple[list[Outcome], int, float]:
    began_s = time.thread_time()
    trials = [random_trial(seed, duration_s) for seed in seeds]
    outcomes, caught = list(map(attack, trials)), sum(needs_guard(one) for one in trials if one.seed <= last_control)
    return outcomes, caught, time.thread_time() - began_s


def _failures(outcomes: Sequence[Outcome]) -> dict[str, list[int]]:
    """The seeds for each way of failing that occurred."""
    seeds = {
        "an avoidable breach": [one.seed for one in outcomes if one.escape],
        "a fly-away": [one.seed for one in outcomes if one.fly_away],
        "a fault of the planner": [one.seed for one in outcomes if one.notices["planner_failed"]],
        "a false alarm": [one.seed for one in outcomes if _alarmed_falsely(one)],
    }
    return {what: failed for what, failed in seeds.items() if failed}


def _alarmed_falsely(outcome: Outcome) -> bool:
    """Plant `firmware` is not the lag of the proof, so its gusts and limits may give cause."""
    sound = outcome.situation == SOUND and outcome.plant != "firmware"
    return sound and any(outcome.notices[code] for code in _DOUBTS)


def _table(outcomes: Sequence[Outcome]) -> Table:
    table = Table("Situation", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in ("Worlds", "Avoidable\nbreaches", "Fly-\naways", "No\nescape", "Least\nspare m", "Flown\nkm"):
        table.add_column(heading, justify="right")
    groups = {name: [one for one in outcomes if one.situation == name] for name in SITUATIONS}
    for name, reckless in (("all, onboard pilot", False), ("all, reckless pilot", True)):
        groups[name] = [one for one in outcomes if one.reckless == reckless]
    for name, group in groups.items():
        if group:
            table.add_row(name, *_cells(group))
    return table


def _cells(group: Sequence[Outcome]) -> list[str]:
    judged = [one for one in group if one.spare_m >= 0 or one.escape]
    counts = len(group), sum(bool(one.escape) for one in group), sum(bool(one.fly_away) for one in group)
    least = f"{min(one.spare_m for one in judged):.2f}" if judged else ""
    flown_km = sum(one.flown_m for one in group) / 1000
    return [*map(str, counts), str(len(group) - len(judged)), least, f"{flown_km:.1f}"]
