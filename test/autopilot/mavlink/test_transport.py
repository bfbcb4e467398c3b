"""Addresses, and real ports on loopback."""

import os
import socket
import time

import pytest

from uav_beamforming.autopilot.mavlink import transport
from uav_beamforming.autopilot.mavlink.transport import Address, Transport, parse_url
from uav_beamforming.errors import InputError

HERE = "127.0.0.1"


@pytest.fixture(autouse=True)
def _retry_at_once(monkeypatch):
    monkeypatch.setattr(transport, "_RETRY_S", 0.0)


def until(link, condition):
    data, end_s = b"", time.monotonic() + 30
    while not condition(data):
        assert time.monotonic() < end_s, link.problem
        for piece, sender in link.read(0.01):
            data += piece
            link.reply_to(sender)
    return data


@pytest.mark.parametrize(
    ("url", "address"),
    [
        ("serial:///dev/ttyAMA0:57600", Address("serial", None, ("/dev/ttyAMA0", 57600))),
        ("/dev/ttyUSB0,115200", Address("serial", None, ("/dev/ttyUSB0", 115200))),
        ("/dev/serial/by-path/usb-0:1.0", Address("serial", None, ("/dev/serial/by-path/usb-0:1.0", 921600))),
        ("tcp://127.0.0.1:5760", Address("tcp", None, (HERE, 5760))),
        ("tcp:localhost:5762", Address("tcp", None, ("localhost", 5762))),
        ("udpin:127.0.0.1:14540", Address("udp", (HERE, 14540))),
        ("udpout:127.0.0.1:14580", Address("udp", None, (HERE, 14580))),
        ("udp://127.0.0.1:14540@", Address("udp", (HERE, 14540))),
        ("udp://:14540@127.0.0.1:14580", Address("udp", ("0.0.0.0", 14540), (HERE, 14580))),
    ],
)
def test_mavros_and_pymavlink_addresses_are_understood(url, address):
    assert parse_url(url) == address


@pytest.mark.parametrize("url", ["", "5760", "tcp://localhost", "udp://:99999", "udp://@", "http://localhost:80"])
def test_a_bad_address_is_refused(url):
    with pytest.raises(InputError, match="autopilot address"):
        parse_url(url)


def test_tcp_waits_for_its_server_and_comes_back_after_a_break():
    with socket.socket() as server:
        server.bind((HERE, 0))
        server.settimeout(30)
        link = Transport(f"tcp://{HERE}:{server.getsockname()[1]}")
        until(link, lambda _: "refused" in link.problem)
        server.listen()
        for word in (b"first", b"second"):
            until(link, lambda _: not link.problem)
            with server.accept()[0] as peer:
                peer.sendall(word)
                assert until(link, bool) == word
                link.write(b"reply")
                assert peer.recv(9) == b"reply"
            until(link, lambda _: link.problem)
        link.close()


def test_udp_calls_out_and_hears_the_answer():
    with socket.socket(type=socket.SOCK_DGRAM) as peer:
        peer.bind((HERE, 0))
        peer.settimeout(30)
        link = Transport(f"udp://@{HERE}:{peer.getsockname()[1]}")
        link.read(0)
        link.write(b"hello")
        data, sender = peer.recvfrom(9)
        peer.sendto(data.upper(), sender)
        assert until(link, bool) == b"HELLO"
        link.close()


def test_a_serial_port_can_be_unplugged_and_plugged_in_again(tmp_path):
    device = tmp_path / "tty"
    link = Transport(f"serial://{device}:115200")
    for word in (b"\xfd\r\n\x00", b"again"):
        until(link, lambda _: "No such file" in link.problem)
        autopilot, port = os.openpty()
        device.symlink_to(os.ttyname(port))
        until(link, lambda _: not link.problem)
        os.write(autopilot, word)
        assert until(link, lambda data, word=word: len(data) >= len(word)) == word
        link.write(word)
        assert os.read(autopilot, 9) == word
        device.unlink()
        os.close(port)
        os.close(autopilot)
