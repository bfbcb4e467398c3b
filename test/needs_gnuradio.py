"""For the tests that run the real GNU Radio."""

import pytest

from uav_beamforming.errors import InputError
from uav_beamforming.radio.gnuradio_setup import gnuradio_python
from uav_beamforming.radio.zeromq import import_zmq


def gnuradio_or_skip():
    """The command of GNU Radio's Python. Without one, the test is skipped with the reason."""
    try:
        import_zmq()
        return gnuradio_python()
    except InputError as error:
        pytest.skip(str(error))
