"""Which Python objects are programs. No package that makes them is imported here.

An object is known by the names of its classes, and by the package that they come from.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse import issparse

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show
from pbpce.programs import models
from pbpce.programs.draft import Draft, Listing, from_spins
from pbpce.programs.formats import documents
from pbpce.programs.inline import InlineProgram
from pbpce.programs.qubo import qubo_draft
from pbpce.programs.terms import NEGATED, OBJECTIVE, PLAIN, SPIN, Terms

_Reader = tuple[str, Callable[[Any], Draft]]

_DIAGONAL_FORMS = {"Z": SPIN, "0": NEGATED, "1": PLAIN}
"""Z, and the projectors on |0⟩ and |1⟩."""
_PAULI_LABEL = re.compile("[IXYZ]+")
_LP_WRITERS = {
    "pyomo": "model.write('model.lp', io_options={'symbolic_solver_labels': True})",
    "gurobipy": "model.write('model.lp')",
    "mip": "model.write('model.lp')",
    "cplex": "model.write('model.lp')",
    "pyscipopt": "model.writeProblem('model.lp')",
    "highspy": "model.writeModel('model.lp')",
    "linopy": "model.to_file('model.lp')",
    "ortools": "its LP or MPS export",
    "xpress": "its LP or MPS export",
}


def is_program_object(source: Any) -> bool:
    """Whether an object can only be meant as a program. A bare matrix can be a graph."""
    return bool(_reader(source) or _modeller(source) or documents.holds_program(source))


def object_draft(source: Any) -> tuple[str, Draft]:
    """The name of the object's format, and its program."""
    if found := _reader(source):
        return found[0], found[1](source)
    if package := _modeller(source):
        raise InvalidInputError(
            f"cannot take a model of {package} as an object; save it as a file with "
            f"{_LP_WRITERS[package]}, and give the file's path",
            field="program",
        )
    if isinstance(source, Mapping) and all(isinstance(key, str) for key in source):
        return documents.read(dict(source))
    if isinstance(source, Mapping | list | tuple) or _is_array(source):
        return "qubo", qubo_draft(source)
    raise InvalidInputError(
        f"cannot take a {type(source).__name__} as a program; give a file's path, a QUBO, a model "
        "of dimod, Qiskit, docplex or PuLP, or an Ising operator. Other tools can write an LP or "
        "MPS file",
        field="program",
    )


def _reader(source: Any) -> _Reader | None:
    for kind in type(source).__mro__:
        package = kind.__module__.partition(".")[0]
        if found := _CLASSES.get(kind.__name__) or _CLASSES.get(f"{package}.{kind.__name__}"):
            return found
    if isinstance(source, Mapping):
        return ("qubo", qubo_draft) if _is_polynomial(source) else None
    return _sequence_reader(source) if isinstance(source, tuple | list) else None


def _modeller(source: Any) -> str | None:
    packages = (kind.__module__.partition(".")[0] for kind in type(source).__mro__)
    return next((package for package in packages if package in _LP_WRITERS), None)


def _sequence_reader(source: tuple[Any, ...] | list[Any]) -> _Reader | None:
    """What ``to_qubo``, ``to_ising`` and ``to_list`` give."""
    match source:
        case [first, Real() as offset] if found := _reader(first):
            return found[0], lambda _: _with_offset(found[1](first), offset)
        case [first, Real() as offset] if _has_terms(first) or _is_square(first):
            return "qubo", lambda _: _with_offset(qubo_draft(first), offset)
        case [_, _] | [_, _, _] if _is_ising(source[0], source[1], [*source[2:]]):
            return "ising", lambda _: _from_fields(*source)
        case [[str() as label, _], *_] if "Z" in label or "I" in label:
            return (
                ("ising", _from_labels) if all(_is_pauli(each, label) for each in source) else None
            )
    return None


def _is_array(source: Any) -> bool:
    return issparse(source) or hasattr(source, "__array__")


def _is_square(source: Any) -> bool:
    shape: tuple[int, ...] = getattr(source, "shape", ())
    return len(shape) == 2 and shape[0] == shape[1]


def _has_terms(source: Any) -> bool:
    return isinstance(source, Mapping) and all(
        isinstance(key, tuple | frozenset) and isinstance(value, Real)
        for key, value in source.items()
    )


def _is_polynomial(source: Mapping[Any, Any]) -> bool:
    """A graph's edges are keyed by pairs, and a multigraph's by two nodes and a key."""
    return _has_terms(source) and {len(key) for key in source} not in (set(), {2}, {3})


def _is_ising(fields: Any, couplings: Any, offset: list[Any]) -> bool:
    if not (_has_terms(couplings) and isinstance(fields, Mapping | list | np.ndarray)):
        return False
    values = fields.values() if isinstance(fields, Mapping) else fields
    return bool(len(fields) or couplings) and all(isinstance(v, Real) for v in (*values, *offset))


def _is_pauli(term: Any, first: str) -> bool:
    match term:
        case [str() as label, Real() | complex()]:
            return len(label) == len(first) and bool(_PAULI_LABEL.fullmatch(label))
    return False


def _with_offset(draft: Draft, offset: Any) -> Draft:
    return replace(draft, terms=Terms.joined([draft.terms, Terms.of([offset])]))


def _from_fields(fields: Any, couplings: Mapping[Any, float], offset: float = 0) -> Draft:
    """dimod's ``(h, J, offset)``, in which the spin +1 is x = 1."""
    pairs = fields.items() if isinstance(fields, Mapping) else enumerate(fields)
    draft = qubo_draft({(label,): field for label, field in pairs} | dict(couplings), "min", offset)
    return from_spins(draft, 1)


def _from_operator(operator: Any) -> Draft:
    return _from_paulis(operator.num_qubits, operator.to_sparse_list())


def _from_pauli(pauli: Any) -> Draft:
    return _from_labels([(pauli.to_label().lstrip("-i"), (-1j) ** pauli.phase)])


def _from_labels(terms: Any) -> Draft:
    qubits = len(terms[0][0])
    return _from_paulis(qubits, [(label[::-1], range(qubits), weight) for label, weight in terms])


def _from_paulis(qubits: int, terms: Iterable[tuple[str, Iterable[int], Any]]) -> Draft:
    """Qiskit's convention: x = (1 − Z)/2, and variable 0 is the rightmost."""
    listing = Listing()
    listing.declare(range(qubits))
    for letters, places, weight in terms:
        factors = {q: letter for letter, q in zip(letters, places, strict=True) if letter != "I"}
        fault = None
        if not isinstance(weight, complex | Real) or abs(weight.imag) > 1e-12:
            fault = f"with the coefficient {show(weight)}; an Ising operator's are real numbers"
        elif weight and not _DIAGONAL_FORMS.keys() >= set(factors.values()):
            fault = "off the diagonal; an Ising operator has only products of I and Z"
        if fault:
            term = " ".join(f"{letter}{qubit}" for qubit, letter in factors.items()) or "I"
            raise InvalidInputError(f"the operator has the term {term} {fault}", field="program")
        if weight:
            forms = [_DIAGONAL_FORMS[letter] for letter in factors.values()]
            listing.add(OBJECTIVE, float(weight.real), list(factors), forms)
    listing.notices.append("read the spin -1 as x = 1, and +1 as x = 0")
    return listing.draft()


def _refuse_discrete(model: Any) -> Draft:
    raise InvalidInputError(
        "cannot take dimod's DiscreteQuadraticModel; convert it with "
        "dimod.CQM.from_discrete_quadratic_model",
        field="program",
    )


_CLASSES: dict[str, _Reader] = {
    "InlineProgram": ("inline", InlineProgram.draft),
    "BinaryQuadraticModel": ("dimod-bqm", models.from_dimod),
    "ConstrainedQuadraticModel": ("dimod-cqm", models.from_dimod),
    "QuadraticModel": ("dimod-qm", models.from_dimod),
    "DiscreteQuadraticModel": ("dimod-dqm", _refuse_discrete),
    "BinaryPolynomial": ("dimod-polynomial", models.from_dimod_polynomial),
    "OptimizationProblem": ("qiskit", models.from_qiskit),
    "QuadraticProgram": ("qiskit", models.from_qiskit),
    "SparsePauliOp": ("ising", _from_operator),
    "SparseObservable": ("ising", _from_operator),
    "qiskit.Pauli": ("ising", _from_pauli),
    "docplex.Model": ("docplex", models.from_docplex),
    "LpProblem": ("pulp", models.from_pulp),
}
