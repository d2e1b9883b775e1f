"""What one block does to a state.

A block always acts on the highest bits of the amplitudes' index and writes them back as the
lowest. So every block reads long runs of memory, whichever qubits it stands for, and a sweep over
all qubits restores their order.
"""

from typing import Any

from numpy.typing import NDArray

from pbpce.circuits.simd import (
    add_product,
    conjugate,
    lane_sum,
    load,
    negate,
    store_interleaved,
    zeros,
)
from pbpce.numerics.compiled import inner

State = NDArray[Any]
"""Amplitudes in the layout of ``simd``, in single or double precision."""
Matrix = NDArray[Any]
"""4×4 and complex. A one-qubit block uses the upper left corner."""


@inner
def apply_block(matrix: Matrix, width: int, source: State, target: State) -> None:
    zero = zeros(source)
    step = len(source) >> width
    if width == 1:
        for row in range(step):
            a, b = load(source, row), load(source, row + step)
            upper = add_product(add_product(zero, matrix[0, 0], a), matrix[0, 1], b)
            lower = add_product(add_product(zero, matrix[1, 0], a), matrix[1, 1], b)
            store_interleaved(target, 2 * row, (upper, lower))
        return
    for row in range(step):
        w = x = y = z = zero
        for column in range(4):
            amplitudes = load(source, row + column * step)
            w = add_product(w, matrix[0, column], amplitudes)
            x = add_product(x, matrix[1, column], amplitudes)
            y = add_product(y, matrix[2, column], amplitudes)
            z = add_product(z, matrix[3, column], amplitudes)
        store_interleaved(target, 4 * row, (w, x, y, z))


@inner
def reduce_commutator(psi: State, costate: State, width: int, out: Matrix) -> None:
    """The upper triangle of |ψ⟩⟨λ| − |λ⟩⟨ψ|, traced over all qubits but the next block's."""
    step = len(psi) >> width
    k00 = k01 = k02 = k03 = k11 = k12 = k13 = k22 = k23 = k33 = zeros(psi)
    for row in range(step):
        a = load(psi, row), load(costate, row)
        b = load(psi, row + step), load(costate, row + step)
        k00, k01, k11 = _add_half(k00, a, a), _add_entry(k01, a, b), _add_half(k11, b, b)
        if width == 2:
            c = load(psi, row + 2 * step), load(costate, row + 2 * step)
            k02, k12, k22 = _add_entry(k02, a, c), _add_entry(k12, b, c), _add_half(k22, c, c)
            d = load(psi, row + 3 * step), load(costate, row + 3 * step)
            k03, k13 = _add_entry(k03, a, d), _add_entry(k13, b, d)
            k23, k33 = _add_entry(k23, c, d), _add_half(k33, d, d)
    out[0, 1], out[0, 2], out[0, 3] = lane_sum(k01), lane_sum(k02), lane_sum(k03)
    out[1, 2], out[1, 3], out[2, 3] = lane_sum(k12), lane_sum(k13), lane_sum(k23)
    out[0, 0], out[1, 1] = 2j * lane_sum(k00).imag, 2j * lane_sum(k11).imag
    out[2, 2], out[3, 3] = 2j * lane_sum(k22).imag, 2j * lane_sum(k33).imag


@inner
def _add_half(total: Any, left: tuple[Any, Any], right: tuple[Any, Any]) -> Any:
    """Add ψ·λ*, from two pairs (ψ, λ)."""
    return add_product(total, left[0], conjugate(right[1]))


@inner
def _add_entry(total: Any, left: tuple[Any, Any], right: tuple[Any, Any]) -> Any:
    """Add ψ·λ* − λ·ψ*."""
    return add_product(_add_half(total, left, right), negate(left[1]), conjugate(right[0]))
