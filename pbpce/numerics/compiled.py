"""How hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import extending, njit

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile.

    Sums may be reordered, which lets them use vector instructions; the order is fixed at
    compilation, so results repeat bit for bit.
    """
    return cast(Function, njit(cache=True, nogil=True, **_OPTIONS)(function))


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It needs neither a Python entry point nor reference counts, which saves compile and run time.
    """
    entry = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, njit(_nrt=False, **entry, **_OPTIONS)(function))


def intrinsic(generator: Callable[..., Any]) -> Callable[..., Any]:
    """Define a function for compiled code by the LLVM instructions that it stands for."""
    return cast(Callable[..., Any], extending.intrinsic(generator))
