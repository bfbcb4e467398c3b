import dataclasses
import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
import shapely
from simple_scheme import Circler

from uav_beamforming.report.page import write_report
from uav_beamforming.results.analysis import analyse
from uav_beamforming.settings import load_settings, with_overrides
from uav_beamforming.sim import fly
from uav_beamforming.sim.radio.replay import replay
from uav_beamforming.zones.airspace import Airspace, Area

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_browser = pytest.mark.skipif(CHROMIUM is None, reason="no Chromium on the PATH")

MARKUP = "</script><!--<img src=x> $title"
AIRSPACE = Airspace((Area(MARKUP, shapely.box(40, -120, 90, -70)),), notes=(MARKUP,))
SETTINGS = load_settings(
    None,
    {
        "array.rows": 2,
        "array.columns": 4,
        "array.mounting_deg": [10, -15, 30],
        "array.pattern": "patch",
        "array.gain_db": [0, 1, -1, 2, 0, 0, -2, 1],
        "array.phase_deg": [0, 40, -70, 10, 0, 90, 5, 170],
        "world.yaw_deg": 50,
        "world.duration_s": 2,
        "world.users_m": [[150, 40], [-100, -200], [-90, 120]],
        "world.user_plans": {2: {"join_s": 1}},
    },
)

# Uses the page as a reader would, and notes what it then shows.
VISIT = """
const text = (selector) => [...document.querySelectorAll(selector)].map((element) => element.textContent);
const pixel = (east, north) => [...flightMap.pen.getImageData(...flightMap.toScreen(east, north), 1, 1).data];
const slide = (value) => {
  slider.value = value;
  slider.dispatchEvent(new Event("input"));
  return { clock: text("#clock")[0], now: text(".now"), place: text("#place")[0], state: text("#state")[0] };
};
seen.late = slide(80);
seen.footprintModel = flightFrames[80]?.beams.map((column) => {
  const frame = flightFrames[80];
  return receiver(data.array, frame)(...frame.users.subarray(3 * column, 3 * column + 3))[column];
});
seen.faulty = slide(90);
seen.early = slide(11);
seen.zone = pixel(65, -95);
seen.footprint = pixel(135, 25);
document.querySelectorAll("#users button")[1]?.click();
seen.footprintOfAnother = pixel(135, 25);
seen.caption = text("#sinr .legend")[0];
seen.titles = text("h2").join();
seen.notices = text("#notices td");
seen.images = document.images.length;
seen.inked = [...document.querySelectorAll("canvas")].map(
  (canvas) => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean));
document.getElementById("play").click();
await new Promise((resolve) => setTimeout(resolve, 400));
seen.played = slider.valueAsNumber;
"""


def visit(page):
    """Open a copy of the page that also runs VISIT, and return what it saw, with any script errors."""
    watch = "<script>const seen = {errors: []}; onerror = (message) => { seen.errors.push(message); };</script>"
    tell = "document.body.append(Object.assign(document.createElement('samp'), {textContent: JSON.stringify(seen)}))"
    drive = f"<script>(async () => {{{VISIT}}})().catch((error) => onerror(`${{error}}`)).then(() => {tell})</script>"
    copy = page.with_name("visited.html")
    content = page.read_text(encoding="utf-8").replace("<body>", f"<body>{watch}").replace("</body>", f"{drive}</body>")
    copy.write_text(content, encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    flags += " --disable-component-update --window-size=1400,1000 --virtual-time-budget=2000 --dump-dom"
    # Chromium's sandbox refuses to start as root.
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *flags.split(), f"--user-data-dir={page.parent / 'profile'}", copy.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True).stdout
    return json.loads(html.unescape(re.search("<samp>(.*)</samp>", dom)[1]))


@pytest.fixture(scope="module")
def trace():
    flown = fly(SETTINGS, Circler(SETTINGS))
    # From slot 60 on, all three beams are up at once, so that they interfere.
    flown.weights[60:] = flown.weights[60:63].sum(axis=0)
    flown = replay(SETTINGS, flown)
    # In slot 90 the first user is probed, and the second hears much less than an ideal array would give.
    flown.certified_sinr_db[90, 0], flown.mcs[90, 0], flown.achieved_sinr_db[90, :2] = -np.inf, -1, (25, -7)
    flown.state[90] = "changing_height"
    return flown


@pytest.fixture(scope="module")
def page(tmp_path_factory, trace):
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(SETTINGS, AIRSPACE, trace, path, MARKUP)
    return path


@pytest.fixture(scope="module")
def seen(page):
    return visit(page)


def test_the_page_refers_to_nothing_outside_itself(page):
    content = page.read_text(encoding="utf-8")
    assert "default-src 'none'" in content
    assert not re.search(r"https?:|<link|<img|<script[^>]*src|@import|url\(", content)


@needs_browser
def test_every_part_is_drawn_without_errors(seen):
    assert seen["errors"] == []
    assert seen["inked"] == [True] * 11
    for title in ("Map", "SINR against target", "Power split", "Speeds", "Zone clearance", "Step time"):
        assert title in seen["titles"]


@needs_browser
def test_the_slider_shows_its_slot_by_the_same_channel_as_the_radio(seen, trace):
    sinr_db = analyse(SETTINGS, AIRSPACE, trace).service.sinr_db
    assert (seen["early"]["clock"], seen["late"]["clock"]) == ("0.24 s", "1.62 s")
    assert seen["early"]["now"] == [f"{sinr_db[11, 0]:.1f} dB", "waiting", "absent"]
    assert [float(text.removesuffix(" dB")) for text in seen["late"]["now"]] == pytest.approx(sinr_db[80], abs=0.051)
    assert 10 * np.log10(seen["footprintModel"]) == pytest.approx(sinr_db[80], abs=0.01)
    assert seen["faulty"]["now"][:2] == ["probe, 25.0 dB", "-7.0 dB"]
    assert f"{trace.position[80, 0]:.1f} m east" in seen["late"]["place"]
    assert (seen["late"]["state"], seen["faulty"]["state"]) == ("", "changing height")
    assert seen["played"] > 11


@needs_browser
def test_the_map_shows_zones_and_the_chosen_users_footprint(seen):
    assert seen["zone"][0] > 80
    assert seen["footprint"][:3] == pytest.approx([0x00, 0x72, 0xB2], abs=5)
    assert seen["footprintOfAnother"][3] == 0
    assert seen["caption"].startswith("User 1")


@needs_browser
def test_names_and_notices_stay_text(seen):
    assert {MARKUP, "Still <b>starting</b> at $5$"} <= set(seen["notices"])
    assert seen["images"] == 0


@needs_browser
def test_one_slot_with_no_users_and_no_zones(tmp_path):
    settings = load_settings(None, {"world.duration_s": 0.02})
    write_report(settings, Airspace(), fly(settings, Circler(settings)), tmp_path / "report.html", "empty")
    seen = visit(tmp_path / "report.html")
    assert (seen["errors"], seen["late"]["clock"], seen["late"]["now"]) == ([], "0.02 s", [])


def test_ten_minutes_of_sixty_users_stay_small(tmp_path):
    users = np.random.default_rng(0).uniform(-400, 400, (60, 2)).tolist()
    settings = load_settings(None, {"world.users_m": users, "world.duration_s": 0.2})
    short = fly(settings, Circler(settings))
    short.weights[:] = short.weights.sum(axis=0)
    series = {name: rows for name, rows in vars(short).items() if isinstance(rows, np.ndarray) and len(rows) == 10}
    rows = {name: np.repeat(values, 3000, axis=0) for name, values in series.items()}
    long = dataclasses.replace(short, **rows | {"t": 0.02 * np.arange(1, 30_001)})
    write_report(with_overrides(settings, {"world.duration_s": 600}), AIRSPACE, long, tmp_path / "report.html", "long")
    assert (tmp_path / "report.html").stat().st_size < 2 * 2**20
