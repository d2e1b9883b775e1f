"""The models of dimod, Qiskit, docplex and PuLP, read through their public interfaces."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show
from pbpce.programs.draft import Condition, Domains, Draft, Listing, from_spins
from pbpce.programs.options import Sense
from pbpce.programs.qubo import qubo_draft
from pbpce.programs.terms import OBJECTIVE


class _Variable(NamedTuple):
    kind: str
    """In any of the packages' spellings, such as BINARY, Integer or REAL."""
    lower: float | None
    upper: float | None


def from_dimod(model: Any) -> Draft:
    """A BQM, a QM or a CQM. In dimod, the spin +1 is x = 1."""
    listing, constraints = Listing(), getattr(model, "constraints", {})
    listing.declare(model.variables)

    def add(side: Any, owner: int) -> None:
        listing.add_terms([(side.offset,), *side.iter_linear(), *side.iter_quadratic()], owner)

    add(getattr(model, "objective", model), OBJECTIVE)
    for name, each in constraints.items():
        add(each.lhs, listing.add_constraint(str(name), *_sides(each.sense.name, each.rhs)))
    listing.refuse("soft constraints", [k for k, each in constraints.items() if each.lhs.is_soft()])
    if hasattr(model.vartype, "name"):  # a BQM, whose variables are all of one kind
        return _draft(listing, "min", [_Variable(model.vartype.name, 0, 1)] * len(model.variables))
    variables = [
        _Variable(model.vartype(label).name, model.lower_bound(label), model.upper_bound(label))
        for label in model.variables
    ]
    return _draft(listing, "min", variables)


def from_dimod_polynomial(polynomial: Any) -> Draft:
    draft = qubo_draft(polynomial)
    return from_spins(draft, 1) if polynomial.vartype.name == "SPIN" else draft


def from_qiskit(model: Any) -> Draft:
    """A ``QuadraticProgram`` or an ``OptimizationProblem``. In Qiskit, the spin −1 is x = 1."""
    listing = Listing()
    listing.declare(variable.name for variable in model.variables)

    def add(side: Any, owner: int) -> None:
        listing.add_terms(side.linear.to_dict(use_name=True).items(), owner)
        products = [side.quadratic] if hasattr(side, "quadratic") else []
        for part in *products, *getattr(side, "higher_order", {}).values():
            terms = part.to_dict(use_name=True).items()
            listing.add_terms(((*names, value) for names, value in terms), owner)

    listing.add(OBJECTIVE, model.objective.constant, ())
    add(model.objective, OBJECTIVE)
    higher = getattr(model, "higher_order_constraints", ())
    for each in *model.linear_constraints, *model.quadratic_constraints, *higher:
        add(each, listing.add_constraint(each.name, *_sides(each.sense.name, each.rhs)))
    sense: Sense = "max" if model.objective.sense.name == "MAXIMIZE" else "min"
    variables = [_Variable(v.vartype.name, v.lowerbound, v.upperbound) for v in model.variables]
    return _draft(listing, sense, variables, one=-1)


def from_docplex(model: Any) -> Draft:
    listing = Listing()
    variables = list(model.iter_variables())
    _declare(listing, [variable.name or variable.lp_name for variable in variables])
    position = {id(variable): place for place, variable in enumerate(variables)}

    def add(side: Any, owner: int, sign: int = 1) -> None:
        quadratic = side.iter_quad_triplets() if side.is_quad_expr() else ()
        for *factors, weight in (side.get_constant(),), *side.iter_terms(), *quadratic:
            listing.add(owner, sign * weight, [position[id(factor)] for factor in factors])

    if model.has_multi_objective():
        listing.unsupported.append("several objectives")
    else:
        add(model.objective_expr, OBJECTIVE)
    extra = *model.iter_lazy_constraints(), *model.iter_user_cut_constraints()
    for each in *model.iter_constraints(), *extra:
        inner = getattr(each, "linear_constraint", each)
        if hasattr(inner, "bounds"):
            add(inner.expr, owner := listing.add_constraint(each.name, *inner.bounds))
        elif hasattr(inner, "left_expr"):
            owner = listing.add_constraint(each.name, *_sides(inner.sense.name, 0))
            add(inner.left_expr, owner)
            add(inner.right_expr, owner, -1)
        else:
            continue  # piecewise-linear, and refused below
        if inner is not each:
            switch = position[id(each.binary_var)]
            listing.conditions[owner] = Condition(switch, each.active_value, each.is_equivalence())
    listing.unsupported += ["SOS constraints"] * bool(model.number_of_sos)
    listing.unsupported += ["a piecewise-linear part"] * bool(model.number_of_pwl_constraints)
    domains = [_Variable(v.vartype.short_name, v.lb, v.ub) for v in variables]
    return _draft(listing, "max" if model.is_maximized() else "min", domains)


def from_pulp(problem: Any) -> Draft:
    listing, variables = Listing(), problem.variables()
    _declare(listing, [variable.name for variable in variables])

    def add(side: Any, owner: int) -> None:
        terms = ((variable.name, weight) for variable, weight in side.items())
        listing.add_terms([(side.constant,), *terms], owner)

    if problem.objective is not None:
        add(problem.objective, OBJECTIVE)
    # PuLP is turning this from a dict into a method that gives a list.
    constraints = problem.constraints
    for each in constraints() if callable(constraints) else constraints.values():
        relation = {-1: "LE", 0: "EQ", 1: "GE"}[each.sense]
        add(each, listing.add_constraint(each.name, *_sides(relation, 0)))
    if getattr(problem, "sos1", None) or getattr(problem, "sos2", None):
        listing.unsupported.append("SOS constraints")
    domains = [_Variable(v.cat, v.lowBound, v.upBound) for v in variables]
    return _draft(listing, "max" if problem.sense == -1 else "min", domains)


def _declare(listing: Listing, names: Sequence[str]) -> None:
    listing.declare(names)
    if len(listing.positions) < len(names):
        [(name, _)] = Counter(names).most_common(1)
        raise InvalidInputError(
            f"several variables are named {show(name)}; give each a name of its own",
            field="program",
        )


def _draft(
    listing: Listing, sense: Sense, variables: Iterable[_Variable], one: Literal[-1, 1] = 1
) -> Draft:
    """The spin ``one`` is x = 1."""
    kinds, lower, upper = np.array([*variables], object).reshape(-1, 3).T
    kinds = np.char.upper(kinds.astype(str))
    labels = zip(listing.positions, kinds.tolist(), strict=True)
    listing.refuse("semi-continuous variables", [name for name, kind in labels if "SEMI" in kind])
    domains = Domains(
        np.array([-np.inf if bound is None else bound for bound in lower], np.float64),
        np.array([np.inf if bound is None else bound for bound in upper], np.float64),
        ~np.isin(kinds, ["REAL", "CONTINUOUS", "SEMI", "SEMI-CONTINUOUS"]),
    )
    return from_spins(listing.draft(sense, domains), one, kinds == "SPIN")


def _sides(relation: str, bound: float) -> tuple[float | None, float | None]:
    return None if relation.upper() == "LE" else bound, None if relation.upper() == "GE" else bound
