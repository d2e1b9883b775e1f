import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pbpce.circuits.model import Model
from pbpce.training.probes import Expansion, shifted
from pbpce.training.spreading import Assignment, homes, rows_needed, spread
from tests.unit.runs.plans import plan_for


@given(st.integers(1, 21), st.integers(1, 12), st.integers(1, 12), st.integers(1, 5))
def test_values_come_from_home_and_both_shifts_from_one_chain(sets, registers, chains, repeats):
    tasks = spread(sets, registers, chains, repeats)

    def chains_of(task):
        return set(np.nonzero(tasks == task)[1])

    assert tasks.shape == (rows_needed(sets, registers, chains, repeats), chains)
    assert set(tasks.flat) == set(range(sets * registers))
    centred, pairs = sets % 2, sets // 2
    for register, own in enumerate(homes(registers, chains) if centred else ()):
        assert chains_of(register) == set(own)
        assert (tasks == register).sum() >= repeats * len(own)
    for ahead in range(centred * registers, (centred + pairs) * registers):
        assert chains_of(ahead + pairs * registers) <= chains_of(ahead)


def test_a_batch_takes_as_many_rows_as_its_share_of_the_chains():
    assert rows_needed(49, registers=17, chains=34, repeats=4) == 48 * 17 // 34 + 4


@given(st.integers(1, 9), st.integers(1, 6), st.sets(st.integers(0, 4), max_size=4))
def test_idle_chains_count_for_nothing(sets, registers, idle):
    job = Assignment(sets, registers, chains=5, repeats=2, idle=frozenset(idle))
    measured = job.tasks.astype(float)
    measured[:, list(idle)] = 99
    mean, _ = job.pooling(job.idle)
    assert mean @ measured.ravel() == pytest.approx(range(sets * registers))
    assert not job.lost_to(job.idle)


def test_a_register_whose_only_chain_goes_bad_must_be_measured_again():
    job = Assignment(sets=1, registers=3, chains=4, repeats=1)
    assert [job.lost_to(frozenset([chain])) for chain in range(4)] == [False, True, True, False]


def test_the_expansion_is_exact_along_each_angle_and_has_the_right_gradient():
    shape, rng = plan_for(14, registers=2).shape, np.random.default_rng(0)
    model = Model(shape.ansatz, shape.encoding, float, shape.sharing)
    theta, weights = rng.uniform(0, 6, shape.num_parameters), rng.normal(size=14)
    expansion = Expansion.of(np.array([model.values(row) for row in shifted(theta, shape)]), shape)
    steps = np.zeros((2, shape.angles))
    steps[0, 3], steps[1, 5] = 2.0, -1.3
    values, gradient = model.gradient(theta + steps.ravel(), weights)
    moved = steps != 0
    assert expansion.after(steps) == pytest.approx(values)
    assert expansion.gradient(weights, steps)[moved] == pytest.approx(gradient[moved.ravel()])
