"""Reading zones and building their geometry in a child process.

A thread would not do: parsing holds the interpreter lock, and the control loop would wait for it many times a slot.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from uav_beamforming.errors import InputError
from uav_beamforming.flight import Region
from uav_beamforming.projection import Projection, to_map
from uav_beamforming.settings import Settings
from uav_beamforming.zones import Airspace, ZoneSchedule, load_schedule

_TIMEOUT_S = 120.0

Degrees = tuple[float, float]


@dataclass(frozen=True)
class AutopilotMap:
    """Where the autopilot's map starts, and how it turns degrees into metres."""

    origin_deg: Degrees
    projection: Projection


@dataclass(frozen=True)
class ZoneRequest:
    """What to build: the zones of these settings, on the autopilot's map once that is known."""

    settings: Settings
    map: AutopilotMap | None = None
    schedule: ZoneSchedule | None = None
    """Given when only the time has moved on, so that no file is read."""
    when: datetime | None = None
    """The satellites' time, if known."""

    def placed_settings(self) -> Settings:
        """The settings on the odometry's map, whose origin is the autopilot's. Inline polygons stay on the ground."""
        if self.map is None:
            return self.settings
        zones, origin, projection = self.settings.zones, self.map.origin_deg, self.map.projection
        shift_m = to_map(zones.origin_deg or origin, origin, projection)
        polygons = {name: tuple(map(tuple, (ring + shift_m).tolist())) for name, ring in zones.polygons_m.items()}
        moved = zones.model_copy(update={"origin_deg": origin, "projection": projection, "polygons_m": polygons})
        return self.settings.model_copy(update={"zones": moved})


@dataclass(frozen=True)
class Zones:
    """The result of a request."""

    request: ZoneRequest
    schedule: ZoneSchedule
    airspace: Airspace
    region: Region


def build(request: ZoneRequest) -> Zones:
    """Carry out a request in this process. Raises `InputError`."""
    settings = request.placed_settings()
    if not np.isfinite([value for ring in settings.zones.polygons_m.values() for value in ring]).all():
        raise InputError("zones.origin_deg is on the other side of the Earth from the autopilot's origin")
    schedule = request.schedule or load_schedule(settings)
    airspace = schedule.airspace(request.when)
    return Zones(request, schedule, airspace, Region.build(settings, airspace))


class ZoneJob:
    """A request being carried out by a child process."""

    def __init__(self, request: ZoneRequest) -> None:
        self.request = request
        self._deadline_s = time.monotonic() + _TIMEOUT_S
        self._answer = tempfile.TemporaryFile()  # noqa: SIM115 (it outlives this call; `cancel` closes it)
        with tempfile.TemporaryFile() as question:
            pickle.dump(request, question)
            question.seek(0)
            command = [sys.executable, "-c", f"from {__name__} import serve; serve()"]
            self._process = subprocess.Popen(command, stdin=question, stdout=self._answer, start_new_session=True)

    def result(self) -> Zones | str | None:
        """The zones, or why there are none; None while the work goes on."""
        code = self._process.poll()
        if code is None and time.monotonic() < self._deadline_s:
            return None
        if code == 0:
            self._answer.seek(0)
            outcome: Zones | str = pickle.load(self._answer)
        else:
            outcome = "building the zones took too long" if code is None else f"building the zones failed (code {code})"
        self.cancel()
        return outcome

    def cancel(self) -> None:
        """End the child, if it still runs."""
        self._process.kill()
        self._process.wait()
        self._answer.close()


def serve() -> None:
    """The child's side: a request on standard input, its outcome on standard output."""
    os.nice(10)
    answer, sys.stdout = sys.stdout.buffer, sys.stderr
    try:
        outcome: Zones | str = build(pickle.load(sys.stdin.buffer))
    except InputError as error:
        outcome = str(error)
    pickle.dump(outcome, answer)
    answer.flush()
