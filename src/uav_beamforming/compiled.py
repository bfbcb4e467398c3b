"""The decorator that every numba kernel uses."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Arithmetic is IEEE: dividing by zero gives inf or NaN, not an error.

    With `fastmath`, the last bits would depend on the order in which kernels were compiled and loaded, and a flight
    would not repeat from its seed.
    """
    # numba checks a cached kernel against its own file only, so after an upgrade it could keep an old copy of a kernel
    # that it calls. The cache file is named after the function, so that name carries the state of its neighbours.
    function.__qualname__ += _fingerprint(Path(function.__code__.co_filename).parent)
    return cast("Function", numba.njit(cache=True, nogil=True, error_model="numpy")(function))


@cache
def _fingerprint(folder: Path) -> str:
    sources = [file.read_bytes() for file in sorted(folder.glob("*.py"))]
    return f"_{zlib.crc32(b''.join(source for source in sources if b'kernel' in source)):08x}"
