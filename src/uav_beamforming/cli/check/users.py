"""The pre-flight check of how many users can be served."""

import math

import numpy as np

from uav_beamforming.beams.scheduling.scheduler import Scheduler
from uav_beamforming.cli.check.finding import Finding, Verdict
from uav_beamforming.flight.preflight import LoiterPlace
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings
from uav_beamforming.settings.radio import MAX_USERS
from uav_beamforming.signals import Pose, UserReport

# Beyond a turn for each user, the scheduler needs some slots to learn how many fit.
_SETTLING_SLOTS = 25


def listed_users(settings: Settings) -> Users:
    """Everyone at once, each where it first stands."""
    world = settings.world
    radii_m = {user: plan.radius_m for user, plan in world.user_plans.items()}
    reports = [
        UserReport(user, 0.0, np.array([east, north, 0.0]), radii_m.get(user))
        for user, (east, north) in enumerate(world.users_m[:MAX_USERS])
    ]
    return Users.from_reports(settings, reports)


def users_finding(settings: Settings, users: Users, place: LoiterPlace) -> Finding:
    """The flight's own scheduler, so that the count rests on certified beams and respects the work budget."""
    listed = len(settings.world.users_m)
    if not listed:
        return Finding(Verdict.OK, "users", "none are listed in world.users_m")
    half_yaw_rad, bounds = math.radians(settings.world.yaw_deg) / 2, settings.uncertainty
    level = np.array([0.0, 0.0, math.sin(half_yaw_rad), math.cos(half_yaw_rad)])
    position_m = np.append(place.centre_m, settings.flight.altitude_m)
    pose = Pose(position_m, level, bounds.position_m, math.radians(bounds.attitude_deg))
    scheduler = Scheduler(settings)
    slots = [scheduler.serve(pose, users) for _ in range(len(users.numbers) + _SETTLING_SLOTS)]
    together = max(len(slot.beams.users) for slot in slots)
    never = sorted(set(range(listed)).difference(*(slot.beams.users.tolist() for slot in slots)))
    text = f"{together} of {listed} can be served together"
    text += f", and {listed - len(never)} in turns" if together < listed - len(never) else ""
    details = [f"certified at the centre, flying level; round the orbit, an estimated {place.served:.1f} per slot"]
    if never:
        more = f" and {len(never) - 10} more" if never[10:] else ""
        details.append(f"never served: {', '.join(f'user_{user}' for user in never[:10])}{more}")
        details += [notice.text for notice in slots[-1].notices if notice.code == "users_unservable"]
    if listed > MAX_USERS:
        details.append(f"the controller keeps track of at most {MAX_USERS} users")
    verdict = Verdict.OK if together == listed else Verdict.WARN if together else Verdict.FAIL
    return Finding(verdict, "users", text, tuple(details))
