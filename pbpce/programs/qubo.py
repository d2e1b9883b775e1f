"""A QUBO as Python programs hold it: a square matrix, or a dict from pairs to coefficients."""

from collections.abc import Mapping
from decimal import Decimal
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show
from pbpce.programs.draft import Domains, Draft, Listing, Ranges
from pbpce.programs.options import Sense
from pbpce.programs.terms import OBJECTIVE, Terms


def qubo_draft(qubo: Any, sense: Sense = "min", constant: float = 0) -> Draft:
    """``constant + Σ Q[i, j] x[i] x[j]``, in which every entry counts once."""
    if isinstance(qubo, Mapping):
        listing = _from_dict(qubo)
        listing.add(OBJECTIVE, constant, ())
        return listing.draft(sense)
    labels = None
    if hasattr(qubo, "columns") and hasattr(qubo, "reindex"):
        qubo, labels = _from_frame(qubo)
    entries = _square(qubo).tocoo()
    size = entries.shape[0]
    terms = Terms.joined([Terms.of(entries.data, entries.row, entries.col), Terms.of([constant])])
    return Draft(labels or range(size), sense, terms, Ranges.none(), Domains.binary(size))


def looks_like_qubo(source: Any) -> bool:
    """A dict of pairs may be a graph's edges, but few of a graph's nodes have loops."""
    if not isinstance(source, Mapping) or not all(
        isinstance(key, tuple) and len(key) == 2 for key in source
    ):
        return False
    loops = sum(one == other for one, other in source)
    return loops > 0 and 2 * loops > len(set(chain.from_iterable(source)))


def _from_dict(qubo: Mapping[Any, Any]) -> Listing:
    for key, value in qubo.items():
        if not (isinstance(key, tuple | frozenset) and isinstance(value, Real | Decimal)):
            raise InvalidInputError(
                f"the QUBO maps {show(key)} to {show(value)}; "
                "it must map tuples of variables to numbers, as in {('a', 'b'): 2, ('a', 'a'): -1}",
                field="program",
            )
    listing = Listing()
    # A set's order changes from one process to the next, and the variables' order must not.
    ordered = (key if isinstance(key, tuple) else sorted(key, key=repr) for key in qubo)
    listing.add_terms((*key, value) for key, value in zip(ordered, qubo.values(), strict=True))
    return listing


def _from_frame(frame: Any) -> tuple[Any, list[Any]]:
    """A DataFrame's numbers, its rows in the order of its columns, which name the variables."""
    labels, index = frame.columns.tolist(), frame.index.tolist()
    if len(set(labels)) == len(labels) == len(index):
        if set(index) == set(labels):
            return frame.reindex(labels).to_numpy(), labels
        if index == list(range(len(index))):
            return frame.to_numpy(), labels
    raise InvalidInputError(
        "a QUBO's DataFrame must name each variable once, in its columns and in its index alike",
        field="program",
    )


def _square(qubo: Any) -> csr_array:
    try:
        matrix = qubo if issparse(qubo) else np.asarray(np.ma.filled(qubo, 0))
        if matrix.dtype.kind not in "biufO":
            raise TypeError(matrix.dtype)
        matrix = matrix.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidInputError(
            f"a QUBO is a square matrix of real numbers or a dict of pairs, not {show(qubo)}",
            field="program",
        ) from error
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InvalidInputError(
            f"a QUBO's matrix is square, but this has the shape {matrix.shape}", field="program"
        )
    return csr_array(matrix)
