"""The decorator that every numba kernel uses."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Arithmetic is IEEE: dividing by zero gives inf or NaN, not an error."""
    return cast("Function", numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def reordering_kernel(function: Function) -> Function:
    """Like `kernel`, but sums may be reordered and fused so that they vectorise. NaN and inf keep their meaning."""
    flags = {"reassoc", "contract", "arcp", "nsz"}
    return cast("Function", numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=flags)(function))
