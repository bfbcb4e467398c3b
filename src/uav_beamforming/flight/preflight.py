"""What the navigator would do from a given start, answered at once for a check before take-off."""

from dataclasses import dataclass

from uav_beamforming.array_types import Floats
from uav_beamforming.flight.planning.free_space import Region
from uav_beamforming.flight.planning.orbit_shapes import speeds_of
from uav_beamforming.flight.planning.roadmap_search import explore
from uav_beamforming.flight.planning.station_search import Survey, orbits_for
from uav_beamforming.flight.planning.time_slicing import finish
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.safety.stopping_manoeuvre import hold_room_m
from uav_beamforming.geometry.boundary import nearest_edge, room_at
from uav_beamforming.geometry.vectors import from_array, to_array
from uav_beamforming.model.coverage import Coverage
from uav_beamforming.settings import Settings


@dataclass(frozen=True)
class Start:
    """How a start lies among the boundaries, the service area's included."""

    room_m: float
    """Distance to the nearest one; negative on its wrong side."""
    needed_m: float
    """The room from which a vehicle at rest is covered by the guarantee."""
    nearest: str

    @property
    def clear(self) -> bool:
        """Whether the guarantee holds from the first slot."""
        return self.room_m >= self.needed_m


@dataclass(frozen=True)
class LoiterPlace:
    """Where the planner would go."""

    centre_m: Floats
    extent_m: float
    """The furthest that the orbit goes from its centre."""
    room_to_circle: bool
    aerodynamic_power_w: float
    served: float
    """Estimated users per slot, averaged round the orbit."""
    joined_at_m: Floats | None = None
    """Where it would reach an orbit that goes round a zone, whose centre is no place to be."""


def judge_start(settings: Settings, region: Region, start_m: Floats, wind_known: bool = True) -> Start:
    """Judge a (2,) start."""
    position_m = from_array(start_m)
    room_m = room_at(region.flyable, position_m)
    needed_m = hold_room_m(Envelope.from_settings(settings, wind_known).stopping)
    return Start(room_m, needed_m, region.name_near(position_m) if room_m > 0 else region.name_violated(position_m))


def best_loiter(
    settings: Settings, region: Region, start_m: Floats, wind_m_s: Floats | None, coverage: Coverage | None
) -> LoiterPlace | None:
    """The best place that can be reached from a (2,) start, if there is any. None for the wind means no estimate."""
    envelope, speeds = Envelope.from_settings(settings, wind_m_s is not None), speeds_of(settings.power)
    position_m = from_array(start_m)
    if room_at(region.clear_of_margin, position_m) < 0:
        position_m = nearest_edge(region.clear_of_margin, position_m)[1]
    orbits = finish(orbits_for(settings, speeds, envelope, 0j if wind_m_s is None else from_array(wind_m_s), None))
    survey = Survey(settings, envelope, finish(explore(region, envelope.stopping, position_m)), orbits, coverage)
    loiter = finish(survey.nearest(from_array(coverage.users_m.mean(axis=0)) if coverage else position_m))
    if loiter and coverage:
        loiter = finish(survey.best(finish(survey.rate(loiter))))
    if loiter is None:
        return None
    orbit = loiter.orbit
    joined_at_m = to_array(loiter.way_in_m(position_m)) if orbit.sense else None
    return LoiterPlace(
        to_array(loiter.centre_m), orbit.extent_m, not orbit.cramped, orbit.power_w, loiter.served, joined_at_m
    )
