"""What the controller's node needs of a radio."""

from typing import Protocol

from uav_beamforming.signals import Beams


class RadioLink(Protocol):
    """A way to a radio. Whether or not anything listens, `send` never waits and never raises."""

    def send(self, slot_start_s: float, beams: Beams) -> None:
        """Have the radio use these beams for the one slot that begins then."""

    def silence(self) -> None:
        """Have the radio stop transmitting, until it is sent beams again."""

    def close(self) -> None:
        """Let go of what the link holds, after a short wait for its last message to leave."""
