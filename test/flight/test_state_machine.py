"""What must hold for every state and every combination of conditions."""

import re
from itertools import product
from pathlib import Path

import pytest

from uav_beamforming import FlightState, Mode
from uav_beamforming.flight.state_machine import Conditions, next_state

MOVING = {FlightState.SERVING, FlightState.RETURNING, FlightState.RECOVERING, FlightState.CHANGING_HEIGHT}
ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def transitions():
    """Each has up to three conditions changed from those of undisturbed service."""
    flags = Conditions._fields[1:]
    changes = {frozenset(names) for names in product(flags, repeat=3)} | {frozenset()}
    cases = [
        Conditions(mode, **{name: not Conditions._field_defaults[name] for name in names})
        for mode, names in product(Mode, changes)
    ]
    return [(state, now, next_state(state, now)) for state, now in product(FlightState, cases)]


def test_every_state_is_reached_and_service_is_regained_from_each(transitions):
    assert {following for _, _, following in transitions} == set(FlightState)
    assert {state for state, _, following in transitions if following is FlightState.SERVING} == set(FlightState)


def test_it_never_flies_on_while_paused_blind_grounded_or_unresponsive(transitions):
    for _, now, following in transitions:
        if now.mode is Mode.PAUSED or not now.position_trusted or now.on_ground or now.unresponsive:
            assert following not in MOVING


def test_only_the_operator_ends_unresponsive(transitions):
    for state, now, following in transitions:
        if state is FlightState.UNRESPONSIVE and following is not state:
            assert now.acknowledged or now.mode is Mode.PILOTED


def test_the_docs_draw_every_state_and_cite_only_tests_that_exist():
    page = (ROOT / "docs/safety.md").read_text(encoding="utf-8")
    drawing = page.split("```mermaid")[1].split("```")[0]
    assert all(state.name in drawing for state in FlightState)
    tests = "".join(file.read_text(encoding="utf-8") for file in (ROOT / "test").rglob("test_*.py"))
    cited = re.findall(r"`(test_\w+)`", page)
    assert cited
    assert not [name for name in cited if f"def {name}(" not in tests]
