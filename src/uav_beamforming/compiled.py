"""The decorators that every numba kernel uses."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Arithmetic is IEEE: dividing by zero gives inf or NaN, not an error."""
    return _compile(function, fastmath=False)


def reordering_kernel(function: Function) -> Function:
    """Like `kernel`, but sums may be reordered and fused so that they vectorise. NaN and inf keep their meaning."""
    return _compile(function, fastmath={"reassoc", "contract", "arcp", "nsz"})


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    # numba checks a cached kernel against its own file only, so after an upgrade it could keep an old copy of a kernel
    # that it calls. The cache file is named after the function, so that name carries the state of its neighbours.
    function.__qualname__ += _fingerprint(Path(function.__code__.co_filename).parent)
    return cast("Function", numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=fastmath)(function))


@cache
def _fingerprint(folder: Path) -> str:
    sources = [file.read_bytes() for file in sorted(folder.glob("*.py"))]
    return f"_{zlib.crc32(b''.join(source for source in sources if b'kernel' in source)):08x}"
