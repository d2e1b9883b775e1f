"""Which chain runs which register's angles, in which execution of the chip.

Chains differ, so a register's own values always come from the same ones, its home chains, and
training corrects for their errors. The two shifts of an angle run on one chain, whose errors then
cancel in their difference. That chain is a home too, as far as the homes have room.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Floats, Ints
from pbpce.numerics.sparse import quickest


class Assignment(NamedTuple):
    """The work of one job, shared among the chains that are not ``idle``."""

    sets: int
    registers: int
    chains: int
    repeats: int
    idle: frozenset[int] = frozenset()

    @property
    def tasks(self) -> Ints:
        """As ``spread`` gives them. An idle chain is sent a copy of the first one's angles."""
        used = [chain for chain in range(self.chains) if chain not in self.idle]
        tasks = spread(self.sets, self.registers, len(used), self.repeats)
        return tasks[:, [used.index(c) if c in used else 0 for c in range(self.chains)]]

    def lost_to(self, bad: frozenset[int]) -> bool:
        """Whether values that are needed ran only on ``bad`` chains.

        The centre is needed. A gradient can do with a few poor entries.
        """
        if bad == self.idle:
            return False
        needed = self.registers * (1 if self.sets % 2 else self.sets)
        return not np.isin(range(needed), np.delete(self.tasks, list(bad), axis=1)).all()

    def pooling(self, bad: frozenset[int]) -> list[csr_array | Floats]:
        """From what each place of ``tasks`` measured to each task's mean, and to its variance."""
        return _pooling(self, bad)


def homes(registers: int, chains: int) -> list[range]:
    """Each register's chains. Where there are too few, registers share one."""
    return [range(register % chains, chains, registers) for register in range(registers)]


def rows_needed(sets: int, registers: int, chains: int, repeats: int) -> int:
    """How many rows ``spread`` gives, without working them out."""
    room = _room_taken(sets, registers, chains, repeats)
    rows = max(int(room.max()), -(-(int(room.sum()) + sets // 2 * 2 * registers) // chains))
    while ((rows - room) // 2).sum() < sets // 2 * registers:
        rows += 1
    return rows


@lru_cache(maxsize=8)
def spread(sets: int, registers: int, chains: int, repeats: int) -> Ints:
    """For each row and chain, the task that it runs: set × ``registers`` + register.

    If ``sets`` is odd, the first is the centre, which runs ``repeats`` times on every home. The
    others come in two halves that pair up. Idle places repeat a chain's first task.
    """
    rows, pairs, centred = rows_needed(sets, registers, chains, repeats), sets // 2, sets % 2
    queues: list[list[int]] = [[] for _ in range(chains)]
    own = homes(registers, chains)
    for register, its_homes in enumerate(own):
        for chain in its_homes:
            queues[chain] += [register] * (centred * repeats)

    def place(task: int, choices: range) -> bool:
        queue = min((queues[chain] for chain in choices), key=len)
        if fits := len(queue) + 2 <= rows:
            queue += [task, task + pairs * registers]
        return fits

    tasks = range(centred * registers, (centred + pairs) * registers)
    for task in [task for task in tasks if not place(task, own[task % registers])]:
        place(task, range(chains))
    filled = [sorted(queue + (queue or [0])[:1] * (rows - len(queue))) for queue in queues]
    return np.array(filled).T


@lru_cache(maxsize=8)
def _pooling(job: Assignment, bad: frozenset[int]) -> list[csr_array | Floats]:
    """A bad chain counts only for the tasks that ran nowhere else."""
    tasks = job.tasks.ravel()
    good = ~np.isin(np.arange(len(tasks)) % job.chains, list(bad))
    counted = good | (np.bincount(tasks, good) == 0)[tasks]
    shares = counted / np.bincount(tasks, counted)[tasks]
    mean = csr_array((shares, (tasks, np.arange(len(tasks)))))
    return [quickest(mean), quickest(mean.power(2))]


def _room_taken(sets: int, registers: int, chains: int, repeats: int) -> Ints:
    """The rows that the centre takes on each chain."""
    residents = np.maximum((registers - np.arange(chains) - 1) // chains + 1, 1)
    return np.asarray(residents * repeats * (sets % 2))
