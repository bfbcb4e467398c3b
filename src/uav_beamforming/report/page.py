"""The report: one HTML page that needs no network and no other file."""

import json
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

import yaml

from uav_beamforming.report.page_data import page_data
from uav_beamforming.report.view import user_colour
from uav_beamforming.results.analysis import analyse
from uav_beamforming.results.files import replacing
from uav_beamforming.results.summary import Summary, summarise
from uav_beamforming.results.trace import Trace
from uav_beamforming.results.wording import amount, figure, headlines, percent
from uav_beamforming.settings import Settings
from uav_beamforming.zones.airspace import Airspace

_SCRIPTS = ("radio.js", "map.js", "charts.js", "main.js")


def write_report(
    settings: Settings, airspace: Airspace, trace: Trace, path: Path, title: str, remark: str = ""
) -> None:
    """Write the page. `remark` is a caution to show under the title."""
    analysis = analyse(settings, airspace, trace)
    summary = summarise(settings, airspace, trace, analysis)
    facts = [
        trace.scheme,
        f"{summary['duration_s']:.1f} s",
        f"{summary['slots']:,} slots",
        f"{len(trace.user_id)} users",
    ]
    page = Template(_asset("page.html")).substitute(
        title=escape(title),
        facts=escape(" · ".join(filter(None, facts))),
        remark=escape(remark),
        headlines="".join(_card(label, phrase) for label, phrase in headlines(summary)),
        users="".join(_user_row(column, user) for column, user in enumerate(summary["users"])),
        notices=_notices(summary),
        settings=escape(
            yaml.safe_dump(
                settings.model_dump(mode="json"), default_flow_style=None, sort_keys=False, allow_unicode=True
            )
        ),
        style=_asset("page.css"),
        # With no "<" left, no name in the data can end the script element.
        data=json.dumps(page_data(settings, airspace, trace, analysis), allow_nan=False, separators=(",", ":")).replace(
            "<", "\\u003c"
        ),
        script="\n".join(map(_asset, _SCRIPTS)),
    )
    with replacing(path) as file:
        file.write(page.encode(errors="replace"))


def _asset(name: str) -> str:
    return (files("uav_beamforming.report") / "assets" / name).read_text(encoding="utf-8")


def _card(label: str, phrase: str) -> str:
    lead, _, detail = phrase.partition("; ")
    return f"<div><dt>{escape(label)}</dt><dd><b>{escape(lead)}</b> {escape(detail)}</dd></div>"


def _cells(texts: Iterable[object]) -> str:
    return "".join(f"<td>{escape(str(text))}</td>" for text in texts)


def _user_row(column: int, user: Summary) -> str:
    button = f'<button aria-pressed="false"><i style="background:{user_colour(column)}"></i>{user["user"]}</button>'
    figures = [
        f"{user['target_db']:g} dB",
        *(amount(user[key], ".1f", "dB") for key in ("median_promised_db", "median_achieved_db", "lowest_sinr_db")),
        percent(user["served_share"]),
        percent(user["promises_kept"], 2),
        amount(user["longest_wait_s"], ".2f", "s"),
        figure(user["mbit_s"]),
        percent(user["probe_share"]),
        percent(user["obstructed_share"]),
    ]
    return f'<tr><td>{button}</td><td class="now"></td>{_cells(figures)}</tr>'


def _notices(summary: Summary) -> str:
    rows: list[Sequence[object]] = [
        (notice["level"], notice["code"], notice["text"], f"{notice['first_s']:.2f} s", f"{notice['slots']:,}")
        for notice in summary["notices"]
    ]
    rows += [("note", "zones", note, "", "") for note in summary["zone_notes"]]
    return "".join(f'<tr class="{row[0]}">{_cells(row)}</tr>' for row in rows) or '<tr><td colspan="5">None.</td></tr>'
