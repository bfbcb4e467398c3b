"""Bytes to and from the autopilot over a serial port, UDP or TCP. Nothing blocks, and a broken link is opened again."""

import errno
import os
import re
import select
import socket
import time
from dataclasses import dataclass

import serial

from uav_beamforming.errors import InputError

_RETRY_S = 1.0
_DEFAULT_BAUD = 921_600
_READ_BYTES = 65_535
# Datagrams read in one go. The rest wait, so that a flood cannot hold up the setpoints.
_MOST_DATAGRAMS = 200
URL_FORMS = (
    "serial:///dev/ttyAMA0:921600, tcp://127.0.0.1:5760, udp://127.0.0.1:14540 (listen) or udp://@HOST:PORT (call)"
)

Endpoint = tuple[str, int]


@dataclass(frozen=True)
class Address:
    """A parsed URL. For a serial port, `remote` is the device and the baud rate."""

    kind: str
    local: Endpoint | None = None
    remote: Endpoint | None = None


def parse_url(url: str) -> Address:
    """Takes MAVROS's forms, and pymavlink's such as `udpin:127.0.0.1:14540`. Raises `InputError`."""
    if match := re.fullmatch(r"(?:serial:(?://)?)?(/[^\0]+?)(?:[:,]([1-9][0-9]{2,7}))?", url):
        return Address("serial", remote=(match[1], int(match[2] or _DEFAULT_BAUD)))
    scheme, _, rest = url.partition(":")
    first, at, second = rest.removeprefix("//").partition("@")
    try:
        if scheme in ("tcp", "udpout") and not at:
            return Address(scheme[:3], remote=_endpoint(first, "127.0.0.1"))
        if scheme in ("udp", "udpin") and (first or second):
            local = _endpoint(first, "0.0.0.0") if first else None
            return Address("udp", local, _endpoint(second, "127.0.0.1") if second else None)
    except ValueError as error:
        raise InputError(f"autopilot address {url!r}: {error}") from None
    raise InputError(f"autopilot address {url!r}: should be like {URL_FORMS}")


def _endpoint(text: str, default_host: str) -> Endpoint:
    match = re.fullmatch(r"([A-Za-z0-9.-]*):([0-9]{1,5})", text)
    if not match or not 0 < int(match[2]) < 65_536:
        raise ValueError(f"{text!r} should be HOST:PORT, with a port from 1 to 65535")
    return match[1] or default_host, int(match[2])


class Transport:
    """`problem` says why the link is down, if that is known."""

    def __init__(self, url: str) -> None:
        self.url, self.problem = url, ""
        self._address = parse_url(url)
        self._port: socket.socket | serial.Serial | None = None
        self._peer: Endpoint | None = None
        self._retry_s = 0.0

    def read(self, timeout_s: float) -> list[tuple[bytes, Endpoint | None]]:
        """What has arrived, after waiting up to `timeout_s` for it. A datagram comes with its sender."""
        try:
            if self._port is None and time.monotonic() >= self._retry_s:
                self._open()
            if not select.select([self._port] if self._port else [], [], [], timeout_s)[0]:
                return []
            return self._datagrams() if self._address.kind == "udp" else [(self._stream(), None)]
        except BlockingIOError:
            return []
        except (OSError, ValueError) as error:  # pyserial has a `ValueError` for a baud rate that the port lacks.
            self._fail(error)
            return []

    def reply_to(self, sender: Endpoint | None) -> None:
        """Send datagrams to where the autopilot's came from, whoever else writes to our port."""
        self._peer = sender or self._peer

    def write(self, data: bytes) -> None:
        """Send, or drop what cannot go at once: a late setpoint is worse than none."""
        try:
            if self._address.kind != "udp" and self._port:
                os.write(self._port.fileno(), data)
            elif isinstance(self._port, socket.socket) and self._peer:
                self._port.sendto(data, self._peer)
        except BlockingIOError:
            pass
        except OSError as error:
            self._fail(error)

    def close(self) -> None:
        """Close the port. The next `read` opens it again."""
        if self._port:
            self._port.close()
        self._port = None

    def _open(self) -> None:
        kind, local, remote = self._address.kind, self._address.local, self._address.remote
        if kind == "serial" and remote:
            self._port = serial.Serial(*remote, timeout=0, exclusive=True)
        else:
            self._port = port = socket.socket(type=socket.SOCK_STREAM if kind == "tcp" else socket.SOCK_DGRAM)
            port.setblocking(False)
            self._peer = remote and (socket.gethostbyname(remote[0]), remote[1])
            if local:
                port.bind(local)
            if kind == "tcp" and self._peer:
                port.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                if (code := port.connect_ex(self._peer)) not in (0, errno.EINPROGRESS):
                    raise OSError(code, os.strerror(code))
        self.problem = ""

    def _stream(self) -> bytes:
        assert self._port
        if not (data := os.read(self._port.fileno(), _READ_BYTES)):
            raise ConnectionError("the other end closed the link")
        return data

    def _datagrams(self) -> list[tuple[bytes, Endpoint | None]]:
        assert isinstance(self._port, socket.socket)
        received: list[tuple[bytes, Endpoint | None]] = []
        try:
            while len(received) < _MOST_DATAGRAMS:
                received.append(self._port.recvfrom(_READ_BYTES))
        except BlockingIOError:
            pass
        return received

    def _fail(self, error: Exception) -> None:
        self.close()
        self.problem = getattr(error, "strerror", None) or str(error)
        self._retry_s = time.monotonic() + _RETRY_S
