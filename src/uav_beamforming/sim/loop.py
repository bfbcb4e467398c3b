"""Flying a scenario offline, as fast as it goes."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from uav_beamforming.errors import InputError
from uav_beamforming.results.trace import LIMIT_BYTES, Trace, TraceBuilder
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Beams, Decision, Observation
from uav_beamforming.sim.radio import Reporters, TrueRadio
from uav_beamforming.sim.world import World


class Scheme(Protocol):
    """Anything that can fly: the onboard controller, or one of the paper's."""

    def step(self, observation: Observation, /) -> Decision:
        """Decide one slot."""


def slot_count(settings: Settings) -> int:
    """The number of slots in `world.duration_s`. A flight whose trace would be too large to hold is refused."""
    settings.world.check_users()
    duration_s = settings.world.duration_s
    slots = max(math.ceil(duration_s / settings.flight.slot_s - 1e-6), 1)
    users, elements = len(settings.world.users_m), settings.array.rows * settings.array.columns
    size = slots * 8 * (users * (elements + 9) + 32)
    if size > LIMIT_BYTES / 2:
        raise InputError(
            f"world.duration_s: {duration_s:g} s with {users} users and {elements} elements makes a trace of "
            f"{size / 2**30:.1f} GB; fly at most {math.floor(duration_s * LIMIT_BYTES / 2 / size)} s"
        )
    return slots


def fly(settings: Settings, scheme: Scheme, name: str = "onboard", progress: Callable[[], None] | None = None) -> Trace:
    """Fly for `world.duration_s`, calling `progress` after each slot. The trace is labelled with `name`."""
    slots, world = slot_count(settings), World(settings)
    radio, reporters = TrueRadio(settings), Reporters(settings.world)
    builder = TraceBuilder(range(len(settings.world.users_m)), settings.array.rows * settings.array.columns, slots)
    silence = Beams.none(settings.array.rows * settings.array.columns)
    for _ in range(slots):
        if world.controller_runs():
            observation = world.observe()
            if feedback := reporters.arrived(observation.now_s):
                observation = replace(observation, feedback=feedback)
            began_s = time.perf_counter()
            decision = scheme.step(observation)
            step_ms = 1e3 * (time.perf_counter() - began_s)
        else:
            # The autopilot keeps the last setpoint, but weights are for one slot only.
            decision = replace(decision, beams=silence, assumed=None, slot_start_s=world.time_s)
        world.step(decision.setpoint_m_s, settings.flight.slot_s)
        truth, beams = world.truth(), decision.beams
        reception = radio.receive(
            truth.time_s, truth.position_m, truth.attitude_xyzw, beams, truth.users_m[beams.users]
        )
        reporters.measure(decision.slot_start_s, beams.users, reception.sinr_db)
        builder.add(truth, decision, observation.users, step_ms, reception)
        if progress:
            progress()
    return builder.finish(name)
