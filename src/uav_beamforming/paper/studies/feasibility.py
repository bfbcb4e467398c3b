"""The beam problem alone, from a level hover: is it feasible, and do its beams hold on the nonlinear array?"""

import math
from functools import partial

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.paper.hover import best_spot
from uav_beamforming.paper.links import Links, Options, find_links
from uav_beamforming.paper.power_control import ERROR_MESH, beam_gains, least_shortfall_db, worst_sinr
from uav_beamforming.paper.relaxation import BeamSolver
from uav_beamforming.paper.semidefinite import UndecidedError
from uav_beamforming.paper.slot import Slot, forbidden_area
from uav_beamforming.paper.steering import open_area
from uav_beamforming.paper.studies.jobs import Job, Result
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Pose, UserReport
from uav_beamforming.zones.airspace import Airspace


def level_links(settings: Settings, options: Options, position_m: Floats) -> Links:
    """The links to the world's users from a level hover over a (2,) position."""
    users = [UserReport(user, 0.0, np.array([*place, 0.0])) for user, place in enumerate(settings.world.users_m)]
    position_m = np.append(position_m, settings.flight.altitude_m)
    pose = Pose(position_m, np.array([0.0, 0, 0, 1]), 0.0, math.radians(settings.uncertainty.attitude_deg))
    return find_links(settings, pose, users, options)


def hover_spot(settings: Settings, airspace: Airspace, options: Options) -> Floats | None:
    """Where baseline 1 would hover; None if it finds no place with feasible beams."""
    forbidden = forbidden_area(settings, airspace, settings.zones.margin_m)
    still = np.zeros(2)
    slot = Slot(settings, np.array(settings.world.start_m), still, still, settings.uncertainty.wind_m_s, forbidden)
    links_at = partial(level_links, settings, options)
    return best_spot(open_area(slot), np.array(settings.world.users_m), links_at, BeamSolver())


def measure_start(job: Job) -> Result:
    """The first slot's beams at the start, and the SINR that baseline 2 can reach there."""
    start_m = np.array(job.settings.world.start_m)
    links = level_links(job.settings, job.options, start_m)
    noise_w, target_db = links.noise_w(start_m), job.settings.radio.sinr_target_db
    matched = beam_gains(links.linear_response(ERROR_MESH), links.linear[:, 2].conj())
    shortfall_db = least_shortfall_db(matched, links.targets, noise_w)
    result: Result = {"mrt_db": target_db + job.options.margin_db - shortfall_db}
    try:
        relaxed = BeamSolver().relax(links, noise_w)
    except UndecidedError:
        return result | {"status": "undecided"}
    if relaxed is None:
        return result | {"status": "infeasible"}
    weights = relaxed.extract(links, noise_w)
    if weights is None:
        return result | {"status": "undecided"}
    nonlinear = worst_sinr(beam_gains(links.response(ERROR_MESH), weights), noise_w)
    return result | {
        "status": "feasible",
        "transmit_w": relaxed.power_w,
        "rank_excess": relaxed.rank_excess,
        "nonlinear_db": float(10 * np.log10(nonlinear.min())),
    }


def measure_anywhere(job: Job) -> Result:
    """Whether the search of baseline 1 finds any place with feasible beams."""
    return {"found": hover_spot(job.settings, Airspace(), job.options) is not None}
