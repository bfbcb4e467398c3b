"""From the results of jobs to the rows of each figure's CSV file."""

import csv
import io
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from uav_beamforming.model.aerodynamics import aerodynamic_power_w
from uav_beamforming.paper.studies.jobs import Job, Result
from uav_beamforming.results.files import replacing
from uav_beamforming.settings.flight import PowerSettings

Row = dict[str, Any]


@dataclass(frozen=True)
class Case:
    """A job, and the labels of the row that it counts toward."""

    labels: Row
    job: Job


def write_csv(path: Path, rows: list[Row]) -> None:
    """Write the rows. A figure that does not exist, such as an average over no slots, is an empty cell."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)
    with replacing(path) as file:
        file.write(text.getvalue().encode())


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.7g}" if math.isfinite(value) else ""
    return value


def _groups(cases: Sequence[Case], results: dict[str, Result]) -> Iterator[tuple[Row, list[Result]]]:
    groups: dict[tuple[tuple[str, object], ...], list[Result]] = {}
    for case in cases:
        groups.setdefault(tuple(case.labels.items()), []).append(results[case.job.name])
    return ((dict(labels), group) for labels, group in groups.items())


def _ratio(group: list[Result], above: str, below: str) -> float:
    count = sum(result[below] for result in group)
    return sum(result[above] for result in group) / count if count else math.nan


def _rank(group: list[Result], key: str, percentile: float) -> float:
    """A percentile of all values under a key, whether each result holds one, several or none."""
    values = np.concatenate([np.ravel(result.get(key, [])) for result in group])
    values = values[~np.isnan(values)]
    return float(np.percentile(values, percentile, method="nearest")) if values.size else math.nan


def power_curve(power: PowerSettings) -> list[Row]:
    """Aerodynamic power up to 20 m/s."""
    speeds = np.arange(401) / 20
    watts = aerodynamic_power_w(speeds, power)
    return [{"airspeed_m_s": speed, "aerodynamic_w": value} for speed, value in zip(speeds, watts, strict=True)]


def paths(cases: Sequence[Case], results: dict[str, Result]) -> list[Row]:
    """A row for each sample of each flight."""
    return [
        labels | dict(zip(result["series"], sample, strict=True))
        for labels, (result,) in _groups(cases, results)
        for sample in zip(*result["series"].values(), strict=True)
    ]


def power_means(cases: Sequence[Case], results: dict[str, Result]) -> list[Row]:
    """Means over the feasible slots of all layouts, and their share of the slots."""
    return [
        labels
        | {
            "layouts": len(group),
            "feasible_share": _ratio(group, "feasible_slots", "slots"),
            "total_w": _ratio(group, "total_w", "feasible_slots"),
            "transmit_w": _ratio(group, "transmit_w", "feasible_slots"),
            "worst_rank_excess": _rank(group, "rank_excess", 100),
            "worst_bound_gap_w": _rank(group, "bound_gap_w", 100),
        }
        for labels, group in _groups(cases, results)
    ]


def service(cases: Sequence[Case], results: dict[str, Result]) -> list[Row]:
    """The worst user's SINR, in the worst and the median slot, and the processor time of a step."""
    return [
        labels
        | {
            "layouts": len(group),
            "feasible_share": _ratio(group, "feasible_slots", "slots"),
            "on_target_share": _ratio(group, "beams_on_target", "beams"),
            "achieved_worst_db": _rank(group, "achieved_db", 0),
            "achieved_median_db": _rank(group, "achieved_db", 50),
            "certified_worst_db": _rank(group, "certified_db", 0),
            "step_median_ms": _rank(group, "step_ms", 50),
            "step_p95_ms": _rank(group, "step_ms", 95),
        }
        for labels, group in _groups(cases, results)
    ]


def feasibility(cases: Sequence[Case], results: dict[str, Result]) -> list[Row]:
    """Counts of layouts, and what the feasible designs achieve on the nonlinear array."""
    target_db = cases[0].job.settings.radio.sinr_target_db
    rows = []
    for labels, group in _groups(cases, results):
        starts = [result for result in group if "status" in result]
        searches = [result["found"] for result in group if "found" in result]
        statuses = [result["status"] for result in starts]
        rows.append(
            labels
            | {"layouts": len(starts)}
            | {status: statuses.count(status) for status in ("feasible", "infeasible", "undecided")}
            | {
                "feasible_elsewhere": sum(searches) if searches else math.nan,
                "missed_on_nonlinear_array": sum(result.get("nonlinear_db", math.inf) < target_db for result in starts),
                "worst_nonlinear_db": _rank(starts, "nonlinear_db", 0),
                "median_transmit_w": _rank(starts, "transmit_w", 50),
                "worst_rank_excess": _rank(starts, "rank_excess", 100),
                "mrt_feasible": sum(result["mrt_db"] >= target_db for result in starts),
                "mrt_median_db": _rank(starts, "mrt_db", 50),
            }
        )
    return rows
