"""Random models as each tool writes or holds them, against the definition, HiGHS and SCIP."""

import os
from dataclasses import replace

import pytest

from pbpce import read_program
from tests.unit.programs import random_models as models
from tests.unit.programs.samples import feasible_values, optimum

SEEDS = range(int(os.environ.get("PBPCE_TEST_RANDOM_MODELS", "6")))
PLAIN_NAMES = ["x1", "y_2", "flow", "w", "z9"]
"""HiGHS and SCIP misread names that are also keywords, and some writers change them."""


def by_pulp(model, path):
    problem = models.in_pulp(model)
    problem.writeLP(path) if path.suffix == ".lp" else problem.writeMPS(path)


def by_docplex(model, path):
    path.write_text(models.in_docplex(model).export_as_lp_string())


def by_dimod(model, path):
    path.write_text(pytest.importorskip("dimod").lp.dumps(models.in_dimod(model)))


def by_scip(model, path):
    models.in_scip(model).writeProblem(str(path), verbose=False)


def by_highs(model, path):
    models.in_highs(model).writeModel(str(path))


WRITERS = [
    (by_pulp, "lp", {"constant": False}),
    (by_pulp, "mps", {"constant": False}),
    (by_highs, "lp", {}),
    (by_highs, "mps", {}),
    (by_scip, "lp", {}),
    (by_scip, "mps", {}),
    (by_scip, "lp", {"degrees": (1, 2)}),
    (by_scip, "mps", {"degrees": (1, 2)}),
    (by_docplex, "lp", {"degrees": (2, 2), "names": PLAIN_NAMES}),
    (by_dimod, "lp", {"degrees": (2, 2), "names": PLAIN_NAMES}),
]
each_writer = pytest.mark.parametrize(("write", "suffix", "shape"), WRITERS)


def written(write, path, seed, shape, minimize=False):
    model = models.random_model(seed, **shape)
    model = replace(model, maximize=False) if minimize or write is by_dimod else model
    write(model, path)
    return model


@each_writer
def test_a_written_model_means_what_it_meant(write, suffix, shape, tmp_path):
    for seed in SEEDS:
        model = written(write, path := tmp_path / f"model.{suffix}", seed, shape)
        program = read_program(path.rename(tmp_path / "no-extension"))
        assert (program.format, program.sense) == (suffix, "max" if model.maximize else "min")
        assert feasible_values(program) == pytest.approx(model.feasible_values()), seed


@each_writer
def test_highs_and_scip_find_the_same_optimum_in_the_file(write, suffix, shape, tmp_path):
    scip, highspy = pytest.importorskip("pyscipopt"), pytest.importorskip("highspy")
    for seed in SEEDS[: len(SEEDS) // 2]:
        path = tmp_path / f"model.{suffix}"
        # PuLP's MPS has the sense in a comment, which neither of them reads.
        written(write, path, seed, shape | {"names": PLAIN_NAMES}, minimize=write is by_pulp)
        best = pytest.approx(optimum(read_program(path)), abs=1e-4)
        solver = scip.Model()
        solver.hideOutput()
        solver.readProblem(str(path))
        solver.optimize()
        assert solver.getObjVal() == best, seed
        if "degrees" not in shape:  # HiGHS solves no quadratic program in integers.
            highs = highspy.Highs()
            highs.silent()
            highs.readModel(str(path))
            highs.run()
            assert highs.getObjectiveValue() == best, seed


def test_opb_as_scip_writes_it_keeps_its_feasible_assignments(tmp_path):
    for seed in SEEDS:
        shape = {"names": ["x1", "x2", "x3", "x4"], "binary": True, "constant": False}
        model = replace(models.random_model(seed, **shape), maximize=False)
        by_scip(model, path := tmp_path / "model.opb")
        # SCIP numbers the variables anew.
        values = sorted(feasible_values(read_program(path)).values())
        assert values == sorted(model.feasible_values().values()), seed


@pytest.mark.parametrize(
    ("build", "degrees"),
    [(models.in_pulp, (1, 1)), (models.in_docplex, (2, 2)), (models.in_dimod, (2, 2))],
)
def test_a_model_given_as_an_object_means_what_it_meant(build, degrees):
    for seed in SEEDS:
        model = models.random_model(seed, degrees=degrees)
        program = read_program(build(model))
        assert (program.sense == "max") == (model.maximize and build is not models.in_dimod)
        assert feasible_values(program) == pytest.approx(model.feasible_values()), seed
