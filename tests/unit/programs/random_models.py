"""Small random models, what they mean by the definition, and each tool's way of building them."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
import pytest

NAMES = ["x1", "y_2", "name", "end", "bin", "RHS", "gen", "max", "st", "bounds", "item(3)"]


@dataclass
class Model:
    maximize: bool
    bounds: dict
    objective: list
    """Each term is a coefficient and its variables' names."""
    constraints: list
    """Each is its terms, a relation and a number."""

    def feasible_values(self):
        found = {}
        for values in product(*(range(low, high + 1) for low, high in self.bounds.values())):
            point = dict(zip(self.bounds, values, strict=True))
            if all(self.constraints_at(point)):
                found[frozenset(point.items())] = total(self.objective, point)
        return found

    def constraints_at(self, variables):
        """Truth values for numbers, and a tool's constraints for its variables."""
        for terms, relation, side in self.constraints:
            left = total(terms, variables)
            yield (
                left <= side
                if relation == "<"
                else left >= side
                if relation == ">"
                else left == side
            )


def total(terms, variables):
    return sum(math.prod(map(variables.get, names), start=weight) for weight, names in terms)


def random_model(seed, *, degrees=(1, 1), names=NAMES, constant=True, binary=False):
    """``degrees`` are those of the objective and the constraints. The model is feasible."""
    random = np.random.default_rng(seed)
    names = random.choice(names, 4, replace=False).tolist()
    kinds = [(0, 1)] if binary else [(0, 1), (0, 1), (0, 3), (-2, 1), (1, 3), (-3, -1)]
    bounds = {name: kinds[random.integers(len(kinds))] for name in names}
    point = {name: int(random.integers(low, high + 1)) for name, (low, high) in bounds.items()}

    def terms(degree):
        factors = [(name,) for name in names]
        factors += [random.choice(names, degree).tolist() for _ in range(3 * (degree > 1))]
        weights = random.choice([-6, -2.5, -1, 1, 0.25, 3, 7], len(factors)) * (4 if binary else 1)
        return list(zip(weights.tolist(), factors, strict=True))

    constraints = []
    for relation in random.choice(list("<<>>="), 2).tolist():
        own = terms(degrees[1])
        slack = {"<": 4, ">": -4, "=": 0}[relation]
        constraints.append((own, relation, total(own, point) + slack))
    objective = terms(degrees[0]) + [(float(random.integers(-9, 9)), ())] * constant
    return Model(bool(random.integers(2)), bounds, objective, constraints)


def in_pulp(model):
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem("model", pulp.LpMaximize if model.maximize else pulp.LpMinimize)
    x = {name: problem.add_variable(name, *ends, "Integer") for name, ends in model.bounds.items()}
    problem += total(model.objective, x)
    for constraint in model.constraints_at(x):
        problem += constraint
    return problem


def in_docplex(model):
    built = pytest.importorskip("docplex.mp.model").Model()
    x = {
        name: built.binary_var(name) if ends == (0, 1) else built.integer_var(*ends, name)
        for name, ends in model.bounds.items()
    }
    built.set_objective("max" if model.maximize else "min", total(model.objective, x))
    for constraint in model.constraints_at(x):
        built.add(constraint)
    return built


def in_dimod(model):
    """dimod only minimizes."""
    dimod = pytest.importorskip("dimod")
    built = dimod.CQM()
    x = {
        name: dimod.Binary(name)
        if (low, high) == (0, 1)
        else dimod.Integer(name, lower_bound=low, upper_bound=high)
        for name, (low, high) in model.bounds.items()
    }
    built.set_objective(total(model.objective, x))
    for number, constraint in enumerate(model.constraints_at(x)):
        built.add_constraint(constraint, f"c{number}")
    return built


def in_scip(model):
    built = pytest.importorskip("pyscipopt").Model()
    built.hideOutput()
    x = {
        name: built.addVar(name, "B" if ends == (0, 1) else "I", *ends)
        for name, ends in model.bounds.items()
    }
    built.setObjective(total(model.objective, x), "maximize" if model.maximize else "minimize")
    for constraint in model.constraints_at(x):
        built.addCons(constraint)
    return built


def in_highs(model):
    highspy = pytest.importorskip("highspy")
    built = highspy.Highs()
    built.silent()
    x = {name: built.addIntegral(*ends, name=name) for name, ends in model.bounds.items()}
    sense = highspy.ObjSense.kMaximize if model.maximize else highspy.ObjSense.kMinimize
    built.setObjective(total(model.objective, x), sense)
    for number, constraint in enumerate(model.constraints_at(x)):
        built.addConstr(constraint, f"c{number}")
    return built
