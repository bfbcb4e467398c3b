"""Finding GNU Radio, which has a Python and a numpy of its own, and handing it our block."""

import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

from uav_beamforming.errors import InputError

FOLDER = Path(__file__).parent / "gnuradio"
_FOR_USERS = ("uav_weights.py", "uav_beamformer.py", "uav_beamformer.block.yml", "transmitter.grc")
_PROBE = "import zmq; from gnuradio import blocks, gr, zeromq"
# Our environment's numpy and ROS's libraries would be found ahead of GNU Radio's own.
_WITHOUT_OUR_PATHS = ("env", "-u", "PYTHONPATH", "-u", "LD_LIBRARY_PATH")


@cache
def gnuradio_python() -> tuple[str, ...]:
    """The command of a Python that has GNU Radio. Raises `InputError` if there is none."""
    named = os.environ.get("GNURADIO_PYTHON")
    beside_grcc = [str(Path(grcc).with_name("python3"))] if (grcc := shutil.which("grcc")) else []
    for python in [named] if named else dict.fromkeys([*beside_grcc, "/usr/bin/python3", sys.executable]):
        # A GNU Radio that was built from source may need those paths.
        for command in ((*_WITHOUT_OUR_PATHS, python), ("env", python)):
            if subprocess.run([*command, "-c", _PROBE], capture_output=True, check=False).returncode == 0:
                return command
    if named:
        raise InputError(f"GNURADIO_PYTHON: {named} cannot import both gnuradio and zmq")
    raise InputError(
        "GNU Radio 3.10 was not found: install it (on Debian and Ubuntu, `apt install gnuradio`), "
        "or name the Python that has it in GNURADIO_PYTHON"
    )


def copy_block(folder: Path) -> list[Path]:
    """Put the block and the flowgraph into a folder. A file that is there and differs is never replaced."""
    try:
        contents = {folder / name: (FOLDER / name).read_bytes() for name in _FOR_USERS}
        for path, content in contents.items():
            if path.exists() and path.read_bytes() != content:
                raise InputError(f"{path}: already there, and may hold your changes; move it, or name another folder")
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{error.filename or folder}: cannot be written: {error.strerror}") from None
    return list(contents)
