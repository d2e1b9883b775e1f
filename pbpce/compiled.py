"""How hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile.

    Sums may be reordered, which lets them use vector instructions; the order is fixed at
    compilation, so results repeat bit for bit.
    """
    options = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy"}
    return cast(Function, njit(cache=True, nogil=True, **options)(function))


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It needs neither a Python entry point nor reference counts, which saves compile and run time.
    """
    options = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy"}
    entry = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, njit(_nrt=False, **entry, **options)(function))
