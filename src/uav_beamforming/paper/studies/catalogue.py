"""Which jobs each figure needs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from uav_beamforming.paper.links import Options
from uav_beamforming.paper.studies import plots, tables
from uav_beamforming.paper.studies.feasibility import measure_anywhere, measure_start
from uav_beamforming.paper.studies.flights import measure_path, measure_power, measure_service
from uav_beamforming.paper.studies.jobs import Job, Result
from uav_beamforming.paper.studies.presets import Preset, random_users, study_settings, wind
from uav_beamforming.paper.studies.tables import Case, Row

Overrides = dict[str, object]

_MAIN = ("paper-optimal", "paper-sca", "hover-optimal", "hover-mrt", "onboard")
_SECOND = ("paper-sca", "hover-optimal")
"""The schemes of a figure's second series."""
_NO_ZONES: Overrides = {"zones.polygons_m": {}}
_ONBOARD_SLOT_S = 0.02


@dataclass(frozen=True)
class Study:
    """Labelled jobs, how their results become the rows of a table, and how those are drawn."""

    cases: Sequence[Case]
    tabulate: Callable[[Sequence[Case], dict[str, Result]], list[Row]]
    draw: Callable[[list[Row], Path], None] | None


@dataclass(frozen=True)
class Catalogue:
    """The studies at one size and one reading of the paper."""

    preset: Preset
    options: Options

    def study(self, name: str) -> Study:
        """One of `presets.FIGURES`."""
        return getattr(self, f"_{name.replace('-', '_')}")()

    def _job(
        self, measure: Callable[[Job], Result], scheme: str, overrides: Overrides, rho: float | None = None
    ) -> Job:
        if scheme == "onboard":
            return Job(measure, scheme, study_settings(overrides | {"flight.slot_s": _ONBOARD_SLOT_S}), Options())
        options = self.options if rho is None else replace(self.options, rho=rho)
        return Job(measure, scheme, study_settings({"flight.slot_s": self.preset.slot_s} | overrides), options)

    def _power_speed(self) -> Study:
        return Study([], lambda _, __: tables.power_curve(study_settings({}).power), plots.draw_power_curve)

    def _paths(self, windy: bool, schemes: Sequence[str]) -> list[Case]:
        overrides = {"world.duration_s": self.preset.path_s} | ({} if windy else _NO_ZONES | wind(0.0))
        scene = "wind and zones" if windy else "calm"
        return [Case({"scene": scene, "scheme": name}, self._job(measure_path, name, overrides)) for name in schemes]

    def _paths_calm(self) -> Study:
        cases = self._paths(False, _MAIN)
        return Study(cases, tables.paths, partial(plots.draw_paths, cases[0].job.settings))

    def _paths_zones(self) -> Study:
        cases = self._paths(True, (*_MAIN, "nonrobust-wind"))
        return Study(cases, tables.paths, partial(plots.draw_paths, cases[0].job.settings))

    def _speed_time(self) -> Study:
        return Study(self._paths(False, _MAIN) + self._paths(True, _MAIN), tables.paths, plots.draw_speeds)

    def _point(
        self, labels: Row, schemes: Sequence[str], overrides: Overrides, users: int = 0, rho: float | None = None
    ) -> Iterator[Case]:
        """The flights behind one value of a power sweep."""
        for scheme in schemes:
            duration_s = self.preset.hover_s if scheme.startswith("hover") else self.preset.sweep_s
            for layout in range(self.preset.layouts):
                world = _layout(users or self.preset.users[0], layout) | {"world.duration_s": duration_s}
                yield Case(labels | {"scheme": scheme}, self._job(measure_power, scheme, world | overrides, rho))

    def _power_wind(self) -> Study:
        cases = [
            case
            for share, schemes in ((0.2, _MAIN), (0.05, _SECOND))
            for speed in (0.0, 3.0, 6.0, 9.0, 12.0)
            for case in self._point(
                {"series": f"wind error {share:.0%}", "wind_m_s": speed}, schemes, wind(speed, share)
            )
        ]
        return _sweep(cases, "wind_m_s", "Wind estimate (m/s)")

    def _power_antennas(self) -> Study:
        cases = [
            case
            for users, schemes in zip(self.preset.users, (_MAIN, _SECOND), strict=True)
            for side in (2, 3, 4, 5)
            for case in self._point(
                {"series": f"{users} users", "antennas": side**2},
                schemes,
                {"array.rows": side, "array.columns": side},
                users,
            )
        ]
        return _sweep(cases, "antennas", "Antennas")

    def _power_angle(self) -> Study:
        cases: list[Case] = []
        for radius_m, schemes in ((20.0, _MAIN), (5.0, _SECOND)):
            labels: Row = {"series": f"user radius {radius_m:g} m"}
            disc: Overrides = {"uncertainty.user_radius_m": radius_m}
            if self.options.rho is None:
                for error in (0.5, 1.0, 2.0, 4.0, 8.0):
                    cases += self._point(
                        labels | {"error_deg": error}, schemes, disc | {"uncertainty.attitude_deg": error}
                    )
                continue
            # The onboard controller has no normalised error to vary.
            for rho in (0.005, 0.01, 0.02, 0.05, 0.1):
                cases += self._point(
                    labels | {"rho": rho}, [name for name in schemes if name != "onboard"], disc, rho=rho
                )
        if self.options.rho is None:
            return _sweep(cases, "error_deg", "Bound on the angle error (degrees)")
        return _sweep(cases, "rho", "Normalised angle error, rho")

    def _power_sinr(self) -> Study:
        zones: Overrides = {"zones.polygons_m": study_settings({}).zones.polygons_m}
        cases = [
            case
            for series, schemes, scene in (("no zones", (*_MAIN, "nonrobust-aod"), {}), ("three zones", _SECOND, zones))
            for target in (6.0, 10.0, 14.0, 18.0, 22.0)
            for case in self._point(
                {"series": series, "target_db": target}, schemes, scene | {"radio.sinr_target_db": target}
            )
        ]
        return _sweep(cases, "target_db", "SINR target (dB)")

    def _sinr_time(self) -> Study:
        timing: Overrides = {"flight.slot_s": _ONBOARD_SLOT_S, "world.duration_s": self.preset.timing_s}
        cases = [
            Case(
                {"user_radius_m": radius_m, "scheme": scheme},
                self._job(
                    measure_service,
                    scheme,
                    _layout(self.preset.users[0], layout) | timing | {"uncertainty.user_radius_m": radius_m},
                ),
            )
            for radius_m in (0.0, 5.0, 10.0, 20.0)
            for scheme in ("paper-sca", "onboard")
            for layout in range(self.preset.layouts)
        ]
        return Study(cases, tables.service, partial(plots.draw_service, study_settings({}).radio.sinr_target_db))

    def _feasibility(self) -> Study:
        """Its rows fix their own reading of the paper, and the first two are Table I."""
        rows = [(6, 0.1), (6, 0.01), (6, None), (3, 0.1), (3, 0.01)]
        cone = f"{study_settings({}).uncertainty.attitude_deg:g} deg"
        cases = [
            Case(
                {"users": users, "error": f"rho {rho}" if rho else cone, "angles": "printed" if printed else "body"},
                Job(measure, "beams", study_settings(_layout(users, layout)), Options(printed, rho)),
            )
            for users, rho in rows
            for printed in (True, False)
            for layout in range(self.preset.table_layouts)
            for measure in ((measure_start, measure_anywhere) if (users, rho) == rows[0] else (measure_start,))
        ]
        return Study(cases, tables.feasibility, None)


def _layout(users: int, layout: int) -> Overrides:
    return _NO_ZONES | {"world.users_m": random_users(users, layout), "world.seed": layout}


def _sweep(cases: Sequence[Case], column: str, label: str) -> Study:
    return Study(cases, tables.power_means, partial(plots.draw_sweep, column, label))
