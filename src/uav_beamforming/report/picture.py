"""One picture of a flight: path, zones, users and beams, with SINR and power over time."""

from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Circle, Patch, PathPatch
from matplotlib.path import Path as Boundary

from uav_beamforming.array_types import Floats
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.model.aerodynamics import aerodynamic_power_w
from uav_beamforming.report import view
from uav_beamforming.report.footprint import footprints_m
from uav_beamforming.results.analysis import Analysis, analyse
from uav_beamforming.results.files import replacing
from uav_beamforming.results.summary import Summary, summarise
from uav_beamforming.results.trace import Trace
from uav_beamforming.results.wording import amount, headlines
from uav_beamforming.settings import Settings
from uav_beamforming.zones.airspace import Airspace

_INK, _MUTED, _RED = "#1c2733", "#66727f", "#d1342b"
_ORANGE = view.USER_COLOURS[1]
_MOST_LABELS = 24
_POINTS = 400
_ARROW = Boundary([(-10, 1), (3, 1), (3, 4), (10, 0), (3, -4), (3, -1), (-10, -1), (-10, 1)], closed=True)
_STYLE = {
    # A scheme's name is the user's text, in which a dollar sign is only that.
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9.5,
    "text.color": _INK,
    "axes.axisbelow": True,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.edgecolor": "#c3cad1",
    "axes.labelcolor": _MUTED,
    "axes.formatter.useoffset": False,
    "xtick.color": _MUTED,
    "ytick.color": _MUTED,
    "hatch.linewidth": 0.4,
    "grid.color": "#e9edf0",
    "legend.fontsize": 8.5,
    "legend.frameon": False,
}


def draw_flight(
    settings: Settings, airspace: Airspace, trace: Trace, path: Path, analysis: Analysis | None = None
) -> None:
    """Write the picture as a PNG."""
    analysis = analysis or analyse(settings, airspace, trace)
    summary = summarise(settings, airspace, trace, analysis)
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(12.5, 7.6), layout="constrained")
        axes = figure.subplot_mosaic("ms;mu;mr;mt;mp", width_ratios=[1.2, 1], height_ratios=[1.4, 0.6, 0.6, 0.6, 1.15])
        _draw_map(axes["m"], settings, airspace, trace, analysis)
        _draw_sinr(axes["s"], trace, analysis)
        _draw_served(axes["u"], trace, analysis)
        _draw_rates(axes["r"], trace, analysis, summary)
        _draw_transmitted(axes["t"], trace, analysis)
        _draw_power(axes["p"], settings, trace, analysis, summary)
        for key in "surtp":
            axes[key].set_xlim(trace.t[0] - analysis.slot_s[0], trace.t[-1])
            axes[key].tick_params(labelbottom=key == "p")
            axes[key].spines[["top", "right"]].set_visible(False)
            axes[key].grid(axis="y")
        lines = dict(headlines(summary))
        shown = [f"{label}: {lines[label]}" for label in ("Promises kept", "Users served", "Zone clearance")]
        figure.suptitle("    |    ".join([trace.scheme[:40] or "flight", *shown]), fontsize=10.5)
        with replacing(path) as file:
            figure.savefig(file, format="png", dpi=120)


def _draw_map(axes: Axes, settings: Settings, airspace: Airspace, trace: Trace, analysis: Analysis) -> None:
    window = view.Window.around(trace)
    array = AntennaArray.from_settings(settings)
    _draw_zones(axes, airspace, window)
    for column, rings in footprints_m(array, trace, -1, analysis.service.target_db, window.grown(1.04)).items():
        colour = view.user_colour(column)
        _fill(axes, rings, face=(colour, 0.24), edge=(colour, 0.9))
    axes.add_patch(Circle((0, 0), settings.flight.service_radius_m, fill=False, color=_MUTED, ls=(0, (5, 4)), lw=0.8))
    _draw_users(axes, trace)
    east, north = trace.position[:, :2].T
    axes.plot(east, north, color=_INK, lw=1.1, zorder=4)
    axes.plot(east[0], north[0], "s", color="white", mec=_INK, ms=6, zorder=5)
    axes.plot(east[-1], north[-1], "X", color=_INK, mec="white", ms=11, zorder=6)
    axes.set(
        xlim=(window.west_m, window.west_m + window.size_m),
        ylim=(window.south_m, window.south_m + window.size_m),
        aspect="equal",
        xlabel="east (m)",
        ylabel="north (m)",
        title="Path, and where the last beams reach the target on an ideal array",
    )
    _draw_key(axes, trace, bool(airspace.keep_out or airspace.keep_in))


def _draw_zones(axes: Axes, airspace: Airspace, window: view.Window) -> None:
    areas = [(area, False) for area in airspace.keep_out] + [(area, True) for area in airspace.keep_in]
    for area, keep_in in areas:
        _fill(axes, view.rings_m(view.forbidden_part(area, keep_in, window.grown(1.1))), (_RED, 0.16), (_RED, 1), "///")


def _fill(
    axes: Axes, rings: list[Floats], face: tuple[str, float], edge: tuple[str, float], hatch: str | None = None
) -> None:
    if rings:
        outline = Boundary.make_compound_path(*(Boundary(ring, closed=True) for ring in rings))
        axes.add_artist(PathPatch(outline, facecolor=face, edgecolor=edge, lw=0.8, hatch=hatch))


def _draw_users(axes: Axes, trace: Trace) -> None:
    for column, user in enumerate(trace.user_id.tolist()):
        track = trace.user_position[:, column, :2]
        track, colour = track[np.isfinite(track).all(axis=1)], view.user_colour(column)
        if not len(track):
            continue
        gone = np.isnan(trace.user_position[-1, column, 0])
        axes.plot(*track[:: len(track) // _POINTS + 1].T, color=colour, lw=1, ls=":")
        axes.plot(*track[-1], "o", color="white" if gone else colour, mec=colour if gone else "white", ms=8, zorder=5)
        if len(trace.user_id) <= _MOST_LABELS:
            axes.annotate(str(user), track[-1], (6, 5), textcoords="offset points", weight="bold", zorder=7)


def _draw_key(axes: Axes, trace: Trace, has_zones: bool) -> None:
    key = [
        Line2D([], [], color=_INK, lw=1.1, label="path"),
        Line2D([], [], ls="", marker="s", color="white", mec=_INK, label="start"),
        Line2D([], [], ls="", marker="X", color=_INK, mec="white", ms=10, label="vehicle"),
        Line2D([], [], ls="", marker="o", color=view.user_colour(0), label="user"),
        Line2D([], [], color=_MUTED, ls="--", lw=0.8, label="service radius"),
        *([Patch(facecolor=(_RED, 0.16), edgecolor=_RED, hatch="///", label="no-fly")] if has_zones else []),
    ]
    wind = np.nan_to_num(trace.wind[:, :2]).mean(axis=0)
    speed = float(np.hypot(*wind))
    if speed >= 0.3:
        arrow = MarkerStyle(_ARROW).rotated(rad=np.arctan2(wind[1], wind[0]))
        key.append(Line2D([], [], ls="", marker=arrow, ms=14, mew=0, color=_MUTED, label=f"wind {speed:.1f} m/s"))
    axes.legend(handles=key, loc="best", frameon=True, framealpha=0.9, edgecolor="#e9edf0").set_zorder(8)


def _draw_sinr(axes: Axes, trace: Trace, analysis: Analysis) -> None:
    service, starts = analysis.service, view.bin_starts(len(trace.t), _POINTS)
    for column, series in enumerate(view.lowest(service.serving_sinr_db, starts).T):
        axes.plot(trace.t[starts], series, ".-", color=view.user_colour(column), lw=0.9, ms=1)
    for target_db in np.unique(service.target_db):
        axes.axhline(target_db, color=_RED, ls="--", lw=1)
        _label_level(axes, target_db, f"target {target_db:g} dB", _RED)
    promised_db = view.average_known(np.where(service.promised, trace.certified_sinr_db, np.nan), starts)
    axes.plot(trace.t[starts], promised_db, color=_INK, lw=1, label="mean promise", zorder=1.5)
    low, high = axes.get_ylim()
    axes.set(title="SINR achieved by each user", ylabel="dB", ylim=(low - 0.08 * (high - low), high))
    _key_above(axes)


def _draw_served(axes: Axes, trace: Trace, analysis: Analysis) -> None:
    service, starts = analysis.service, view.bin_starts(len(trace.t), _POINTS)
    present, served = (view.average(flags.sum(axis=1), starts) for flags in (service.present, service.served))
    axes.fill_between(trace.t[starts], served, color=view.user_colour(0), alpha=0.35, lw=0)
    axes.plot(trace.t[starts], served, color=view.user_colour(0), lw=1)
    axes.plot(trace.t[starts], present, color=_MUTED, lw=1, ls=":")
    for name, flags, colour in (("obstructed", trace.obstructed, _INK), ("probed", service.probed, _ORANGE)):
        if flags.any():
            axes.plot(trace.t[starts], view.average(flags.sum(axis=1), starts), color=colour, lw=1, label=name)
            _key_above(axes)
    axes.set(title="Users served, of those present", ylabel="users", ylim=(0, 1.15 * max(present.max(), 1)))
    axes.locator_params(axis="y", integer=True, nbins=4)


def _draw_rates(axes: Axes, trace: Trace, analysis: Analysis, summary: Summary) -> None:
    starts = view.bin_starts(len(trace.t), _POINTS)
    below = np.zeros(len(starts))
    for column, series in enumerate(analysis.service.goodput_bit_s.T):
        above = below + view.average(1e-6 * series, starts)
        axes.fill_between(trace.t[starts], below, above, color=view.user_colour(column), lw=0)
        below = above
    efficiency = amount(summary["rates"]["mbit_per_joule"], ".3g", "Mbit/J")
    axes.set(title=f"Goodput by user: {efficiency}", ylabel="Mbit/s", ylim=(0, 1.1 * below.max() or 1))


def _draw_transmitted(axes: Axes, trace: Trace, analysis: Analysis) -> None:
    starts = view.bin_starts(len(trace.t), _POINTS)
    sent_w = view.average(analysis.transmit_w, starts)
    sent_dbm = 30 + 10 * np.log10(np.where(sent_w > 0, sent_w, np.nan))
    axes.plot(trace.t[starts], sent_dbm, color=view.user_colour(1), lw=1.1)
    axes.set(title="Power transmitted", ylabel="dBm")


def _draw_power(axes: Axes, settings: Settings, trace: Trace, analysis: Analysis, summary: Summary) -> None:
    starts = view.bin_starts(len(trace.t), _POINTS)
    flying, total = (view.average(series, starts) for series in (analysis.power.aerodynamic_w, analysis.power.total_w))
    axes.plot(trace.t[starts], flying, color=_INK, lw=1.1, label="flight")
    axes.plot(trace.t[starts], total, color=view.user_colour(1), lw=1.1, label="flight and radio")
    levels = {
        "hover in still air": float(aerodynamic_power_w(0, settings.power)),
        "floor for the mean wind": summary["power_w"]["aerodynamic_floor"],
    }
    for name, level_w in levels.items():
        axes.axhline(level_w, color=_MUTED, ls="--", lw=0.8)
        _label_level(axes, level_w, f"{name} {level_w:.1f} W", _MUTED)
    low, high = axes.get_ylim()
    axes.set(title="Power drawn", ylabel="W", xlabel="time (s)", ylim=(low - 0.14 * (high - low), high))
    _key_above(axes)


def _key_above(axes: Axes) -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, borderpad=0).set_in_layout(False)


def _label_level(axes: Axes, level: float, text: str, colour: str) -> None:
    axes.annotate(
        text,
        (1, level),
        (-2, -3),
        xycoords=axes.get_yaxis_transform(),
        textcoords="offset points",
        ha="right",
        va="top",
        color=colour,
        size=8.5,
    )
