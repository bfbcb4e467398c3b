"""Recordings written and read with no ROS: whole, cut short, damaged, and foreign."""

import numpy as np
import pytest
from mcap.reader import NonSeekingReader
from rosbags.typesys import Stores, get_typestore

from uav_beamforming.cli.main import main
from uav_beamforming.errors import InputError
from uav_beamforming.recording import clouds, read_recording
from uav_beamforming.recording.flight import read_flight
from uav_beamforming.recording.writer import RecordingWriter
from uav_beamforming.results.scene import dump_scene
from uav_beamforming.results.summary import summarise
from uav_beamforming.ros.debrief import debrief
from uav_beamforming.settings import load_settings
from uav_beamforming.signals import FlightState
from uav_beamforming.zones import load_airspace

STORE = get_typestore(Stores.ROS2_HUMBLE)
SETTINGS = load_settings(
    None, {"node.takeoff_height_m": 25, "zones.polygons_m": {"barn": [[50, 50], [90, 50], [90, 90]]}}
)
SLOTS, LATE_SLOT, START_S = 100, 60, 1000.0


def make(kind, *values):
    package, name = kind.split("/")
    return STORE.types[f"{package}/msg/{name}"](*values)


def header(stamp_s):
    return make("std_msgs/Header", make("builtin_interfaces/Time", *divmod(round(stamp_s * 1e9), 10**9)), "map")


def cloud(stamp_s, layout, width=1, **values):
    points = np.zeros(width, dtype=layout)
    for name, value in values.items():
        points[name] = value
    fields = [make("sensor_msgs/PointField", *field, 1) for field in clouds.layout_fields(layout)]
    sizes = layout.itemsize, points.nbytes
    return make("sensor_msgs/PointCloud2", header(stamp_s), 1, width, fields, False, *sizes, points.view("u1"), True)


def odometry(stamp_s, east_m):
    """Flying east at 5 m/s with the nose to the north, 75 m above the take-off point."""
    turn = make("geometry_msgs/Quaternion", 0, 0, 0.5**0.5, 0.5**0.5)
    pose = make("geometry_msgs/Pose", make("geometry_msgs/Point", east_m, 0, 75), turn)
    twist = make("geometry_msgs/Twist", make("geometry_msgs/Vector3", 0, -5, 0), make("geometry_msgs/Vector3", 0, 0, 0))
    pose = make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))
    twist = make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36))
    return make("nav_msgs/Odometry", header(stamp_s), "base_link", pose, twist)


def flight_messages():
    """An aircraft's recording: no truth, and one bad sample of odometry."""
    yield "scene", make("std_msgs/String", dump_scene(SETTINGS, load_airspace(SETTINGS)))
    yield "accepted_users", cloud(START_S - 1, clouds.USERS, x=30, z=-25, user=7)
    yield "odom", odometry(START_S + 0.5001, np.nan)
    for slot in range(SLOTS):
        flown_s = 0.02 * slot
        used = {"uptime_s": 2 + flown_s, "cpu_s": 1 + flown_s / 4, "memory_mb": 200 + slot, "first_setpoint_s": 2}
        times = {"period_ms": 45 if slot == LATE_SLOT else 20, "latency_ms": 8, "step_ms": 1}
        used["state"] = clouds.state_code(FlightState.BRAKING if slot == LATE_SLOT else FlightState.SERVING)
        yield "telemetry", cloud(START_S + flown_s, clouds.TELEMETRY, z=75, qw=1, vx=5, **used, **times)
        yield (
            "beam_weights",
            cloud(START_S + flown_s, clouds.WEIGHTS, 9, re=0.5, im=-0.25, user=7, certified_sinr_db=14),
        )
        yield "odom", odometry(START_S + flown_s + 0.019, 5 * (flown_s + 0.019))
    yield "odom", odometry(START_S + 3, 15)


def record(path, messages):
    """The file's content after each flush, and once it is closed."""
    writer, channels, contents = RecordingWriter(path), {}, []
    for count, (role, message) in enumerate(messages, start=1):
        kind = message.__msgtype__
        if role not in channels:
            definition = STORE.generate_msgdef(kind, ros_version=2)[0]
            channels[role] = writer.add_topic(role, f"/remapped/{role}", kind, definition)
        writer.write(channels[role], count, bytes(STORE.serialize_cdr(message, kind)))
        if count % 60 == 0:
            writer.flush()
            contents.append(path.read_bytes())
    writer.close()
    return [*contents, path.read_bytes()]


@pytest.fixture(scope="module")
def contents(tmp_path_factory):
    return record(tmp_path_factory.mktemp("whole") / "flight.mcap", flight_messages())


@pytest.fixture
def file(tmp_path, contents):
    (tmp_path / "flight.mcap").write_bytes(contents[-1])
    return tmp_path / "flight.mcap"


def is_damaged(trace):
    return any(record.notice.code == "recording" for record in trace.notices)


def test_the_trace_is_above_the_ground_and_in_the_map_frame(file):
    settings, airspace, trace = read_recording(file)
    assert settings == SETTINGS and [area.name for area in airspace.keep_out] == ["barn"]
    assert len(trace.t) == SLOTS and trace.user_id.tolist() == [7] and not is_damaged(trace)
    np.testing.assert_allclose(trace.position, np.outer(trace.t, [5, 0, 0]) + np.array([0, 0, 100]), atol=1e-6)
    np.testing.assert_allclose(trace.velocity, trace.setpoint, atol=1e-9)
    assert (trace.user_position == [30, 0, 0]).all() and (trace.weights == 0.5 - 0.25j).all()


def test_every_state_has_a_code_and_the_trace_has_each_slots(file):
    telemetry = np.zeros(len(FlightState) + 1, clouds.TELEMETRY)
    telemetry["state"] = [clouds.state_code(state) for state in (*FlightState, None)]
    assert clouds.state_names(telemetry) == [*(state.value for state in FlightState), ""]
    assert read_recording(file)[2].state[LATE_SLOT - 1 : LATE_SLOT + 2].tolist() == ["serving", "braking", "serving"]


def service_of(path, extra):
    record(path, [*flight_messages(), *extra])
    return summarise(*read_recording(path))["service"]


def test_an_aircraft_is_judged_by_the_reports_that_it_got(tmp_path):
    def report(slot, sinr_db, user=7):
        return "feedback", cloud(START_S + 0.02 * slot + 0.001, clouds.FEEDBACK, user=user, sinr_db=sinr_db)

    # Every other slot is reported, newest first. From slot 80 on the link is down.
    good = [report(slot, 15 if slot < 80 else -np.inf) for slot in range(98, -1, -2)]
    bad = [report(1, np.nan), report(3, np.inf), report(5, 0, user=8), report(500, 0)]
    service = service_of(tmp_path / "reported.mcap", good + bad)
    assert (service["judged_by"], service["promises"], service["promises_checked"]) == ("reports", 100, 50)
    assert (service["promises_kept"], service["served_share"], service["margin_db"]["median"]) == (0.8, 0.8, 1)
    unreported = service_of(tmp_path / "silent.mcap", [])
    assert (unreported["judged_by"], unreported["promises_kept"]) == ("ideal array", 1)


def test_a_simulation_is_judged_by_its_radio_and_not_by_the_noisy_reports(tmp_path):
    stamps_s = START_S + 0.02 * np.arange(SLOTS)
    heard = {"x": 30, "z": -25, "user": 7, "sinr_db": 3, "served": 1, "obstructed": 1}
    extra = [("sinr", cloud(stamp_s, clouds.SINR, **heard)) for stamp_s in stamps_s]
    extra += [("feedback", cloud(stamp_s, clouds.FEEDBACK, user=7, sinr_db=20)) for stamp_s in stamps_s]
    service = service_of(tmp_path / "flight.mcap", extra)
    assert (service["judged_by"], service["lowest_sinr_db"], service["obstructed_users"]) == ("simulation", 3, [7])


def test_a_clouds_fields_are_found_by_name():
    other = np.dtype([("sinr_db", "<f8"), ("rssi", "<f4"), ("user", "<i4")])
    assert clouds.read_points(cloud(0, other, user=7, sinr_db=1.5), clouds.FEEDBACK).tolist() == [[(7, 1.5)]]
    with pytest.raises(ValueError, match="user should be a whole number"):
        clouds.read_points(cloud(0, other, user=-1), clouds.FEEDBACK)
    with pytest.raises(ValueError, match="the fields should be user, sinr_db"):
        clouds.read_points(cloud(0, clouds.USERS), clouds.FEEDBACK)


def test_timing_figures(file):
    expected = {"late_slots": 1, "on_time_percent": 99, "period_p50_ms": 20, "period_max_ms": 45, "cpu_percent": 25}
    expected |= {"latency_p99_ms": 8, "memory_mb": 299, "memory_growth_mb": 89, "first_setpoint_s": 2}
    timing = read_flight(file).timing
    assert {name: timing[name] for name in expected} == pytest.approx(expected)
    assert "1 of 100: 99.000% on time" in debrief(file)


def test_the_file_is_whole_after_every_flush(file, contents):
    for flushes, content in enumerate(contents[:-1], start=1):
        file.write_bytes(content)
        with file.open("rb") as stream:
            assert len(list(NonSeekingReader(stream, validate_crcs=True).iter_messages())) == 60 * flushes
        assert not is_damaged(read_recording(file)[2])


def test_a_file_cut_anywhere_gives_the_flight_up_to_there(file, contents):
    lengths = []
    for size in np.linspace(len(contents[0]), len(contents[-1]) - 1, 12).astype(int):
        file.write_bytes(contents[-1][:size])
        trace = read_recording(file)[2]
        assert is_damaged(trace)
        lengths.append(len(trace.t))
    assert lengths == sorted(lengths) and 10 < lengths[0] < lengths[-1] == SLOTS


def test_a_flipped_byte_never_changes_what_is_read(file, contents):
    whole, refused = read_recording(file)[2], 0
    for place in np.random.default_rng(0).integers(len(contents[-1]), size=40):
        damaged = bytearray(contents[-1])
        damaged[place] ^= 0xFF
        file.write_bytes(damaged)
        try:
            trace = read_recording(file)[2]
        except InputError:
            refused += 1
        else:
            np.testing.assert_allclose(trace.position, whole.position[: len(trace.t)], atol=1e-6)
    assert refused < 30


def test_report_on_a_recording_that_was_cut_short(file, contents):
    file.write_bytes(contents[-1][: len(contents[2]) + 100])
    assert main(["report", str(file.parent)]) == 0
    assert "cut short" in (file.parent / "report.html").read_text()


@pytest.mark.parametrize(("size", "cause"), [(0, "not an MCAP"), (5, "not an MCAP"), (100, "no `scene`")])
def test_a_file_with_no_flight_is_refused(file, contents, size, cause, capsys):
    file.write_bytes(contents[-1][:size])
    assert main(["report", str(file)]) == 2
    assert cause in capsys.readouterr().err


def test_a_controller_that_never_flew_is_refused(tmp_path):
    record(tmp_path / "idle.mcap", [next(flight_messages())])
    with pytest.raises(InputError, match="holds no flight"):
        read_recording(tmp_path)


def test_a_folder_of_several_recordings_is_refused(file):
    file.with_name("other.mcap").touch()
    with pytest.raises(InputError, match="holds 2 recordings"):
        read_recording(file.parent)


def test_an_existing_file_is_never_replaced(file, contents):
    with pytest.raises(InputError, match="cannot record here"):
        RecordingWriter(file)
    assert file.read_bytes() == contents[-1]
