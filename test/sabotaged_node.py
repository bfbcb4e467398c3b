"""`sabotaged_node.py FOLDER NODE [ROS arguments]`: the real node, with parts that misbehave while FOLDER says so."""

import sys
import time
from datetime import datetime, timezone
from pathlib import Path

import osqp

from uav_beamforming.beams.scheduling.scheduler import Scheduler
from uav_beamforming.controller import Controller
from uav_beamforming.flight.velocity import optimiser
from uav_beamforming.nodes.main import run_node
from uav_beamforming.runtime.zone_updater import ZoneUpdater


def sabotage(owner, method, flag, fault):
    real = getattr(owner, method)

    def replaced(*arguments, **keywords):
        result = real(*arguments, **keywords)
        return (flag.exists() and fault(result)) or result

    setattr(owner, method, replaced)


def trust_the_date(flag):
    """As if the autopilot gave the satellites' time: the tests' computer may have no time service."""
    poll = ZoneUpdater.poll
    ZoneUpdater.poll = lambda self, heard, when: poll(
        self, heard, datetime.now(timezone.utc) if flag.exists() else when
    )


def give_up(result):
    result.info.status_val = osqp.SolverStatus.OSQP_MAX_ITER_REACHED


def crash(result):
    raise ArithmeticError("sabotaged")


def toil(result):
    until_s = time.thread_time() + 0.013
    while time.thread_time() < until_s:
        pass


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    # In open air no constraint binds, and OSQP would not be asked.
    sabotage(optimiser, "_fill_rows", folder / "velocity_solver", lambda _: True)
    sabotage(osqp.OSQP, "solve", folder / "velocity_solver", give_up)
    sabotage(Scheduler, "serve", folder / "beam_solver", crash)
    sabotage(Scheduler, "serve", folder / "overrun", lambda _: time.sleep(0.05))
    sabotage(Scheduler, "serve", folder / "slow_computer", toil)
    sabotage(Controller, "step", folder / "step", crash)
    trust_the_date(folder / "date_is_known")
    sys.exit(run_node(sys.argv[2]))
