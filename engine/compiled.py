"""The one way in which kernels are compiled.

Kernels that call each other must share a file: numba's cache notices no change in another.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function with strict floating-point arithmetic."""
    return _compile(function)


def vector_kernel(function: Function) -> Function:
    """Compile a function whose sums may be reordered, so that its loops vectorise.

    It may meet infinities, but no NaN.
    """
    return _compile(function, fastmath={"reassoc", "nsz", "nnan"})


def _compile(function: Function, **options: Any) -> Function:
    # Without the GIL, a worker can notice in mid-kernel that its parent has died.
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder is writable, so every process compiles for itself
        return cast(Function, numba.njit(**options)(function))
