"""Propagation through a 3D scene, ray-traced by Sionna RT.

Tracing is slow, so the scene is traced once a second. In between, each path is a spherical wave toward the point where
the array sees the user along it: at the path's length L, in its direction of departure. That is exact for the direct
ray and for reflections off flat walls. When the vehicle has moved so that this point is L' away, and the user has
walked by u,

    amplitude = a * L / L' * exp(-j 2 pi / wavelength * (L' - arrival . u))

with a the traced coefficient and `arrival` the unit vector from the user toward where the path comes from.
"""

import math
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from uav_beamforming.array_types import Complexes, Flags, Floats, Integers
from uav_beamforming.channel.antenna_array import LIGHT_M_S
from uav_beamforming.errors import InputError
from uav_beamforming.settings import Settings
from uav_beamforming.sim.radio.propagation import Rays
from uav_beamforming.sim.radio.statistical import ANTENNA_HEIGHT_M

_TRACE_EVERY_S = 1.0
_FARTHEST_WALK_M = 3.0
# Few enough for a trace to take under half a second. The direct ray does not depend on them; weak paths do.
_LAUNCHED_RAYS, _MOST_BOUNCES = 20_000, 3
# Dr.Jit aborts the whole process with LLVM 14 and 15, and runs with 19.
_OLDEST_LLVM = 16


@dataclass(frozen=True)
class _Paths:
    """P paths to each of K users, as traced. The ones that are not there have a coefficient of zero."""

    time_s: float
    rows: dict[int, int]
    users_m: Floats
    images_m: Floats
    """(K, P, 3) where the user appears to be along each path."""
    lengths_m: Floats
    arrivals: Floats
    coefficients: Complexes
    line_of_sight: Flags


class RayTraced:
    """Direct, reflected and diffracted paths in `world.scene` or `world.scene_file`. Walls let nothing through."""

    def __init__(self, settings: Settings) -> None:
        self._rt = _sionna()
        self._scene = _load(self._rt, settings)
        self._solver = self._rt.PathSolver()
        # The map has the users' antennas at z = 0, and the scene has its ground there.
        self._origin_m = np.add(settings.world.scene_origin_m, (0.0, 0.0, ANTENNA_HEIGHT_M))
        self._wavenumber = 2 * math.pi * settings.radio.carrier_hz / LIGHT_M_S
        self._seed = settings.world.seed % 2**31
        self._places_m: dict[int, Floats] = {}
        self._paths: _Paths | None = None

    def rays(self, time_s: float, position_m: Floats, users: Integers, users_m: Floats) -> Rays:
        """From the vehicle at (3,) to the users with these numbers (K,) at (K, 3), in the map frame."""
        numbers = users.tolist()
        self._places_m.update(zip(numbers, users_m.copy(), strict=True))
        if self._paths is None or not _still_holds(self._paths, time_s, numbers, users_m):
            self._paths = self._trace(time_s, position_m)
        paths = self._paths
        rows = [paths.rows[user] for user in numbers]
        toward_m = paths.images_m[rows] - position_m
        lengths_m = np.linalg.norm(toward_m, axis=-1)
        walked_m = np.einsum("kpx,kx->kp", paths.arrivals[rows], users_m - paths.users_m[rows])
        change = paths.lengths_m[rows] / lengths_m * np.exp(-1j * self._wavenumber * (lengths_m - walked_m))
        return Rays(toward_m / lengths_m[..., None], paths.coefficients[rows] * change, paths.line_of_sight[rows])

    def _trace(self, time_s: float, position_m: Floats) -> _Paths:
        """To every user met so far, since one trace costs about the same for all as for one."""
        self._place(position_m)
        found = self._solver(
            self._scene,
            max_depth=_MOST_BOUNCES,
            samples_per_src=_LAUNCHED_RAYS,
            max_num_paths_per_src=_LAUNCHED_RAYS,
            refraction=False,
            diffraction=True,
            seed=self._seed,
        )
        count = len(self._places_m)
        valid = _by_user(found.valid, count) > 0
        lengths_m = np.where(valid, LIGHT_M_S * _by_user(found.tau, count), 1e6)
        departures = _unit(_by_user(found.theta_t, count), _by_user(found.phi_t, count))
        users_m = np.array(list(self._places_m.values()))
        is_direct = (np.array(found.interactions) == self._rt.InteractionType.NONE).all(axis=0)
        return _Paths(
            time_s,
            {user: row for row, user in enumerate(self._places_m)},
            users_m,
            position_m + lengths_m[..., None] * departures,
            lengths_m,
            _unit(_by_user(found.theta_r, count), _by_user(found.phi_r, count)),
            np.where(valid, _by_user(found.a[0], count) + 1j * _by_user(found.a[1], count), 0j),
            np.count_nonzero(valid * _by_user(is_direct, count), axis=1) > 0,
        )

    def _place(self, position_m: Floats) -> None:
        scene = self._scene
        scene.get("vehicle").position = (position_m + self._origin_m).tolist()
        for user, place_m in self._places_m.items():
            if f"user_{user}" not in scene.receivers:
                scene.add(self._rt.Receiver(f"user_{user}", position=[0.0, 0.0, 0.0]))
            scene.get(f"user_{user}").position = (place_m + self._origin_m).tolist()


def _still_holds(paths: _Paths, time_s: float, users: list[int], users_m: Floats) -> bool:
    if not (0 <= time_s - paths.time_s < _TRACE_EVERY_S and all(user in paths.rows for user in users)):
        return False
    walked_m = np.linalg.norm(users_m - paths.users_m[[paths.rows[user] for user in users]], axis=1)
    return bool(walked_m.max() <= _FARTHEST_WALK_M)


def _by_user(tensor: Any, users: int) -> Floats:
    """(K, P) from one of Sionna's tensors, whose axes for the antennas and the transmitter have length one."""
    values = np.array(tensor, dtype=float)
    return values.reshape(users, -1) if values.size else np.zeros((users, 1))


def _unit(zenith_rad: Floats, azimuth_rad: Floats) -> Floats:
    level = np.sin(zenith_rad)
    return np.stack([level * np.cos(azimuth_rad), level * np.sin(azimuth_rad), np.cos(zenith_rad)], axis=-1)


def _sionna() -> Any:
    if not (find_spec("sionna") and find_spec("sionna.rt" if find_spec("mitsuba") else "mitsuba")):
        raise InputError("a ray-traced scene needs the `city` extra; in a checkout: pip install '.[city]'")
    advice = "install LLVM 19 (Debian: libllvm19), and point DRJIT_LIBLLVM_PATH to it if it is not found"
    try:
        rt = import_module("sionna.rt")
    except ImportError as error:
        raise InputError(f"Sionna RT cannot start; without a GPU, {advice}: {error}") from None
    version = import_module("drjit").detail.llvm_version()[0]
    if import_module("mitsuba").variant().startswith("llvm") and version < _OLDEST_LLVM:
        raise InputError(f"Sionna RT does not run on LLVM {version}; {advice}")
    return rt


def _load(rt: Any, settings: Settings) -> Any:
    world = settings.world
    key, path = (
        ("world.scene_file", world.scene_file) if world.scene_file else ("world.scene", _built_in(rt, world.scene))
    )
    try:
        scene = rt.load_scene(str(path))
        scene.frequency = settings.radio.carrier_hz
    except Exception as error:
        # Mitsuba's parser and Sionna's materials raise errors of many kinds.
        raise InputError(f"{key}: cannot use {path} at {settings.radio.carrier_hz / 1e9:g} GHz: {error}") from None
    scene.tx_array = scene.rx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    scene.add(rt.Transmitter("vehicle", position=[0.0, 0.0, 0.0]))
    return scene


def _built_in(rt: Any, name: str | None) -> Path:
    scenes = {key: Path(one) for key, one in vars(rt.scene).items() if isinstance(one, str) and one.endswith(".xml")}
    if name not in scenes:
        raise InputError(f"world.scene: Sionna RT has no scene {name!r}; it has {', '.join(sorted(scenes))}")
    return scenes[name]
