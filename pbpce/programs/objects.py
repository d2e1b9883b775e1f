"""Programs from the objects of other packages, none of which is imported here.

An object is known by the names of its classes, and read through its public interface.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from scipy.sparse import issparse

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show, show_some
from pbpce.programs.draft import Domains, Draft, Listing, from_spins
from pbpce.programs.formats import documents
from pbpce.programs.inline import InlineProgram
from pbpce.programs.options import Sense
from pbpce.programs.qubo import qubo_draft


def is_program_object(source: Any) -> bool:
    """Whether an object can only be meant as a program. A bare matrix can be a graph."""
    return _converter(source) is not None or documents.holds_program(source)


def object_draft(source: Any) -> tuple[str, Draft]:
    """The name of the object's format, and its program."""
    if found := _converter(source):
        return found[0], found[1](source)
    if isinstance(source, Mapping) and all(isinstance(key, str) for key in source):
        return documents.read(dict(source))
    if (
        isinstance(source, Mapping | list | tuple)
        or issparse(source)
        or hasattr(source, "__array__")
    ):
        return "qubo", qubo_draft(source)
    raise InvalidInputError(
        f"cannot take a {type(source).__name__} as a program; give a file's path, a QUBO, a model "
        "of dimod or Qiskit, or an Ising SparsePauliOp. Other tools can write an LP or MPS file",
        field="program",
    )


def _converter(source: Any) -> tuple[str, Callable[[Any], Draft]] | None:
    names = (kind.__name__ for kind in type(source).__mro__)
    return next((_CONVERTERS[name] for name in names if name in _CONVERTERS), None)


def _from_dimod(model: Any) -> Draft:
    """A BQM, a QM or a CQM. In dimod, the spin +1 is x = 1."""
    objective, rows = getattr(model, "objective", model), getattr(model, "constraints", {})
    _refuse_rows("quadratic", [name for name, row in rows.items() if not row.lhs.is_linear()])
    _refuse_rows("soft", [name for name, row in rows.items() if row.lhs.is_soft()])
    listing = Listing()
    listing.declare(model.variables)
    listing.add_linear(objective.iter_linear())
    listing.add_products(objective.iter_quadratic())
    for name, row in rows.items():
        bounds = _bounds(row.sense.name, row.rhs - row.lhs.offset)
        listing.add_row(str(name), row.lhs.linear.items(), *bounds)
    draft = listing.draft("min", float(objective.offset))
    if hasattr(model.vartype, "name"):  # a BQM, whose variables are all of one kind
        return from_spins(draft, 1) if model.vartype.name == "SPIN" else draft
    columns = [
        (model.vartype(label).name, model.lower_bound(label), model.upper_bound(label))
        for label in model.variables
    ]
    return _with_columns(draft, columns, 1)


def _from_qiskit(model: Any) -> Draft:
    _refuse_rows("quadratic", [row.name for row in model.quadratic_constraints])
    _refuse_rows(
        "higher-order", [row.name for row in getattr(model, "higher_order_constraints", ())]
    )
    objective, variables = model.objective, model.variables
    if any(terms.to_dict() for terms in getattr(objective, "higher_order", {}).values()):
        raise InvalidInputError(
            "the objective has products of three or more variables, and can be quadratic at most",
            field="program",
        )
    listing = Listing()
    listing.declare(variable.name for variable in variables)
    listing.add_linear(objective.linear.to_dict(use_name=True).items())
    products = objective.quadratic.to_dict(use_name=True)
    listing.add_products((*pair, value) for pair, value in products.items())
    for row in model.linear_constraints:
        terms = row.linear.to_dict(use_name=True).items()
        listing.add_row(row.name, terms, *_bounds(row.sense.name, row.rhs))
    sense: Sense = "max" if objective.sense.name == "MAXIMIZE" else "min"
    columns = [(each.vartype.name, each.lowerbound, each.upperbound) for each in variables]
    return _with_columns(listing.draft(sense, objective.constant), columns, -1)


def _from_ising(operator: Any) -> Draft:
    """Qiskit's convention: x = (1 − Z)/2, and variable 0 is the rightmost."""
    listing, constant = Listing(), 0.0
    listing.declare(range(operator.num_qubits))
    for paulis, qubits, coefficient in operator.to_sparse_list():
        term = " ".join(f"{pauli}{qubit}" for pauli, qubit in zip(paulis, qubits, strict=True))
        if not isinstance(coefficient, complex | float) or abs(coefficient.imag) > 1e-12:
            raise InvalidInputError(
                f"the term {term or 'I'} has the coefficient {show(coefficient)}; "
                "an Ising operator's are real numbers",
                field="program",
            )
        if not coefficient:
            continue
        if paulis not in ("", "Z", "ZZ"):
            raise InvalidInputError(
                f"the operator has the term {term}; an Ising operator has only I, Z and ZZ terms",
                field="program",
            )
        if paulis == "ZZ":
            listing.add_products([(*qubits, coefficient.real)])
        elif paulis == "Z":
            listing.add_linear([(*qubits, coefficient.real)])
        else:
            constant += coefficient.real
    return from_spins(listing.draft("min", constant), -1)


def _with_columns(
    draft: Draft, columns: list[tuple[str, float, float]], one: Literal[-1, 1]
) -> Draft:
    """Each column is a kind and two bounds. The spin ``one`` is x = 1."""
    kinds = np.array([kind for kind, _, _ in columns], str)
    lower, upper = np.array([bounds for _, *bounds in columns], np.float64).reshape(-1, 2).T
    domains = Domains(lower, upper, ~np.isin(kinds, ["REAL", "CONTINUOUS"]))
    return from_spins(replace(draft, domains=domains), one, kinds == "SPIN")


def _bounds(relation: str, bound: float) -> tuple[float | None, float | None]:
    return None if relation.upper() == "LE" else bound, None if relation.upper() == "GE" else bound


def _refuse_rows(kind: str, names: list[Any]) -> None:
    if names:
        raise InvalidInputError(
            f"the program has {kind} rows ({show_some(names)}), "
            "and only hard linear rows can be solved",
            field="program",
        )


_CONVERTERS: dict[str, tuple[str, Callable[[Any], Draft]]] = {
    "InlineProgram": ("inline", InlineProgram.draft),
    "BinaryQuadraticModel": ("dimod-bqm", _from_dimod),
    "ConstrainedQuadraticModel": ("dimod-cqm", _from_dimod),
    "QuadraticModel": ("dimod-qm", _from_dimod),
    "OptimizationProblem": ("qiskit", _from_qiskit),
    "QuadraticProgram": ("qiskit", _from_qiskit),
    "SparsePauliOp": ("ising", _from_ising),
}
