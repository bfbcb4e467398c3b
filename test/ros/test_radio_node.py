"""The real radio process: what it makes of the weights, and when it ends a simulation."""

import json
import time

import numpy as np
import pytest

pytest.importorskip("rclpy")

from live_rig import Rig

from uav_beamforming import Beams, FlightState, Odometry, load_settings
from uav_beamforming.channel import rates
from uav_beamforming.recording import clouds
from uav_beamforming.ros import to_messages, topics
from uav_beamforming.sim.radio import TrueRadio

pytestmark = pytest.mark.ros


def test_the_live_radio_is_the_offline_one_and_its_status_line_names_rates_and_state():
    world = {"hardware": {"phase_error_deg": 5, "evm_db": -25, "coupling_db": -25}, "channel": {"rician_k_db": 15}}
    world |= {"seed": 7, "blockages": [{"user": 3, "loss_db": 60}]}
    changes = {f"world.{key}": value for key, value in world.items()}
    settings, users, places_m = load_settings(None, changes), np.array([1, 3]), np.array([[90.0, 0, 0], [-60, 70, 0]])
    position_m, attitude = np.array([0, 0, 100.0]), np.array([0, 0, 0.6, 0.8])
    ideal = TrueRadio(load_settings(None))
    weights = 1e-5 * np.linalg.pinv(ideal.channel(0, position_m, attitude, users, places_m).gains).T
    beams = Beams(users, weights.astype(np.complex64), np.array([14.0, 14.0]))
    telemetry = np.zeros(1, clouds.TELEMETRY)
    telemetry["state"] = clouds.state_code(FlightState.BRAKING)

    def motion():
        return to_messages.odometry(
            Odometry(time.time(), position_m, np.zeros(3), attitude), np.zeros(3), settings.node
        )

    with Rig() as rig:
        radio = rig.start(
            "radio_node", {key: v if key == "world.seed" else json.dumps(v) for key, v in changes.items()}
        )
        rig.repeat(topics.TRUE_ODOM, motion)
        for topic, points in (
            (topics.TRUE_USERS, to_messages.user_points(users, places_m)),
            (topics.BEAM_WEIGHTS, to_messages.weight_points(beams, ideal.array.positions_m)),
            (topics.TELEMETRY, telemetry),
        ):
            rig.repeat(topic, lambda points=points: to_messages.cloud(time.time(), "map", points))
        heard = clouds.read_points(rig.next("sinr", lambda message: message.width == 2), clouds.SINR)[0]
        mbit_s = 1e-6 * rates.rate_bit_s(rates.best_mcs(14), settings.radio.bandwidth_hz)
        rig.wait(lambda: f"| Mbit/s {mbit_s:.1f}, 0 |" in radio.output, "a whole second's status line")
    offline = TrueRadio(settings).receive(0, position_m, attitude, beams, places_m)
    assert heard["sinr_db"] == pytest.approx(offline.sinr_db, abs=1e-3) and heard["obstructed"].tolist() == [0, 1]
    assert heard["sinr_db"][0] < ideal.receive(0, position_m, attitude, beams, places_m).sinr_db[0] - 3
    assert all(part in radio.output for part in ("served 1.0 of 2", "kept 50%", "Mbit/J | BRAKING"))


def start_blind(rig):
    """The three nodes, with a controller that gets no odometry. Returns the radio."""
    rig.tamper["odom"] = lambda message: []
    rig.start_vehicle({})
    rig.start("controller_node", {})
    return rig.start("radio_node", {"duration_s": 0.2})


def test_duration_counts_from_the_first_setpoint():
    with Rig() as rig:
        radio = start_blind(rig)
        rig.wait(lambda: len(rig.seen["sinr"]) > 50 or radio.process.poll() is not None, "five times the duration")
        assert radio.process.poll() is None and not rig.seen["cmd_vel"]
        del rig.tamper["odom"]
        rig.next("cmd_vel")
        assert radio.wait() == 0
        assert len(rig.seen["sinr"]) < 450, "it ran for the 500 slots of a flight that never begins"


def test_a_flight_that_never_begins_still_ends():
    with Rig() as rig:
        assert start_blind(rig).wait() == 0
        assert rig.seen["sinr"] and not rig.seen["cmd_vel"]
