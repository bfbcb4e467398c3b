"""`uav-beamforming demo`: the three nodes as plain processes."""

import re
import signal
import sys

import numpy as np
import psutil
import pytest

pytest.importorskip("rclpy")

from live_checks import check_exit_codes, check_flight
from live_rig import Child, Rig, setpoint, wait_until
from mcap.reader import NonSeekingReader, make_reader
from rosbags.highlevel import AnyReader

from uav_beamforming.cli.main import main
from uav_beamforming.recording import clouds, read_recording
from uav_beamforming.results.analysis import analyse

pytestmark = pytest.mark.ros


def start_demo(rig, *arguments):
    demo = Child([sys.executable, "-m", "uav_beamforming", "demo", *map(str, arguments)])
    rig.children.append(demo)
    return demo


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "an odd: name, 'é' #1"
    with Rig(namespace="") as rig:
        demo = start_demo(rig, "--out", folder)
        check_flight(rig)
        nodes = psutil.Process(demo.process.pid).children(recursive=True)
        code = demo.end(signal.SIGINT)
    return rig, demo.output, code, nodes, folder


def test_flight_ends_cleanly_on_ctrl_c(flown):
    rig, output, code, nodes, _ = flown
    check_exit_codes([code])
    assert len(nodes) == 3 and all(map(gone, nodes))
    assert not setpoint(rig.seen["cmd_vel"][-1]).any()
    assert "Traceback" not in output


def test_status_line_summary_and_picture(flown):
    _, output, _, _, folder = flown
    line = (
        r"speed +[\d.]+ m/s \| served [\d.]+ of 6 \| lowest SINR .* dB \| power \d+ W \| clearance .* m \| step .* ms"
    )
    assert len(re.findall(line, output)) >= 5
    assert all(label in output for label in ("Promises kept", "Slot period", "Late slots", "Latency", "CPU", "Memory"))
    assert (folder / "flight.png").read_bytes().startswith(b"\x89PNG")


def test_recording_gives_the_sinrs_that_the_radio_published(flown):
    rig, *_, folder = flown
    settings, airspace, trace = read_recording(folder)
    assert len(airspace.keep_out) == 3
    recorded = analyse(settings, airspace, trace).service.sinr_db
    heard = np.concatenate([clouds.read_points(message, clouds.SINR)[0] for message in rig.seen["sinr"]])
    heard = np.sort(heard["sinr_db"][heard["served"] > 0])
    recorded = recorded[np.isfinite(recorded)]
    nearest = np.abs(
        recorded[:, None] - heard[np.clip(np.searchsorted(heard, recorded)[:, None] + [-1, 0], 0, None) % len(heard)]
    )
    assert len(recorded) > 500 and np.mean(nearest.min(axis=1) < 1e-4) > 0.9


def test_another_reader_decodes_every_message_by_the_recorded_definitions(flown):
    file = flown[-1] / "flight.mcap"
    with AnyReader([file]) as bag:
        decoded = {link.topic: bag.deserialize(data, link.msgtype) for link, _, data in bag.messages()}
    assert {"/odom", "/imu", "/cmd_vel", "/beam_weights", "/sinr", "/markers", "/diagnostics"} <= decoded.keys()
    assert decoded["/cmd_vel"].header.frame_id == "map" and decoded["/markers"].markers[0].ns
    with file.open("rb") as stream:
        reader = make_reader(stream, validate_crcs=True)
        assert reader.get_header().profile == "ros2" and reader.get_summary().chunk_indexes


def test_a_recording_is_never_overwritten(flown, capsys):
    before = (flown[-1] / "flight.mcap").read_bytes()
    assert main(["demo", "--out", str(flown[-1])]) == 2
    assert "already there" in capsys.readouterr().err
    assert (flown[-1] / "flight.mcap").read_bytes() == before


def test_duration_ends_the_flight():
    with Rig(namespace="") as rig:
        demo = start_demo(rig, "crowd", "--duration", 2)
        assert demo.wait() == 0
        # The rig may discover the nodes only after so short a flight, so the demo's own status line is the witness.
        assert "| served" in demo.output


def test_sigkill_leaves_no_process_and_a_readable_recording(tmp_path):
    with Rig(namespace="") as rig:
        demo = start_demo(rig, "--out", tmp_path)
        rig.wait(lambda: "  2 s |" in demo.output, "two seconds of flight")
        nodes = psutil.Process(demo.process.pid).children()
        radio = next(node for node in nodes if "radio_node" in node.cmdline())
        demo.process.send_signal(signal.SIGSTOP)
        radio.kill()
        demo.end(signal.SIGKILL)
        wait_until(lambda: all(map(gone, nodes)), "the nodes to end")
    assert len(read_recording(tmp_path)[2].t) > 5
    with (tmp_path / "flight.mcap").open("rb") as stream:
        assert next(NonSeekingReader(stream).iter_messages(topics=["/cmd_vel"], log_time_order=False))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["nowhere.yaml"], "nowhere.yaml"), (["--duration", "nan"], "--duration"), (["--duration", "0"], "--duration")],
)
def test_bad_arguments_are_refused_before_anything_starts(arguments, cause, capsys):
    assert main(["demo", *arguments]) == 2
    assert cause in capsys.readouterr().err
