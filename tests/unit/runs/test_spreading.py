import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pbpce.training.spreading import homes, rows_needed, spread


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
