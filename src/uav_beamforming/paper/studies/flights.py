"""Flying one scheme in the simulated world, and measuring the flight."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from uav_beamforming.array_types import Flags, Floats
from uav_beamforming.controller import Controller
from uav_beamforming.paper.outcome import Outcome
from uav_beamforming.paper.power_control import beam_gains, least_powers
from uav_beamforming.paper.scheme import PaperScheme
from uav_beamforming.paper.studies.feasibility import hover_spot
from uav_beamforming.paper.studies.jobs import Job, Result
from uav_beamforming.results.analysis import Analysis, analyse
from uav_beamforming.results.trace import Trace
from uav_beamforming.settings import with_overrides
from uav_beamforming.signals import Decision, Observation
from uav_beamforming.sim import Scheme, fly
from uav_beamforming.zones import load_airspace

_PATH_STEP_S = 1.0


class _Watched:
    """A scheme whose designs and processor times are kept."""

    def __init__(self, scheme: Scheme) -> None:
        self._scheme = scheme
        self.outcomes: list[Outcome] = []
        self.cpu_ms: list[float] = []

    def step(self, observation: Observation) -> Decision:
        began_s = time.thread_time()
        decision = self._scheme.step(observation)
        self.cpu_ms.append(1e3 * (time.thread_time() - began_s))
        if isinstance(self._scheme, PaperScheme) and self._scheme.outcome:
            self.outcomes.append(self._scheme.outcome)
        return decision


@dataclass(frozen=True)
class _Flight:
    trace: Trace
    analysis: Analysis
    watched: _Watched

    @property
    def feasible(self) -> Flags:
        """(N,) whether the slot's problem was solved or, on board, whether every user was served at once."""
        if self.watched.outcomes:
            return np.array([outcome.failure is None for outcome in self.watched.outcomes])
        return np.asarray(self.analysis.service.promised.all(axis=1))


def _fly(job: Job, start_at_spot: bool = False) -> _Flight:
    settings, airspace = job.settings, load_airspace(job.settings)
    scheme: Scheme
    if job.scheme == "onboard":
        scheme = Controller(settings, airspace)
        scheme.warm_up()
    elif job.scheme == "hover-optimal" and start_at_spot:
        spot_m = hover_spot(settings, airspace, job.options)
        if spot_m is not None:
            settings = with_overrides(settings, {"world.start_m": spot_m.tolist()})
        scheme = PaperScheme(job.scheme, settings, airspace, job.options, np.array(settings.world.start_m))
    else:
        scheme = PaperScheme(job.scheme, settings, airspace, job.options)
    watched = _Watched(scheme)
    trace = fly(settings, watched, job.scheme)
    return _Flight(trace, analyse(settings, airspace, trace), watched)


def measure_power(job: Job) -> Result:
    """Sums over the feasible slots of the flight's second half, when the start from rest is over."""
    flight = _fly(job, start_at_spot=True)
    power, feasible, transmit_w = flight.analysis.power, flight.feasible, flight.analysis.transmit_w
    if job.scheme == "nonrobust-aod":
        random = np.random.default_rng(job.settings.world.seed)
        slots = zip(flight.watched.outcomes, flight.trace.position[:, :2], strict=True)
        transmit_w = np.array([_repaired_power_w(outcome, position_m, random) for outcome, position_m in slots])
        feasible = np.isfinite(transmit_w)
    total_w = power.aerodynamic_w + power.circuits_w + job.settings.power.eta * transmit_w
    late = np.arange(len(feasible)) >= len(feasible) // 2
    return {
        "slots": int(late.sum()),
        "feasible_slots": int(np.sum(late & feasible)),
        "total_w": float(total_w[late & feasible].sum()),
        "transmit_w": float(transmit_w[late & feasible].sum()),
    } | _checks(flight)


def _repaired_power_w(outcome: Outcome, position_m: Floats, random: np.random.Generator) -> float:
    """The paper's hindsight for non-robust scheme 2: draw the actual errors, then raise the powers with no C1."""
    links, count = outcome.links, len(outcome.links.targets)
    if outcome.weights is None:
        return math.nan
    angle_errors, position_errors = (_in_unit_disc(random, count) for _ in range(2))
    responses = np.einsum("kkm->km", links.response(angle_errors))[:, None]
    actual = replace(links, users_m=links.users_m + links.radii_m[:, None] * position_errors, radii_m=np.zeros(count))
    factors = least_powers(beam_gains(responses, outcome.weights), links.targets, actual.noise_w(position_m))
    return math.nan if factors is None else float(factors @ np.sum(np.abs(outcome.weights) ** 2, axis=1))


def _in_unit_disc(random: np.random.Generator, count: int) -> Floats:
    turn = random.uniform(0, 2 * np.pi, count)
    return np.sqrt(random.random((count, 1))) * np.stack([np.cos(turn), np.sin(turn)], axis=1)


def _checks(flight: _Flight) -> Result:
    outcomes = flight.watched.outcomes
    return {
        "rank_excess": float(np.fmax.reduce([math.nan, *(outcome.rank_excess for outcome in outcomes)])),
        "bound_gap_w": float(np.fmax.reduce([math.nan, *(outcome.gap_w for outcome in outcomes)])),
    }


def measure_path(job: Job) -> Result:
    """The flight about once a second. The clearance is the least since the sample before."""
    flight = _fly(job)
    trace, analysis = flight.trace, flight.analysis
    stride = max(round(_PATH_STEP_S / job.settings.flight.slot_s), 1)
    firsts = np.arange(0, len(trace.t), stride)
    lasts = np.minimum(firsts + stride, len(trace.t)) - 1
    series = {
        "time_s": trace.t[lasts],
        "east_m": trace.position[lasts, 0],
        "north_m": trace.position[lasts, 1],
        "airspeed_m_s": analysis.airspeed_m_s[lasts],
        "ground_speed_m_s": analysis.ground_speed_m_s[lasts],
        "total_w": analysis.power.total_w[lasts],
        "transmit_w": analysis.transmit_w[lasts],
        "clearance_m": np.minimum.reduceat(analysis.clearance_m, firsts),
        "feasible_share": np.add.reduceat(flight.feasible.astype(float), firsts) / (lasts - firsts + 1),
    }
    return {"series": {name: values.tolist() for name, values in series.items()}} | _checks(flight)


def measure_service(job: Job) -> Result:
    """For each slot with beams, the lowest SINR that a served user truly got and the lowest certified; step times."""
    flight = _fly(job)
    service, sent = flight.analysis.service, flight.analysis.service.promised.any(axis=1)
    return {
        "slots": len(flight.trace.t),
        "feasible_slots": int(flight.feasible.sum()),
        "beams": int(service.promised.sum()),
        "beams_on_target": int(np.sum(service.promised & service.served)),
        "achieved_db": np.nanmin(service.sinr_db[sent], axis=1).tolist(),
        "certified_db": np.nanmin(flight.trace.certified_sinr_db[sent], axis=1).tolist(),
        "step_ms": flight.watched.cpu_ms,
    }
