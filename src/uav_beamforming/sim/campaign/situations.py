"""What goes wrong in a world. Each function draws one situation of docs/campaign.md into a draft of the world."""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import shapely
from numpy.random import Generator
from shapely import affinity

from uav_beamforming.model.aerodynamics import GRAVITY_M_S2
from uav_beamforming.settings.world_faults import VehicleSettings
from uav_beamforming.sim.campaign.sites import Site, star
from uav_beamforming.sim.firmware_plant import top_airspeed_m_s
from uav_beamforming.zones.airspace import Area

_STRIKES_S = (4.0, 12.0)
"""Late enough for the vehicle to be under way, and early enough for what follows to play out."""


class Draft:
    """A world being drawn. It begins as one in which every assumption of the guarantee holds."""

    def __init__(self, site: Site, random: Generator) -> None:
        self.site, self.random, flight = site, random, site.settings.flight
        self.unloaded: tuple[Area, ...] = ()
        """Zones that exist, but lie beyond those that the controller is given."""
        self.faults: list[dict[str, Any]] = []
        self.start_m = _start_m(site, random)
        self.wind_share = random.random()
        """Of the strongest mean wind in which the vehicle can hold still."""
        self.world: dict[str, Any] = {"plant": str(random.choice(["autopilot", "drift", "firmware"]))}
        self.lag_s = flight.tracking_lag_s * min(random.uniform(0, 3), 1.0)
        acceleration_m_s2 = flight.max_acceleration_m_s2 * random.uniform(1.25, 2)
        self.vehicle: dict[str, Any] = {
            "acceleration_m_s2": acceleration_m_s2,
            "jerk_m_s3": acceleration_m_s2 / max(flight.tracking_lag_s * random.uniform(0.5, 0.85), 0.1),
            "lean_deg": 45.0 if flight.max_acceleration_m_s2 > 2 else 30.0,
            "linear_drag_per_s": random.uniform(0.08, 0.19),
            "report_limits": self.chance(0.3),
        }

    def chance(self, probability: float) -> bool:
        """True this often."""
        return self.random.random() < probability

    def vector(self, least: float, most: float) -> list[float]:
        """[east, north], of a length in this range and in any direction."""
        return pair(cmath.rect(self.random.uniform(least, most), self.random.uniform(0, math.tau)))

    def strike(self, kind: str, lasts_s: tuple[float, float] | None = None, **keys: Any) -> None:
        """Add a fault that begins in mid-flight. Half of those that may end do so."""
        duration_s = self.random.uniform(*lasts_s) if lasts_s and self.chance(0.5) else None
        self.faults.append({"kind": kind, "start_s": self.random.uniform(*_STRIKES_S), "duration_s": duration_s} | keys)

    def hold_on_zero(self) -> None:
        """Plant `drift` slides off on a zero setpoint, as no autopilot does, so these faults take another."""
        if self.world["plant"] == "drift":
            self.world["plant"] = "firmware"

    def top_airspeed_m_s(self) -> float:
        """What the vehicle can do or the settings allow, whichever is less."""
        able_m_s = top_airspeed_m_s(VehicleSettings(**self.vehicle)) if self.world["plant"] == "firmware" else math.inf
        return min(able_m_s, self.site.settings.flight.max_airspeed_m_s)


def pair(vector: complex) -> list[float]:
    """[east, north], as the settings take it."""
    return [vector.real, vector.imag]


def _start_m(site: Site, random: Generator) -> complex:
    """Near the middle of the site: half the time with no more room than the guarantee needs."""
    places = site.starts.boundary if random.random() < 0.5 else site.starts
    return complex(*shapely.shortest_line(places, shapely.Point(random.uniform(-10, 10, 2))).coords[0])


def _sound(draft: Draft) -> None:
    """Nothing goes wrong."""


def _slow_steps(draft: Draft) -> None:
    random, variant = draft.random, draft.random.integers(5)
    if variant == 0:
        draft.strike("slow_steps", (1, 4), period_s=random.uniform(0.3, 1))
    elif variant == 1:
        draft.faults.append({"kind": "slow_steps", "period_s": 0.1, "clock_only": True})
    else:
        late = {"period_s": random.uniform(0.04, 0.25), "jitter_s": max(random.uniform(-0.1, 0.1), 0.0)}
        draft.strike("slow_steps", (3, 8), **late, **({"start_s": 0.0} if variant == 2 else {}))


def _weak_vehicle(draft: Draft) -> None:
    random, flight, vehicle = draft.random, draft.site.settings.flight, draft.vehicle
    weakness = random.choice(["acceleration", "acceleration", "jerk", "speed", "lean", "lag"])
    if weakness == "lag":
        draft.lag_s = flight.tracking_lag_s + random.uniform(0.3, 2.5)
        draft.world["plant"] = "autopilot"
        return
    draft.world["plant"] = "firmware"
    if weakness == "acceleration":
        vehicle["acceleration_m_s2"] = flight.max_acceleration_m_s2 * random.uniform(0.25, 0.8)
    elif weakness == "jerk":
        vehicle["jerk_m_s3"] = vehicle["acceleration_m_s2"] / (flight.tracking_lag_s + random.uniform(0.3, 2))
    elif weakness == "speed":
        vehicle["speed_m_s"] = random.uniform(4, 12)
    else:
        vehicle |= {"lean_deg": random.uniform(10, 30), "linear_drag_per_s": random.uniform(0.19, 0.45)}


def _not_following(draft: Draft) -> None:
    draft.hold_on_zero()
    own_course = draft.vector(0.5, 3) if draft.chance(0.3) else [0.0, 0.0]
    draft.strike("not_following", (2, 8), velocity_m_s=own_course, **({"start_s": 0.0} if draft.chance(0.25) else {}))


def _frozen_position(draft: Draft) -> None:
    draft.hold_on_zero()
    velocity = str(draft.random.choice(["frozen", "zero", "true"]))
    draft.strike("frozen_position", (1, 8), velocity=velocity, fresh_stamps=draft.chance(0.8))
    if draft.chance(0.15):
        draft.faults[-1]["start_s"] = 0.0


def _wrong_wind(draft: Draft) -> None:
    variant = draft.random.integers(4)
    if variant == 0:
        draft.faults.append({"kind": "wrong_wind", "wind_m_s": [0.0, 0.0]})
    elif variant == 1:
        draft.strike("wrong_wind", (2, 8), wind_m_s=draft.vector(5, 30))
    else:
        draft.strike("wrong_wind")
        if variant == 2:
            draft.faults.append(draft.faults[-1] | {"duration_s": 0.2, "wind_m_s": draft.vector(15, 40)})


def _gale(draft: Draft) -> None:
    """The frame's top airspeed is that of the settings in half of the worlds, and less in the others."""
    random, vehicle = draft.random, draft.vehicle
    top_m_s = draft.site.settings.flight.max_airspeed_m_s * min(random.uniform(0.6, 1.4), 1.0)
    vehicle["linear_drag_per_s"] = GRAVITY_M_S2 * math.tan(math.radians(vehicle["lean_deg"])) / top_m_s
    draft.world["plant"], draft.wind_share = "firmware", 0.0
    timing = {"start_s": random.uniform(0, 7), "rise_s": random.uniform(1, 5)}
    draft.strike("gale", (6, 12), wind_m_s=draft.vector(top_m_s + 0.5, top_m_s + 5), **timing)


def _fast_handover(draft: Draft) -> None:
    """Toward the nearest boundary that leaves a run-up, so fast that a full stop takes 50 to 115% of the room ahead."""
    random, vehicle, start_m = draft.random, draft.vehicle, draft.start_m
    inside = draft.site.flyable.buffer(-draft.site.settings.zones.margin_m, quad_segs=4).boundary
    courses = []
    for heading in (cmath.rect(1, angle) for angle in random.uniform(0, math.tau, 8)):
        met = shapely.LineString([pair(start_m), pair(start_m + 1e3 * heading)]).intersection(inside)
        courses.append((shapely.Point(pair(start_m)).distance(met), heading))
    ahead_m, heading = min(courses, key=lambda course: abs(course[0] - 35))
    handover_s, most_m_s2 = float(random.choice([0.0, 0.5])), vehicle["acceleration_m_s2"]
    lost_m_s = most_m_s2 * (handover_s + most_m_s2 / vehicle["jerk_m_s3"] / 2)
    speed_m_s = math.sqrt(lost_m_s**2 + 2 * most_m_s2 * ahead_m * random.uniform(0.5, 1.15)) - lost_m_s
    velocity_m_s = pair(heading * min(speed_m_s, 18.0))
    draft.world |= {"plant": "firmware", "handover_s": handover_s, "start_velocity_m_s": velocity_m_s}


def _on_the_ground(draft: Draft) -> None:
    draft.hold_on_zero()
    draft.world["start_height_m"] = max(draft.random.uniform(-1, 1), 0.0)


def _other_height(draft: Draft) -> None:
    """Beside zones that end short of the flight altitude; in a third of the worlds, one also lies in the way to it."""
    random, site, side = draft.random, draft.site, float(draft.random.choice([-1, -1, 1]))
    altitude_m, apart_m = site.settings.flight.altitude_m, random.uniform(20, 45)
    draft.world["start_height_m"] = altitude_m + side * apart_m

    def layer(name: str, shape: shapely.Geometry, nearer_m: float, further_m: float) -> Area:
        return Area(name, shape, *sorted([altitude_m + side * nearer_m, altitude_m + side * further_m]))

    start = shapely.Point(pair(draft.start_m))
    ring = start.buffer(3 * site.room_m + 40).difference(start.buffer(site.room_m * random.uniform(1.1, 2) + 0.2))
    layers = [layer("beside", ring, random.uniform(6, 12), 95)]
    if draft.chance(1 / 3):
        layers.append(layer("in the way", affinity.translate(star(random, 5, 30), *start.coords[0]), 6, apart_m - 8))
    draft.site = replace(site, airspace=replace(site.airspace, keep_out_at_other_heights=tuple(layers)))


def _height_jump(draft: Draft) -> None:
    jump_m = float(draft.random.choice([-1, 1]) * 8 * 12.5 ** draft.random.random())
    draft.hold_on_zero()
    draft.strike("wrong_position", (3, 10), offset_m=[0.0, 0.0, jump_m], counted=draft.chance(0.5))


def _bad_estimate(draft: Draft) -> None:
    """A jump, or a drift. A drift that the autopilot never owns up to is left out: nothing on board could see it."""
    draft.hold_on_zero()
    said = {"health_delay_s": draft.random.uniform(0, 0.8), "counted": draft.chance(0.5)}
    said |= {"stated_share": draft.random.uniform(0.02, 0.3)} if draft.chance(0.5) else {}
    if draft.chance(0.25):
        draft.strike("wrong_position", (3, 10), drift_m_s=draft.vector(0.2, 1.5), health="invalid", **said)
    else:
        health = str(draft.random.choice(["good", "glitching", "invalid"]))
        draft.strike("wrong_position", (3, 10), offset_m=[*draft.vector(3, 25), 0.0], health=health, **said)


def _far_outside(draft: Draft) -> None:
    """With a wall across the way home, which in a third of the worlds lies beyond the zones that were loaded."""
    random, site = draft.random, draft.site
    radius_m, gap_m = site.settings.flight.service_radius_m, site.room_m + random.uniform(5, 60)
    wall_m, bearing_rad = radius_m + 400 * 10 ** random.random(), random.uniform(0, math.tau)
    zones = shapely.union_all([area.geometry for area in site.airspace.keep_out])
    while zones.distance(shapely.Point(pair(cmath.rect(wall_m + gap_m, bearing_rad)))) < gap_m:
        wall_m += gap_m
    draft.start_m = cmath.rect(wall_m + gap_m, bearing_rad)
    across = shapely.box(wall_m - 20, -random.uniform(10, 150), wall_m, random.uniform(10, 150))
    wall = Area("wall", affinity.rotate(across, bearing_rad, origin=(0, 0), use_radians=True))
    airspace = replace(site.airspace, keep_in=())
    if draft.chance(1 / 3):
        draft.unloaded, airspace = (wall,), replace(airspace, reach_m=wall_m - 50)
    else:
        airspace = replace(airspace, keep_out=(*airspace.keep_out, wall))
    draft.site = replace(site, airspace=airspace)


def _paused(draft: Draft) -> None:
    draft.strike("paused")


def _low_battery(draft: Draft) -> None:
    draft.faults.append({"kind": "battery", "remaining": draft.random.uniform(0.1, 0.4), "endurance_s": 100.0})


SOUND = "sound"
SITUATIONS: dict[str, Callable[[Draft], None]] = {
    SOUND: _sound,
    "slow_steps": _slow_steps,
    "weak_vehicle": _weak_vehicle,
    "not_following": _not_following,
    "frozen_position": _frozen_position,
    "wrong_wind": _wrong_wind,
    "gale": _gale,
    "fast_handover": _fast_handover,
    "on_the_ground": _on_the_ground,
    "other_height": _other_height,
    "height_jump": _height_jump,
    "bad_estimate": _bad_estimate,
    "far_outside": _far_outside,
}
COMPLICATIONS: dict[str, Callable[[Draft], None]] = {
    "slow_steps": _slow_steps,
    "weak_vehicle": _weak_vehicle,
    "wrong_wind": _wrong_wind,
    "paused": _paused,
    "low_battery": _low_battery,
}
"""What may come on top of another situation."""
