"""The ZeroMQ message, the queue that turns it into weights by sample, and the controller's end of the link."""

import math
import struct
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from uav_beamforming import Beams, InputError, load_settings
from uav_beamforming.radio.gnuradio.uav_weights import Schedule, Update, beam_layout, decode, encode
from uav_beamforming.radio.zeromq import ZeroMqLink

MS = 1_000_000
# Version 1 as docs/gnuradio.md lays it out: two beams for two elements.
FRAME = (
    b"UAVB"
    + struct.pack("<HHIIQqq", 1, 2, 2, 77, 5, 1_800_000_000_123_456_789, 20 * MS)
    + struct.pack("<Iid4f", 9, 11, 14.5, 0.5, -0.25, 0, 1)
    + struct.pack("<Iid4f", 4, -1, -math.inf, 2, 0, 0, -2)
)


def test_version_1_has_the_documented_bytes():
    update = decode(FRAME, 2)
    assert (update.session, update.sequence, update.start_ns) == (77, 5, 1_800_000_000_123_456_789)
    assert update.length_ns == 20 * MS
    assert update.beams[["user", "mcs", "certified_sinr_db"]].tolist() == [(9, 11, 14.5), (4, -1, -math.inf)]
    assert update.beams["weights"].tolist() == [[0.5 - 0.25j, 1j], [2, -2j]]
    assert encode(update) == FRAME


@pytest.mark.parametrize(
    ("frame", "elements", "cause"),
    [
        (b"", 2, "not a message"),
        (b"JUNK" + FRAME[4:], 2, "not a message"),
        (FRAME[:4] + b"\2" + FRAME[5:], 2, "version 2"),
        (FRAME, 9, "for 2 elements, but there are 9"),
        (FRAME[:-1], 2, "cannot be 2 beams"),
        (FRAME + b"\0", 2, "cannot be 2 beams"),
        (FRAME[:-4] + struct.pack("<f", math.nan), 2, "not finite"),
    ],
    ids=["empty", "foreign", "newer", "other array", "short", "long", "nan"],
)
def test_a_bad_frame_is_refused_with_its_cause(frame, elements, cause):
    with pytest.raises(ValueError, match=cause):
        decode(frame, elements)


def update(sequence, start_ns, length_ns=20 * MS, session=1):
    return Update(session, sequence, start_ns, length_ns, np.zeros(0, beam_layout(1)))


def in_force(schedule, samples):
    """The sequence number at each sample, asking only where the schedule says that it changes."""
    sequences = []
    while len(sequences) < samples:
        current, change = schedule.at(len(sequences))
        assert change > len(sequences)
        sequences += [current and current.sequence] * (min(change, samples) - len(sequences))
    return sequences


@given(st.lists(st.integers(1, 45 * MS), min_size=1, max_size=8), st.integers(0, 10 * MS))
def test_each_sample_has_the_newest_slot_that_has_begun_unless_that_is_over(gaps_ns, hold_ns):
    starts_ns, schedule = np.cumsum(gaps_ns).tolist(), Schedule(1000, 0, hold_ns)
    for sequence, start_ns in enumerate(starts_ns):
        schedule.add(update(sequence, start_ns), 0)

    def expected(time_ns):
        begun = sum(start_ns <= time_ns for start_ns in starts_ns)
        return begun - 1 if begun and time_ns < starts_ns[begun - 1] + 20 * MS + hold_ns else None

    assert in_force(schedule, 400) == [expected(sample * MS) for sample in range(400)]


def test_gaps_count_as_lost_but_a_restart_does_not():
    schedule = Schedule(1000, 0)
    for slot, (session, sequence) in enumerate([(1, 50), (1, 51), (1, 54), (2, 90), (2, 92)]):
        schedule.add(update(sequence, slot * 20 * MS, session=session), 0)
    assert (schedule.received, schedule.lost, schedule.late) == (5, 3, 0)


def test_a_late_update_is_counted_and_gets_the_rest_of_its_slot():
    schedule = Schedule(1000, 0)
    schedule.add(update(0, 10 * MS), next_sample=15)
    current, change = schedule.at(15)
    assert (schedule.late, current.sequence, change) == (1, 0, 30)


def test_weights_stamped_before_the_clock_jumped_back_are_never_sent():
    schedule = Schedule(1000, 0)
    schedule.add(update(0, 60 * MS), 0)
    schedule.add(update(1, 10 * MS), 0)
    assert in_force(schedule, 100) == [None] * 10 + [1] * 20 + [None] * 70


def test_the_queue_is_bounded_when_the_clocks_disagree():
    schedule = Schedule(1000, 0)
    for sequence in range(1200):
        schedule.add(update(sequence, (10**6 + sequence) * 20 * MS), 0)
    assert schedule.lost == 200


@pytest.fixture
def zmq():
    return pytest.importorskip("zmq", reason="needs the `gnuradio` extra")


def link_at(address):
    return ZeroMqLink(load_settings(None, {"radio_link.address": address}), lambda: 50.0)


def test_the_link_sends_each_slot_and_then_silence(zmq, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # The whole path could be too long for a socket's name.
    link, weights = link_at("ipc://weights"), np.arange(18).reshape(2, 9) * (1 - 2j)
    with zmq.Context() as context, context.socket(zmq.SUB) as listener:
        listener.rcvtimeo = 60_000
        listener.subscribe(b"")
        listener.connect("ipc://weights")
        # What is published before the subscription arrives goes nowhere.
        for _ in range(6000):
            link.send(12.5, Beams(np.array([7, 3]), weights, np.array([14.0, -np.inf])))
            if listener.poll(10):
                break
        link.silence()
        heard = [decode(listener.recv(), 9)]
        while len(heard[-1].beams):
            heard.append(decode(listener.recv(), 9))
    link.close()
    slot, silence = heard[-2:]
    assert (slot.start_ns, slot.length_ns, silence.start_ns) == (12_500 * MS, 20 * MS, 50_010 * MS)
    assert (silence.session, silence.sequence) == (slot.session, slot.sequence + 1)
    # 14 dB decodes 64QAM at rate 616/1024, and a probe carries no data.
    assert slot.beams[["user", "mcs", "certified_sinr_db"]].tolist() == [(7, 14, 14), (3, -1, -np.inf)]
    assert np.array_equal(slot.beams["weights"], weights)


def test_a_listener_that_never_reads_does_not_hold_up_the_controller(zmq, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    link, beams = link_at("ipc://weights"), Beams(np.arange(60), np.ones((60, 9), complex), np.zeros(60))
    with zmq.Context() as context, context.socket(zmq.SUB) as listener:
        listener.rcvhwm = 1
        listener.subscribe(b"")
        listener.connect("ipc://weights")
        assert any(link.send(0, beams) or listener.poll(10) for _ in range(6000))
        for slot in range(1000):
            link.send(0.02 * slot, beams)
        link.close()
        heard = 0
        while listener.poll(100):
            heard += bool(listener.recv())
    assert 0 < heard < 1000


def test_an_address_in_use_is_named(zmq):
    with zmq.Context() as context, context.socket(zmq.PUB) as other:
        address = f"tcp://127.0.0.1:{other.bind_to_random_port('tcp://127.0.0.1')}"
        with pytest.raises(InputError, match=f"radio_link.address: cannot publish on {address}: .*in use"):
            link_at(address)


def test_the_link_is_off_and_on_loopback_unless_asked():
    link = load_settings(None).radio_link
    assert not link.zeromq and link.address.startswith("tcp://127.0.0.1:")
    with pytest.raises(InputError, match=r"radio_link\.address.*should be like"):
        link_at("localhost:5590")


def test_without_pyzmq_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "zmq", None)
    with pytest.raises(InputError, match="`gnuradio` extra"):
        link_at("ipc://weights")
