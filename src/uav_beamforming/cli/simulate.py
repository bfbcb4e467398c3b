"""`uav-beamforming simulate`: fly a scenario offline."""

import argparse
import tempfile
from pathlib import Path

from rich.console import Console
from rich.progress import Progress, TimeElapsedColumn

from uav_beamforming import paper
from uav_beamforming.cli.options import add_set_argument, apply_assignments
from uav_beamforming.controller import Controller
from uav_beamforming.errors import InputError
from uav_beamforming.report.picture import draw_flight
from uav_beamforming.resources import find_scenario
from uav_beamforming.results.analysis import analyse
from uav_beamforming.results.scene import dump_scene
from uav_beamforming.results.summary import summarise, write_summary
from uav_beamforming.results.trace import write_trace
from uav_beamforming.results.wording import describe
from uav_beamforming.settings import Settings, load_settings, with_overrides
from uav_beamforming.sim import Scheme, World, fly
from uav_beamforming.sim.loop import slot_count
from uav_beamforming.sim.radio import TrueRadio
from uav_beamforming.zones import load_airspace
from uav_beamforming.zones.airspace import Airspace

_LONGEST_S = 86400


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    schemes = list(dict.fromkeys(["onboard", *paper.SCHEMES]))
    parser.add_argument("scenario", metavar="SCENARIO", help="a settings file, or a shipped scenario such as `default`")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="folder for the results")
    parser.add_argument("--scheme", default="onboard", choices=schemes, metavar="NAME", help=", ".join(schemes))
    parser.add_argument("--duration", type=float, metavar="S", help="seconds to fly, in place of world.duration_s")
    add_set_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    """Check everything, fly, and write the trace, the summary and the picture."""
    settings = apply_assignments(_load(arguments.scenario, arguments.duration), arguments.set)
    airspace, slots = _zones_for_whole_flight(settings), slot_count(settings)
    # Building a world and its radio reads their files, so that a bad one is refused before the kernels compile.
    World(settings)
    TrueRadio(settings)
    _prepare_folder(arguments.out)
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    for note in airspace.notes:
        console.print(note, soft_wrap=True)
    with Progress(*Progress.get_default_columns(), TimeElapsedColumn(), console=console, refresh_per_second=4) as bar:
        task = bar.add_task("Preparing (the first run compiles)", total=None)
        scheme = _make_scheme(arguments.scheme, settings, airspace)
        bar.reset(task, total=slots, description=f"Flying {settings.world.duration_s:g} s")
        trace = fly(settings, scheme, arguments.scheme, lambda: bar.advance(task))
    write_trace(arguments.out / "trace.npz", trace, dump_scene(settings, airspace))
    analysis = analyse(settings, airspace, trace)
    summary = summarise(settings, airspace, trace, analysis)
    write_summary(arguments.out / "summary.json", summary)
    draw_flight(settings, airspace, trace, arguments.out / "flight.png", analysis)
    print(f"{describe(summary)}\nWrote trace.npz, summary.json and flight.png to {arguments.out}")
    return 0


def _load(scenario: str, duration_s: float | None) -> Settings:
    if duration_s is not None and not 0 < duration_s <= _LONGEST_S:
        raise InputError(f"--duration: should be above 0 and at most {_LONGEST_S} seconds, but got {duration_s:g}")
    return load_settings(find_scenario(scenario), {} if duration_s is None else {"world.duration_s": duration_s})


def _zones_for_whole_flight(settings: Settings) -> Airspace:
    """Zones are loaded once, so those whose time window opens during the flight apply from its start."""
    lookahead_s = max(settings.zones.lookahead_s, settings.world.duration_s)
    return load_airspace(with_overrides(settings, {"zones.lookahead_s": lookahead_s}))


def _prepare_folder(folder: Path) -> None:
    """Find out now, and not after a long flight, that the results have nowhere to go."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except FileExistsError as error:
        raise InputError(f"{folder}: --out should be a folder, but this is a file") from error
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror or error}") from error


def _make_scheme(name: str, settings: Settings, airspace: Airspace) -> Scheme:
    if name != "onboard":
        return paper.make_scheme(name, settings, airspace)
    controller = Controller(settings, airspace)
    controller.warm_up()
    return controller
