"""The pre-flight check of how many users can be served, and what limits them."""

import math
from dataclasses import replace

import numpy as np

from uav_beamforming.beams.scheduling.scheduler import Scheduler, Service
from uav_beamforming.cli.check.finding import Finding, Verdict
from uav_beamforming.flight.preflight import LoiterPlace
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings, with_overrides
from uav_beamforming.settings.impairments import ChannelSettings, HardwareSettings
from uav_beamforming.settings.radio import MAX_USERS
from uav_beamforming.signals import Pose, UserReport

# Beyond a turn for each user, the scheduler needs some slots to learn how many fit.
_SETTLING_SLOTS = 25
_COUNTED_SLOTS = 15
# A smaller gain, in users or as a share of them, may be the luck of the turns.
_LEAST_GAIN, _LEAST_GAIN_SHARE = 0.3, 0.05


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
    spot, spot_m = ("centre", place.centre_m) if place.joined_at_m is None else ("orbit's entry", place.joined_at_m)
    position_m = np.append(spot_m, settings.flight.altitude_m)
    pose = Pose(position_m, level, bounds.position_m, math.radians(bounds.attitude_deg))
    slots = _serve(settings, pose, users, len(users.numbers))
    together = max(len(slot.beams.users) for slot in slots)
    never = sorted(set(range(listed)).difference(*(slot.beams.users.tolist() for slot in slots)))
    text = f"{together} of {listed} can be served together"
    text += f", and {listed - len(never)} in turns" if together < listed - len(never) else ""
    details = [f"certified at the {spot}, flying level; round the orbit, an estimated {place.served:.1f} per slot"]
    if together < len(users.numbers):
        details += _limits(settings, pose, users)
    if never:
        more = f" and {len(never) - 10} more" if never[10:] else ""
        details.append(f"never served: {', '.join(f'user_{user}' for user in never[:10])}{more}")
        details += [notice.text for notice in slots[-1].notices if notice.code == "users_unservable"]
    if listed > MAX_USERS:
        details.append(f"the controller keeps track of at most {MAX_USERS} users")
    verdict = Verdict.OK if together == listed else Verdict.WARN if together else Verdict.FAIL
    return Finding(verdict, "users", text, tuple(details))


def _serve(settings: Settings, pose: Pose, users: Users, slots: int) -> list[Service]:
    scheduler = Scheduler(settings)
    return [scheduler.serve(pose, users) for _ in range(_SETTLING_SLOTS + slots)]


def _per_slot(settings: Settings, pose: Pose, users: Users) -> float:
    slots = _serve(settings, pose, users, _COUNTED_SLOTS)[-_COUNTED_SLOTS:]
    return float(np.mean([len(slot.beams.users) for slot in slots]))


def _limits(settings: Settings, pose: Pose, users: Users) -> list[str]:
    """What limits the users per slot, found by lifting one limit at a time."""
    radio = settings.radio
    exact_pose = replace(pose, position_error_m=0.0, attitude_error_rad=0.0)
    changed = {
        "without the hardware's errors": settings.model_copy(update={"hardware": HardwareSettings()}),
        "without fading and shadowing": settings.model_copy(update={"channel": ChannelSettings()}),
        "with 10 dB less noise": with_overrides(settings, {"radio.noise_dbm": max(radio.noise_dbm - 10, -200)}),
        "with twice the work budget": with_overrides(settings, {"radio.work_budget": min(2 * radio.work_budget, 1000)}),
    }
    trials = {name: (other, pose, users) for name, other in changed.items() if other != settings}
    trials["with exact user positions"] = (settings, pose, replace(users, radii_m=0 * users.radii_m))
    trials["with an exact pose"] = (with_overrides(settings, {"uncertainty.heading_deg": None}), exact_pose, users)
    trials["with targets 3 dB lower"] = (settings, pose, replace(users, targets_db=users.targets_db - 3))
    now = _per_slot(settings, pose, users)
    counts = sorted(((_per_slot(*trial), name) for name, trial in trials.items()), reverse=True)
    gains = [
        f"{count:.1f} {name}" for count, name in counts if count - now >= max(_LEAST_GAIN, _LEAST_GAIN_SHARE * now)
    ]
    if not gains:
        return [f"{now:.1f} per slot, limited by the array and where the users stand: no one setting would add more"]
    return [f"{now:.1f} per slot; the limits, the tightest first:", *(f"  {gain}" for gain in gains)]
