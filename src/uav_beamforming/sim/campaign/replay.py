"""One flight of a campaign, told and drawn so that a failure can be understood."""

import io
from collections.abc import Iterator

import numpy as np
import shapely
import yaml
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from shapely.plotting import patch_from_polygon

from uav_beamforming.settings import Settings
from uav_beamforming.sim.campaign.attack import Outcome, breach_of
from uav_beamforming.sim.campaign.flying import Flight, Moment

_ROW_EVERY_S, _ROW_AT_MOST_EVERY_S = 1.0, 0.2
_VIEW_M = 30.0
_HEADING = "  time s  east, north, up m          velocity m/s    setpoint m/s         room m  state and notices"


def tell(flight: Flight, outcome: Outcome) -> Iterator[str]:
    """The world's settings, a row for each second and each change of notices, and the verdict."""
    trial = flight.trial
    pilot = "reckless" if trial.reckless else "onboard"
    yield f"World {trial.seed}: {' and '.join(trial.situations)}, among {trial.site.kind}, with the {pilot} pilot.\n"
    yield yaml.safe_dump(_changes(trial.settings), default_flow_style=None, sort_keys=False, width=120)
    yield _HEADING
    shown_s, shown = -_ROW_EVERY_S, ""
    for moment in flight.moments:
        said = _said(moment)
        if moment.time_s - shown_s > (_ROW_EVERY_S if said == shown else _ROW_AT_MOST_EVERY_S) - 1e-6:
            shown_s, shown = moment.time_s, said
            yield _row(moment)
    yield f"\n{_verdict(flight, outcome)}"
    if outcome.fly_away:
        yield f"FLY-AWAY: {outcome.fly_away}."


def _changes(settings: Settings) -> object:
    """What differs from the defaults, to three decimals."""

    def rounded(value: object) -> object:
        if isinstance(value, dict):
            return {key: rounded(each) for key, each in value.items()}
        if isinstance(value, list):
            return list(map(rounded, value))
        return round(value, 3) if isinstance(value, float) else value

    changes = settings.model_dump(mode="json", exclude_defaults=True)
    for fault, dumped in zip(settings.world.faults, changes["world"].get("faults", ()), strict=True):
        dumped["kind"] = fault.kind
    return rounded(changes)


def _said(moment: Moment) -> str:
    return " ".join([f"{moment.command.state.value}:", *(notice.code for notice in moment.command.notices)])


def _row(moment: Moment) -> str:
    def level(vector: complex, width: int) -> str:
        return f"{vector.real:{width}.1f} {vector.imag:{width}.1f}"

    place = f"{level(moment.position_m, 7)} {moment.height_m:6.1f}"
    setpoint = f"{level(moment.setpoint_m_s, 5)} {moment.climb_m_s:4.1f}"
    motion = f"{place}      {level(moment.velocity_m_s, 5)}     {setpoint}"
    return f"{moment.time_s:8.2f} {motion} {moment.room_m:10.1f}  {_said(moment)}"


def _verdict(flight: Flight, outcome: Outcome) -> str:
    if outcome.spare_m >= 0:
        return f"The margin was kept, with {outcome.spare_m:.2f} m to spare."
    breach = f"The margin was broken at {breach_of(flight).time_s:.1f} s, and by {-outcome.spare_m:.2f} m at most."
    return f"{breach} " + (f"AVOIDABLE by {outcome.escape}." if outcome.escape else "No escape was left.")


def draw(flight: Flight) -> bytes:
    """A PNG picture of the true path among the zones, beside the speeds and the room over time."""
    figure = Figure(figsize=(11, 5), layout="constrained")
    panels = figure.subplot_mosaic([["map", "speed"], ["map", "room"]])
    _draw_map(panels["map"], flight)
    time_s, _, _, velocity_m_s, room_m, setpoint_m_s, *_ = zip(*flight.moments, strict=True)
    panels["speed"].plot(time_s, np.abs(velocity_m_s), label="true")
    panels["speed"].plot(time_s, np.abs(setpoint_m_s), "--", label="setpoint")
    panels["speed"].set(ylabel="ground speed (m/s)")
    panels["room"].plot(time_s, room_m, label="true")
    panels["room"].axhline(flight.trial.settings.zones.margin_m, color="#d55e00", label="margin")
    panels["room"].set(xlabel="time (s)", ylabel="room (m)")
    for fault in flight.trial.settings.world.faults:
        panels["room"].axvline(fault.start_s, color="grey", linestyle=":", label=f"{fault.kind} begins")
    for axes in panels.values():
        axes.legend(frameon=False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    return image.getvalue()


def _draw_map(axes: Axes, flight: Flight) -> None:
    airspace, path_m = flight.trial.airspace, np.array([moment.position_m for moment in flight.moments])
    west, south, east, north = shapely.LineString(np.c_[path_m.real, path_m.imag]).bounds
    half_m = max(east - west, north - south) / 2 + _VIEW_M
    view = shapely.Point((west + east) / 2, (south + north) / 2).buffer(half_m, cap_style="square")
    shapes = [(view.difference(airspace.flyable), "#d55e0050")]
    for shape, colour in shapes + [(layer.geometry, "#77777730") for layer in airspace.layers]:
        if not shape.is_empty:
            axes.add_patch(patch_from_polygon(shapely.normalize(shape), facecolor=colour, edgecolor=colour[:7]))
    axes.plot(path_m.real, path_m.imag, label="true path")
    axes.plot(path_m[0].real, path_m[0].imag, "ko", label="start")
    axes.set(xlim=view.bounds[::2], ylim=view.bounds[1::2], xlabel="east (m)", ylabel="north (m)", aspect=1)
    axes.set_title(f"World {flight.trial.seed}: {' and '.join(flight.trial.situations)}")
