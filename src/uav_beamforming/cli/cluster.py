"""Sending joblib's work to a Dask cluster, for the commands that take `--dask`."""

from collections.abc import Iterator
from contextlib import contextmanager

from joblib import parallel_config

from uav_beamforming.errors import InputError


@contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Send joblib's work to a Dask scheduler, if one is named."""
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--dask needs Dask: pip install distributed") from error
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"--dask: no scheduler at {address}: {error}") from error
    try:
        with client, parallel_config(backend="dask"):
            yield
    except TimeoutError as error:
        raise InputError(f"--dask: the scheduler at {address} has no workers") from error
