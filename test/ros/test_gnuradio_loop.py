"""`uav-beamforming demo --radio gnuradio`: weights out, samples through GNU Radio, measured SINR back."""

import re
import sys

import numpy as np
import psutil
import pytest

pytest.importorskip("rclpy")

from live_rig import Child, Rig
from needs_gnuradio import gnuradio_or_skip

from uav_beamforming.channel.rates import best_mcs
from uav_beamforming.recording import clouds
from uav_beamforming.ros import topics

pytestmark = [pytest.mark.ros, pytest.mark.gnuradio]

IMPERFECT = ("hardware.phase_error_deg=3", "hardware.evm_db=-30", "channel.rician_k_db=20")


def points(messages, layout):
    return np.concatenate([clouds.read_points(message, layout).ravel() for message in list(messages)])


def is_faster_than_promised(message):
    beams = clouds.read_points(message, clouds.WEIGHTS)
    return (beams["mcs"] > best_mcs(beams["certified_sinr_db"] + 0.01)).any()


@pytest.fixture(scope="module")
def flown():
    """It flies until enough has been measured, however long a busy computer takes over that."""
    gnuradio_or_skip()
    changes = [word for change in (*IMPERFECT, "world.feedback_noise_db=0") for word in ("--set", change)]
    with Rig(namespace="") as rig:
        rig.watch(topics.FEEDBACK)
        demo = Child([sys.executable, "-m", "uav_beamforming", "demo", "--radio", "gnuradio", *changes])
        rig.children.append(demo)
        rig.wait(lambda: len(rig.seen["feedback"]) >= 150, "reports of 150 slots")
        rig.wait(lambda: any(map(is_faster_than_promised, rig.seen["beam_weights"])), "a rate that reports raised")
        processes = psutil.Process(demo.process.pid).children(recursive=True)
        assert demo.end() == 0, demo.output
    return rig.seen, demo.output, processes


def figures(pattern, output):
    found = re.search(pattern.replace("#", r"([-+\d.]+)"), output)
    assert found, output
    return map(float, found.groups())


def test_the_sinr_from_symbols_is_within_three_tenths_of_a_db_of_the_formula(flown):
    agreeing, compared, mean_db = figures("# of # within 0.3 dB of the formula; mean # dB", flown[1])
    # 0.3 dB is 3.2 standard errors in a slot that is cut to half, and 4.7 in a whole one.
    assert compared >= 200 and agreeing >= 0.98 * compared, flown[1]
    assert abs(mean_db) < 0.3, flown[1]


def test_no_update_is_lost(flown):
    received, lost, late, refused = figures("# updates; # lost, # late, # refused", flown[1])
    whole, silent = figures("# sent whole; # partly or wholly silent", flown[1])
    assert (lost, refused) == (0, 0) and received >= whole + silent >= 150
    # A busy computer may make updates late. Otherwise only the controller's stop may silence a slot.
    assert silent <= late + 1


def test_the_users_report_what_they_measured(flown):
    reported, measured = points(flown[0]["feedback"], clouds.FEEDBACK), points(flown[0]["sinr"], clouds.SINR)
    assert set(reported["user"].tolist()) == set(range(6))
    assert np.isin(reported["sinr_db"], measured["sinr_db"]).mean() > 0.5


def test_the_flowgraph_ends_with_the_demo(flown):
    _, output, processes = flown
    assert len(processes) == 4 and not any(process.is_running() for process in processes)
    assert "Traceback" not in output
