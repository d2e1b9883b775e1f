"""How hot loops are compiled."""

import logging
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar, cast

from numba import config, extending, njit, types
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy"}
_INNER = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

whole_seconds = types.ExternalFunction("time", types.int64(types.intp))
"""C's ``time``, which is the one clock that every platform offers compiled code. It takes 0."""


def compiled(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile.

    Sums may be reordered, which lets them use vector instructions; the order is fixed at
    compilation, so results repeat bit for bit.
    """
    kernel = njit(nogil=True, **_OPTIONS)(function)
    try:
        if not config.DISABLE_JIT:
            kernel.enable_caching()
    except RuntimeError:  # Numba has tried every folder that it knows
        _say_once(
            "no cache folder can be written, so each process compiles the solver anew; "
            "set NUMBA_CACHE_DIR to a folder that can"
        )
    return cast(Function, kernel)


class _Notice(event.Listener):  # type: ignore[misc]
    """Tells whoever waits for the first compilation what is going on."""

    def on_start(self, started: Any) -> None:
        if str(started.data["dispatcher"].py_func.__module__).startswith("pbpce."):
            _say_once("compiling the solver for this machine, which can take a minute")

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Notice())


@cache
def _say_once(message: str) -> None:
    logging.getLogger("pbpce").warning(message)


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It needs neither a Python entry point nor reference counts, which saves compile and run time.
    """
    return cast(Function, njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """An ``inner`` function that is always written out in its caller, to keep vectors at hand."""
    return cast(Function, njit(forceinline=True, **_INNER)(function))


def by_record(versions: Mapping[type, Callable[..., None]]) -> Callable[..., None]:
    """An ``inner`` function of three arguments, chosen by the named tuple that comes first.

    The choice is made at compilation, and only the versions in use are compiled.
    """

    def chosen(record: Any, source: Any, target: Any) -> None:
        raise TypeError("only compiled code can call this")

    @extending.overload(chosen, jit_options=_INNER)
    def choose(record, source, target):  # type: ignore[no-untyped-def]
        version = versions[record.instance_class]
        return lambda record, source, target: version(record, source, target)

    return chosen


def intrinsic(generator: Callable[..., Any]) -> Callable[..., Any]:
    """Define a function for compiled code by the LLVM instructions that it stands for."""
    return cast(Callable[..., Any], extending.intrinsic(generator))
