"""The decorator that every numba kernel uses."""

import inspect
import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Arithmetic is IEEE: dividing by zero gives inf or NaN, not an error.

    With `fastmath`, the last bits would depend on the order in which kernels were compiled and loaded, and a flight
    would not repeat from its seed.
    """
    # numba checks a cached kernel against its own file only, so after an upgrade it could keep an old copy of what the
    # kernel calls. The cache file is named after the function, so that name carries the state of all that it can reach.
    function.__qualname__ += f"_{fingerprint(function.__module__):08x}"
    return cast("Function", numba.njit(cache=True, nogil=True, error_model="numpy")(function))


@cache
def fingerprint(name: str) -> int:
    """A checksum of all that a module's kernels can compile in: its source, and the code and constants it imports."""
    module, package = sys.modules[name], name.partition(".")[0]
    file = Path(module.__file__ or "")
    if hasattr(module, "__path__"):
        return zlib.crc32(b"".join(each.read_bytes() for each in sorted(file.parent.rglob("*.py"))))
    parts = [file.read_bytes()]
    for value in vars(module).values():
        home = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None)
        if _is_constant(value):
            parts.append(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())
        elif isinstance(home, str) and home != name and home.partition(".")[0] == package and _can_compile(value):
            parts.append(fingerprint(home).to_bytes(4, "big"))
    return zlib.crc32(b"".join(parts))


def _is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return isinstance(value, int | float | complex | np.number | np.ndarray | np.dtype)


def _can_compile(value: object) -> bool:
    """Of the classes, numba takes only named tuples."""
    return issubclass(value, tuple) if inspect.isclass(value) else callable(value) or inspect.ismodule(value)
