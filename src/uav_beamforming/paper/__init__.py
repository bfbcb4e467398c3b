"""The algorithms, baselines and figures of Xu, Sun, Ng and Schober, arXiv 1905.10731.

The onboard path never imports this. Importing it does not need cvxpy; using it does.
"""

from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING

from uav_beamforming.errors import InputError
from uav_beamforming.paper.links import Options, find_links
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Pose, UserReport
from uav_beamforming.zones.airspace import Airspace

if TYPE_CHECKING:
    from uav_beamforming.paper.scheme import PaperScheme

SCHEMES = ("paper-sca", "paper-optimal", "hover-optimal", "hover-mrt", "nonrobust-wind", "nonrobust-aod")


def require_solvers(purpose: str) -> None:
    """Refuse, naming the extra to install, if the paper's solvers are missing."""
    for package in ("cvxpy", "scs", "clarabel"):
        if find_spec(package) is None:
            raise InputError(
                f"{purpose} needs {package}, which is not installed; "
                "install the `paper` extra, in a checkout with: pip install '.[paper]'"
            )


def make_scheme(name: str, settings: Settings, airspace: Airspace) -> "PaperScheme":
    """One of `SCHEMES`, ready for `sim.fly`."""
    if name not in SCHEMES:
        raise InputError(f"{name}: not one of the paper's schemes ({', '.join(SCHEMES)})")
    require_solvers(f"the scheme {name}")
    from uav_beamforming.paper.scheme import PaperScheme

    return PaperScheme(name, settings, airspace, Options())


def semidefinite_slot(settings: Settings, pose: Pose, users: Sequence[UserReport]) -> Callable[[], float | None]:
    """The paper's beam problem for one slot, compiled, as a function that solves it from cold.

    The function gives the transmit power in watts, or None if no solution was found.
    """
    require_solvers("the paper's semidefinite problem")
    from uav_beamforming.paper.relaxation import BeamSolver
    from uav_beamforming.paper.semidefinite import UndecidedError

    solver = BeamSolver(warm_start=False)

    def solve() -> float | None:
        links = find_links(settings, pose, users, Options())
        try:
            found = solver.relax(links, links.noise_w(pose.position_m[:2]))
        except UndecidedError:
            return None
        return None if found is None else found.power_w

    solve()  # cvxpy compiles on first use.
    return solve
