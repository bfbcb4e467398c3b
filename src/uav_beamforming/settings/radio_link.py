"""Settings of the link that carries the weights to a software radio."""

import re

from pydantic import Field, field_validator

from uav_beamforming.settings.base import Section, Switch


class RadioLinkSettings(Section):
    """The weights over ZeroMQ, as well as on their ROS topic."""

    zeromq: Switch = Field(False, description="Whether to send the weights over ZeroMQ too, as to GNU Radio.")
    address: str = Field(
        "tcp://127.0.0.1:5590", description="Where the controller publishes them: tcp://ADDRESS:PORT or ipc://FILE."
    )

    @field_validator("address")
    @classmethod
    def _is_an_endpoint(cls, address: str) -> str:
        tcp = re.fullmatch(r"tcp://\S+:([0-9]{1,5})", address)
        if not (0 < int(tcp[1]) < 2**16 if tcp else re.fullmatch(r"ipc://[^\0\n]+", address)):
            raise ValueError(f"should be like tcp://127.0.0.1:5590 or ipc:///run/uav/weights, but got {address!r}")
        return address
