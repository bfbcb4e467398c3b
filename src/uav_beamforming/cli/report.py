"""`uav-beamforming report`: one self-contained page from a trace or a recording."""

import argparse
from pathlib import Path

from uav_beamforming import recording
from uav_beamforming.cli.options import add_set_argument, apply_assignments, parse_assignments
from uav_beamforming.errors import InputError
from uav_beamforming.report.page import write_report
from uav_beamforming.resources import find_scenario
from uav_beamforming.results.scene import load_scene
from uav_beamforming.results.trace import Trace, read_scene_text, read_trace
from uav_beamforming.settings import Settings, load_settings
from uav_beamforming.sim.radio.replay import replay, same_radio
from uav_beamforming.zones import load_airspace
from uav_beamforming.zones.airspace import Airspace

_TRACE = "trace.npz"
_NO_SCENE = "This trace holds no settings or zones, so the defaults were assumed. Name its scenario with --settings."
_REPLAYED = "The SINR is not the flight's own: its beams were sent again through the radio that --set describes."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("source", type=Path, metavar="PATH", help="a folder from `simulate`, a trace, or a recording")
    parser.add_argument("--out", type=Path, metavar="FILE", help="the page; by default it goes beside the source")
    parser.add_argument("--settings", metavar="SCENARIO", help="settings and zones to use in place of the stored ones")
    add_set_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    """Write the page and print its path."""
    source: Path = arguments.source
    page = _page_path(source, arguments.out)
    scene, trace = _read(source, stored_scene=arguments.settings is None)
    given = None if arguments.settings is None else load_settings(find_scenario(arguments.settings))
    flown, airspace = scene or (Settings(), Airspace())
    flown = given or flown
    settings = apply_assignments(flown, arguments.set)
    if given:
        airspace = load_airspace(settings)
    else:
        _refuse_zone_changes(arguments.set)
    _check_elements(source, settings, trace)
    remarks = [] if given or scene else [_NO_SCENE]
    if not same_radio(flown, settings):
        trace, remarks = replay(settings, trace), [*remarks, _REPLAYED]
    title = (source.resolve().parent if source.name == _TRACE else source.resolve()).name
    write_report(settings, airspace, trace, page, title, " ".join(remarks))
    print(*remarks, f"Wrote {page}", sep="\n")
    return 0


def _refuse_zone_changes(assignments: list[str]) -> None:
    for key in parse_assignments(assignments):
        if key.startswith("zones.") and key != "zones.margin_m":
            raise InputError(f"--set {key}: a flight stores its zones as shapes; to draw others, also give --settings")


def _check_elements(source: Path, settings: Settings, trace: Trace) -> None:
    elements = settings.array.rows * settings.array.columns
    if trace.weights.shape[2] != elements:
        raise InputError(
            f"{source}: the weights are for {trace.weights.shape[2]} elements, but the settings have {elements}; "
            "name the flight's own with --settings"
        )


def _page_path(source: Path, out: Path | None) -> Path:
    if out is not None:
        if out.is_dir():
            return out / "report.html"
        if out.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{out}: --out should be a folder that exists, or a name that ends in .html")
        return out
    if source.is_dir():
        return source / "report.html"
    return source.with_name("report.html" if source.name == _TRACE else f"{source.stem}.report.html")


def _read(source: Path, stored_scene: bool) -> tuple[tuple[Settings, Airspace] | None, Trace]:
    if (source / _TRACE).is_file():
        source = source / _TRACE
    elif recording.is_recording(source):
        settings, airspace, trace = recording.read_recording(source)
        return (settings, airspace), trace
    elif source.is_dir():
        raise InputError(f"{source}: holds neither {_TRACE} nor an MCAP recording")
    trace = read_trace(source)
    text = read_scene_text(source) if stored_scene else ""
    try:
        return load_scene(text, str(source)) if text else None, trace
    except InputError as error:
        raise InputError(f"{error}; name the flight's scenario with --settings") from None
