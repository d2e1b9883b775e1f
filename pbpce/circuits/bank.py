"""Many small registers, compiled with one to each vector lane.

Every lane runs the same gates at angles of its own, so no shuffle is needed. A Pauli string P
splits the amplitudes into pairs, on each of which −iP is one of four 2×2 matrices. One table of
those pairs serves a gate, its derivative and a correlator alike.
"""

from collections.abc import Sequence
from math import floor, pi
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbpce.circuits.ansatz import Gate
from pbpce.circuits.simd import (
    add_each,
    load,
    load_real,
    negate,
    store_interleaved,
    store_sum,
    times_i,
    zeros,
)
from pbpce.numerics.arrays import Floats, Ints
from pbpce.numerics.compiled import inlined, inner

Reals = NDArray[Any]
"""In the precision of the amplitudes, with the lanes last."""

# What −iP makes of a pair (a, b).
DIAGONAL, REAL, MINUS_I, PLUS_I = range(4)  # (−ia, ib), (−b, a), (−ib, −ia), (ib, ia)


class Bank(NamedTuple):
    """The circuit's tables, and all the memory that it works in. A group fills the lanes."""

    pairs: NDArray[np.uint16]
    """For each Pauli string and pair: the two amplitudes, and the kind of matrix."""
    gates: Ints
    strings: Ints
    """Each gate's and each string's place in ``pairs``."""
    starts: Ints
    """See ``Registers.starts``."""
    states: Reals
    costate: Reals
    """States in the layout of ``simd``, with a row for each amplitude; one for each group."""
    cosines: Reals
    sines: Reals
    """Of half of each gate's angle, for each group."""
    turns: Floats
    """The same two, in the order of θ."""
    sums: Reals
    """A row for each string or gate of the group in hand."""


def pair_table(paulis: Sequence[Gate], qubits: int) -> NDArray[np.uint16]:
    amplitudes, table = np.arange(2**qubits), []
    for axis, support in paulis:
        mask = sum(1 << qubit for qubit in support)
        odd = np.bitwise_count(amplitudes & mask) % 2 == 1
        # The entry of −iP in each row is (−i) to this power.
        quarters = (1 + len(support) * (axis == "Y") + 2 * odd * (axis != "X")) % 4
        kinds: int | Ints
        if axis == "Z":
            first, second, kinds = amplitudes[~odd], amplitudes[odd], DIAGONAL
        elif quarters[0] % 2 == 0:
            first = amplitudes[quarters == 2]
            second, kinds = first ^ mask, REAL
        else:
            first = amplitudes[amplitudes < amplitudes ^ mask]
            first = first[np.argsort(quarters[first], kind="stable")]  # for the branch predictor
            second, kinds = first ^ mask, np.where(quarters[first] == 1, MINUS_I, PLUS_I)
        table.append(np.column_stack(np.broadcast_arrays(first, second, kinds)))
    return np.array(table, np.uint16)


@inner
def forward(bank: Bank, theta: Floats, values: Floats) -> None:
    """Run every register at its share of ``theta``, and write each variable's ⟨Π⟩."""
    starts, gates, lanes = bank.starts, len(bank.gates), bank.sums.shape[1]
    _half_turns(theta, bank.turns[0], bank.turns[1])
    for group in range(len(bank.states)):
        psi, cosines, sines = bank.states[group], bank.cosines[group], bank.sines[group]
        first, filled = group * lanes, min(lanes, len(starts) - 1 - group * lanes)
        for gate in range(gates):
            for lane in range(filled):
                cosines[gate, lane] = bank.turns[0, (first + lane) * gates + gate]
                sines[gate, lane] = bank.turns[1, (first + lane) * gates + gate]

        psi.fill(0)
        psi[0, 0].fill(1)
        for gate in range(gates):
            cosine, sine = load_real(cosines, gate), load_real(sines, gate)
            pairs = bank.pairs[bank.gates[gate]]
            for pair in range(len(pairs)):
                _turn(psi, pairs, pair, cosine, sine)

        for string in range(len(bank.strings)):
            upper = lower = zeros(psi)
            pairs = bank.pairs[bank.strings[string]]
            for pair in range(len(pairs)):
                a, b, image_a, image_b = _generate(psi, pairs, pair)
                upper = add_each(upper, a, times_i(image_a))
                lower = add_each(lower, b, times_i(image_b))
            store_sum(bank.sums, string, (upper, lower))
        for lane in range(filled):
            for variable in range(starts[first + lane], starts[first + lane + 1]):
                values[variable] = bank.sums[variable - starts[first + lane], lane]


@inner
def backward(bank: Bank, weights: Floats, gradient: Floats) -> None:
    """Write the gradient of Σ weights·⟨Π⟩ at the last ``forward``, whose states this uses up."""
    starts, gates, lanes = bank.starts, len(bank.gates), bank.sums.shape[1]
    costate, sums = bank.costate, bank.sums
    for group in range(len(bank.states)):
        psi, cosines, sines = bank.states[group], bank.cosines[group], bank.sines[group]
        first, filled = group * lanes, min(lanes, len(starts) - 1 - group * lanes)
        sums.fill(0)
        for lane in range(filled):
            for variable in range(starts[first + lane], starts[first + lane + 1]):
                sums[variable - starts[first + lane], lane] = weights[variable]

        costate.fill(0)
        for string in range(len(bank.strings)):
            weight, pairs = load_real(sums, string), bank.pairs[bank.strings[string]]
            for pair in range(len(pairs)):
                _, _, image_a, image_b = _generate(psi, pairs, pair)
                _add(costate, pairs[pair, 0], weight, times_i(image_a))
                _add(costate, pairs[pair, 1], weight, times_i(image_b))

        for gate in range(gates - 1, -1, -1):
            cosine, sine = load_real(cosines, gate), negate(load_real(sines, gate))
            upper = lower = zeros(psi)
            pairs = bank.pairs[bank.gates[gate]]
            for pair in range(len(pairs)):
                image_a, image_b = _turn(psi, pairs, pair, cosine, sine)
                upper = add_each(upper, load(costate, pairs[pair, 0]), image_a)
                lower = add_each(lower, load(costate, pairs[pair, 1]), image_b)
                _turn(costate, pairs, pair, cosine, sine)
            store_sum(sums, gate, (upper, lower))
        for lane in range(filled):
            for gate in range(gates):
                gradient[(first + lane) * gates + gate] = sums[gate, lane]


@inlined
def _generate(state: Reals, pairs: NDArray[np.uint16], pair: int) -> tuple[Any, Any, Any, Any]:
    """A pair's amplitudes, and what −iP makes of them."""
    a, b, kind = load(state, pairs[pair, 0]), load(state, pairs[pair, 1]), pairs[pair, 2]
    if kind == DIAGONAL:
        return a, b, negate(times_i(a)), times_i(b)
    if kind == REAL:
        return a, b, negate(b), a
    if kind == MINUS_I:
        return a, b, negate(times_i(b)), negate(times_i(a))
    return a, b, times_i(b), times_i(a)


@inlined
def _turn(
    state: Reals, pairs: NDArray[np.uint16], pair: int, cosine: Any, sine: Any
) -> tuple[Any, Any]:
    """Rotate a pair in place. Return what −iP made of it before."""
    a, b, image_a, image_b = _generate(state, pairs, pair)
    zero = zeros(state)
    store_interleaved(state, pairs[pair, 0], (add_each(add_each(zero, cosine, a), sine, image_a),))
    store_interleaved(state, pairs[pair, 1], (add_each(add_each(zero, cosine, b), sine, image_b),))
    return image_a, image_b


@inlined
def _add(state: Reals, row: int, weight: Any, amplitudes: Any) -> None:
    store_interleaved(state, row, (add_each(load(state, row), weight, amplitudes),))


@inner
def _half_turns(theta: Floats, cosines: Floats, sines: Floats) -> None:
    """cos(θ/2) and sin(θ/2) by Taylor's series at θ/4. The C library's would not vectorize."""
    for j in range(len(theta)):
        angle = theta[j] / 4 - pi * floor(theta[j] / (4 * pi) + 0.5)
        square, cosine, sine = angle * angle, 1.0, 1.0
        for power in range(20, 0, -2):
            cosine = 1 - cosine * square * (1 / (power * (power - 1)))
            sine = 1 - sine * square * (1 / (power * (power + 1)))
        sine *= angle
        cosines[j], sines[j] = cosine * cosine - sine * sine, 2 * sine * cosine
