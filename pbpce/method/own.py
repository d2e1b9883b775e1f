"""Calls to a user's own functions. A fault in one is an error that names it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import isfinite
from typing import Any

import numpy as np

from pbpce.errors import InvalidInputError, PbpceError
from pbpce.numerics.arrays import Floats
from pbpce.spec.solver import AlphaFunction, LossFunction, Minimizer, name_of


def alpha(rule: AlphaFunction, current: float, spins: Floats) -> float:
    with _blaming("alpha_rule", rule, "(alpha, t) -> alpha"):
        following = float(rule(current, spins.copy()))
        if not (isfinite(following) and following > 0):
            raise _FaultError(f"gave α = {following}, which is not a positive number")
    return following


def loss(function: LossFunction, spins: Floats) -> tuple[float, Floats]:
    with _blaming("loss", function, "(t) -> (value, gradient)"):
        value, gradient = function(spins.copy())
        if not isfinite(value):
            raise _FaultError(f"gave the value {value}")
        return float(value), _vector("a gradient", gradient, len(spins))


def minimum(
    minimizer: Minimizer,
    value: Callable[[Floats], float],
    gradient: Callable[[Floats], Floats],
    theta: Floats,
) -> Floats:
    def checked(point: Any) -> Floats:
        return _vector("angles", point, len(theta))

    with _blaming("optimizer", minimizer, "(fun, x0, jac=None, bounds=None) -> an object with x"):
        found = minimizer(
            fun=lambda point: value(checked(point)),
            x0=theta.copy(),
            jac=lambda point: gradient(checked(point)),
            bounds=None,
        )
        return checked(found.x)


class _FaultError(Exception):
    """The function returned, with something that cannot be used."""


def _vector(what: str, given: Any, size: int) -> Floats:
    vector = np.array(given, np.float64)
    if vector.shape != (size,):
        raise _FaultError(f"gave {what} of shape {vector.shape}, where ({size},) is needed")
    if not np.isfinite(vector).all():
        raise _FaultError(f"gave {what} with an entry that is not finite")
    return vector


@contextmanager
def _blaming(option: str, function: Callable[..., Any], form: str) -> Iterator[None]:
    """pbpce's own errors pass, since an optimizer's calls to the loss may end in one."""
    try:
        yield
    except PbpceError:
        raise
    except Exception as error:
        known = isinstance(error, _FaultError)
        fault = str(error) if known else f"failed with {type(error).__name__}: {error}"
        raise InvalidInputError(
            f"your {option} {name_of(function)} {fault}; it should be a function {form}",
            field=f"solver.{option}",
        ) from error
