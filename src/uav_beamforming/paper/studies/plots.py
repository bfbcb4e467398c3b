"""Drawing each figure from the rows of its CSV file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from uav_beamforming.array_types import Floats
from uav_beamforming.paper.studies.tables import Row
from uav_beamforming.results.files import replacing
from uav_beamforming.settings import Settings

# Colours that readers with a colour deficiency can tell apart. Curves often coincide, so the markers nest.
_LOOKS = {
    "paper-optimal": ("#0072B2", "s", 9),
    "paper-sca": ("#E69F00", "o", 6),
    "hover-optimal": ("#009E73", "^", 7),
    "hover-mrt": ("#CC79A7", "v", 7),
    "nonrobust-wind": ("#D55E00", "D", 5),
    "nonrobust-aod": ("#D55E00", "D", 5),
    "onboard": ("#000000", "x", 6),
}


def _split(rows: list[Row], key: str) -> Iterator[tuple[Any, list[Row]]]:
    for value in dict.fromkeys(row[key] for row in rows):
        yield value, [row for row in rows if row[key] == value]


def _column(rows: list[Row], key: str) -> Floats:
    return np.array([row[key] for row in rows], dtype=float)


def _look(scheme: str) -> dict[str, Any]:
    colour, marker, size = _LOOKS[scheme]
    return {"color": colour, "marker": marker, "markersize": size, "markerfacecolor": "none", "linewidth": 1.3}


def _key(dashes: Any, label: str) -> Line2D:
    return Line2D([], [], color="0.4", linestyle=dashes, label=label)


def _panels(rows: int, columns: int, size: tuple[float, float], **shared: Any) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=size, layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for axes in panels:
        axes.grid(alpha=0.25)
    return figure, panels


def _save(figure: Figure, path: Path) -> None:
    with replacing(path) as file:
        figure.savefig(file, format="png", dpi=90)


def draw_power_curve(rows: list[Row], path: Path) -> None:
    """Aerodynamic power against airspeed, with hover and the minimum marked."""
    figure, (axes,) = _panels(1, 1, (5.5, 3.3))
    speeds, watts = _column(rows, "airspeed_m_s"), _column(rows, "aerodynamic_w")
    axes.plot(speeds, watts, color="#0072B2")
    for index, name, align in ((0, "hover", "left"), (int(watts.argmin()), "best endurance", "center")):
        axes.plot(speeds[index], watts[index], "o", color="black")
        place = (speeds[index], watts[index])
        axes.annotate(f"{name}\n{watts[index]:.1f} W", place, (0, 14), textcoords="offset points", ha=align)
    axes.set(xlabel="Airspeed (m/s)", ylabel="Aerodynamic power (W)")
    _save(figure, path)


def draw_paths(settings: Settings, rows: list[Row], path: Path) -> None:
    """A map for each scheme, with the users, the zones and the infeasible slots."""
    flights = list(_split(rows, "scheme"))
    figure, panels = _panels(2, 3, (10.5, 7.6), sharex=True, sharey=True)
    for axes, (scheme, samples) in zip(panels, flights, strict=False):
        east, north, feasible = (_column(samples, key) for key in ("east_m", "north_m", "feasible_share"))
        for corners in settings.zones.polygons_m.values():
            axes.add_patch(Polygon(corners, facecolor="0.85", edgecolor="0.5"))
        axes.plot(*np.transpose(settings.world.users_m), "*", color="0.35", markersize=9, label="user")
        start = settings.world.start_m
        axes.plot([start[0], *east], [start[1], *north], color=_LOOKS[scheme][0], linewidth=1)
        axes.plot(*start, "o", color="black", markerfacecolor="white", label="start")
        axes.plot(east[-1], north[-1], "s", color="black", markersize=4, label="end")
        short = feasible < 0.5
        axes.plot(east[short], north[short], ".", color="red", markersize=3, label="infeasible; on board, in turns")
        axes.set_title(f"{scheme}: {feasible.mean():.0%} feasible", fontsize=11)
        axes.set_aspect("equal")
    for axes in panels[len(flights) :]:
        axes.set_axis_off()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    figure.supxlabel("East (m)", fontsize=10)
    figure.supylabel("North (m)", fontsize=10)
    _save(figure, path)


def draw_speeds(rows: list[Row], path: Path) -> None:
    """Airspeed above ground speed, for each scene."""
    figure, panels = _panels(2, 2, (10.5, 5.2), sharex=True, sharey=True)
    for column, (scene, scene_rows) in enumerate(_split(rows, "scene")):
        panels[column].set_title(scene.capitalize(), fontsize=11)
        panels[2 + column].set_xlabel("Time (s)")
        for scheme, samples in _split(scene_rows, "scheme"):
            look = {"color": _LOOKS[scheme][0], "linewidth": 2.2 if scheme == "paper-optimal" else 1, "label": scheme}
            for axes, key in ((panels[column], "airspeed_m_s"), (panels[2 + column], "ground_speed_m_s")):
                axes.plot(_column(samples, "time_s"), _column(samples, key), **look)
    panels[0].set_ylabel("Airspeed (m/s)")
    panels[2].set_ylabel("Ground speed (m/s)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    _save(figure, path)


def draw_sweep(column: str, label: str, rows: list[Row], path: Path) -> None:
    """Total power, transmit power and the feasible share, against one column."""
    figure, panels = _panels(1, 3, (10.5, 3.9))
    handles = [Line2D([], [], label=scheme, **_look(scheme)) for scheme, _ in _split(rows, "scheme")]
    for dashes, (series, series_rows) in zip(("-", ":"), _split(rows, "series"), strict=False):
        handles.append(_key(dashes, series))
        for scheme, points in _split(series_rows, "scheme"):
            for axes, key, unit in zip(panels, ("total_w", "transmit_w", "feasible_share"), (1, 1e3, 100), strict=True):
                axes.plot(_column(points, column), unit * _column(points, key), linestyle=dashes, **_look(scheme))
    ticks = np.unique(_column(rows, column))
    for axes, title in zip(panels, ("Total power (W)", "Transmit power (mW)", "Feasible slots (%)"), strict=True):
        axes.set(xlabel=label, ylabel=title, xscale="log" if ticks[-1] > 10 * ticks[0] > 0 else "linear")
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set_xticks([], minor=True)
    if np.isfinite(_column(rows, "transmit_w")).any():
        panels[1].set_yscale("log")
    panels[2].set_ylim(-5, 105)
    figure.legend(handles=handles, loc="outside upper center", ncols=(len(handles) + 1) // 2, frameon=False)
    _save(figure, path)


def draw_service(target_db: float, rows: list[Row], path: Path) -> None:
    """The worst user's SINR, the share of beams on target, and the step time, against the users' position error."""
    figure, (sinr, shares, times) = _panels(1, 3, (10.5, 3.9))
    curves = (
        (sinr, 1, "SINR of the worst user (dB)", {"achieved_worst_db": "achieved", "certified_worst_db": "certified"}),
        (shares, 100, "Share (%)", {"on_target_share": "beams on target", "feasible_share": "feasible slots"}),
        (times, 1, "Processor time of a step (ms)", {"step_median_ms": "median", "step_p95_ms": "95th percentile"}),
    )
    for axes, unit, title, keys in curves:
        styles = list(zip(("-", ":"), keys, strict=True))
        for scheme, points in _split(rows, "scheme"):
            for dashes, key in styles:
                axes.plot(
                    _column(points, "user_radius_m"), unit * _column(points, key), linestyle=dashes, **_look(scheme)
                )
        axes.legend(handles=[_key(dashes, keys[key]) for dashes, key in styles])
        axes.set(xlabel="User radius (m)", ylabel=title)
    sinr.axhline(target_db, color="red", linewidth=0.6, zorder=0)
    shares.set_ylim(-5, 105)
    times.set_yscale("log")
    handles = [Line2D([], [], label=scheme, **_look(scheme)) for scheme, _ in _split(rows, "scheme")]
    handles.append(Line2D([], [], color="red", linewidth=0.6, label="target"))
    figure.legend(handles=handles, loc="outside upper center", ncols=3, frameon=False)
    _save(figure, path)
