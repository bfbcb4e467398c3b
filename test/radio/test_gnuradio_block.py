"""The block and the Companion flowgraph, as `uav-beamforming gnuradio` hands them out, in the real GNU Radio."""

import json
import math
import os
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from needs_gnuradio import gnuradio_or_skip

from uav_beamforming import Beams, load_settings
from uav_beamforming.cli.main import main
from uav_beamforming.radio.gnuradio.uav_weights import Update, beam_layout, encode
from uav_beamforming.radio.zeromq import ZeroMqLink

pytestmark = pytest.mark.gnuradio

# One sample is 10 us, and a slot 2000 samples. Sample 0 lies in the past, so that all are due at once.
RATE, SAMPLES, ORIGIN_NS = 100_000, 12_000, 1_600_000_000_250_000_000
USERS = [5, 2]
INPUTS = np.random.default_rng(0).normal(size=(2, SAMPLES, 2)) @ [1, 1j]
WEIGHTS = np.random.default_rng(1).normal(size=(8, 2, 3, 2)) @ [1, 1j]


def frame(sequence, start_us, users, weights=None):
    weights = WEIGHTS[sequence, : len(users)] if weights is None else weights
    beams = np.zeros(len(users), beam_layout(weights.shape[1]))
    beams["user"], beams["mcs"], beams["weights"] = users, sequence, weights
    return encode(Update(1, sequence, ORIGIN_NS + 1000 * start_us, 20_000_000, beams)).hex()


FLIGHT = [
    frame(0, 1_003, [5, 2]),  # Between two samples.
    frame(1, 21_003, [2, 5]),  # On its heels, with the users in another order.
    frame(2, 36_000, [2]),  # Early, and for one user.
    frame(4, 70_000, [9, 5]),  # After a lost one, and with a user who has no input.
    frame(5, 80_000, []),  # An order to be silent.
    frame(6, 90_000, [5], np.full((1, 3), np.nan)),
    frame(7, 95_000, [5], np.ones((1, 4))),
    b"not weights".hex(),
]
ON_TIME = {"origin_ns": ORIGIN_NS, "max_lag_s": math.inf}
CASES = {
    "flight": (FLIGHT, ON_TIME | {"full_scale_w": 4}),
    "hold": (FLIGHT[:1], ON_TIME | {"hold_s": 0.005}),
    "behind": (FLIGHT[:3], {"origin_ns": ORIGIN_NS}),
    "alone": ([], {}),
}


def drive(folder, request):
    command = [*gnuradio_or_skip(), "-B", Path(__file__).with_name("drive_block.py")]
    done = subprocess.run(command, input=json.dumps(request), cwd=folder, capture_output=True, text=True, timeout=180)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1]), done.stderr


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    gnuradio_or_skip()
    folder = tmp_path_factory.mktemp("block")
    assert main(["gnuradio", str(folder)]) == 0
    return folder


@pytest.fixture(scope="module")
def ran(folder):
    block, inputs = {"users": USERS, "elements": 3, "sample_rate": RATE}, INPUTS.astype(str).tolist()
    cases = [
        {"name": name, "frames": frames, "block": block | options, "inputs": inputs}
        for name, (frames, options) in CASES.items()
    ]
    outcomes, complaints = drive(folder, cases)
    for outcome in outcomes:
        outcome["outputs"] = np.array(outcome["outputs"]).astype(complex)
    return dict(zip(CASES, outcomes, strict=True)) | {"complaints": complaints}


def test_weights_switch_at_the_slots_first_sample_and_all_else_is_silence(ran):
    expected = np.zeros((3, SAMPLES), complex)
    expected[:, 101:2101] = WEIGHTS[0].T @ INPUTS[:, 101:2101]
    expected[:, 2101:3600] = WEIGHTS[1].T @ INPUTS[::-1, 2101:3600]
    expected[:, 3600:5600] = np.outer(WEIGHTS[2, 0], INPUTS[1, 3600:5600])
    expected[:, 7000:8000] = np.outer(WEIGHTS[4, 1], INPUTS[0, 7000:8000])
    np.testing.assert_allclose(ran["flight"]["outputs"], expected / np.sqrt(4), atol=1e-5)
    assert np.array_equal(ran["flight"]["outputs"] == 0, expected == 0)


def test_what_went_wrong_is_counted_and_said(ran):
    assert ran["flight"]["counts"] == {
        "received": 5,
        "lost": 1,
        "late": 0,
        "refused": 3,
        "unknown_users": 1,
        "skips": 0,
    }
    assert "user 9 has a beam but no input" in ran["complaints"]


def test_tags_give_the_time_and_each_slots_first_sample(ran):
    first, *others = ran["flight"]["tags"]
    assert others == [[[0, "tx_time", [1_600_000_000, 0.25]]]] * 2 and others[0][0] in first
    slots = {offset: value for offset, key, value in first if key == "uav_slot"}
    assert list(slots) == [101, 2101, 3600, 7000, 8000]
    assert slots[2101] == {"sequence": 1, "user": [2, 5], "mcs": [1, 1]}


def test_hold_keeps_the_last_weights_for_that_long(ran):
    assert np.flatnonzero(ran["hold"]["outputs"].any(axis=0)).tolist() == list(range(101, 2601))


def test_a_block_that_has_fallen_behind_skips_old_weights(ran):
    assert ran["behind"]["counts"]["skips"] >= 1 and ran["behind"]["counts"]["late"] == 3
    assert ran["behind"]["outputs"].shape == (3, SAMPLES) and not ran["behind"]["outputs"].any()


def test_without_a_controller_it_is_silent_and_never_ahead_of_the_clock(ran):
    outputs, (began_s, ended_s) = ran["alone"]["outputs"], ran["alone"]["span_s"]
    assert outputs.shape == (3, SAMPLES) and not outputs.any()
    assert began_s <= sum(ran["alone"]["tags"][0][0][2]) <= ended_s + 0.003 - (SAMPLES - 1) / RATE + 1e-5


def test_the_companion_flowgraph_compiles_and_transmits(folder, monkeypatch):
    if not shutil.which("grcc"):
        pytest.skip("grcc, GNU Radio Companion's compiler, is not on the PATH")
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "LD_LIBRARY_PATH")}
    environment |= {"GRC_BLOCKS_PATH": str(folder), "HOME": str(folder)}
    subprocess.run(["grcc", "transmitter.grc"], cwd=folder, env=environment, check=True, timeout=180)
    monkeypatch.chdir(folder)
    link = ZeroMqLink(load_settings(None, {"radio_link.address": "ipc://weights"}), time.time)
    weights = np.arange(1, 10) * np.exp(1j * np.arange(9)) / 10
    with ThreadPoolExecutor() as pool:
        heard = pool.submit(drive, folder, "ipc://weights")
        while not heard.done():
            link.send(time.time() + 0.2, Beams(np.array([4]), weights[None], np.array([14.0])))
            time.sleep(0.01)
    link.close()
    # Every element has the same QPSK symbol, times its weight over the flowgraph's full scale.
    symbols = np.array(heard.result()[0]).astype(complex) / weights * np.sqrt(2.5)
    assert symbols == pytest.approx(symbols[0], abs=1e-5) and symbols[0] ** 4 == pytest.approx(-1, abs=1e-4)
