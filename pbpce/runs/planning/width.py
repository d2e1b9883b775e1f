"""How many registers, of how many qubits, with how many of them in each string."""

from itertools import count

from pbpce.circuits.encoding import BASES, Encoding, capacity
from pbpce.circuits.registers import Registers
from pbpce.errors import InvalidInputError
from pbpce.spec import SolverSpec

FEWEST_QUBITS = 3
"""Below this, the strings would need no entanglement at all."""
WIDEST_OF_SEVERAL = 6
"""Wider ones gave no better answers, at twice the shots."""


def shapes(size: int, solver: SolverSpec, *, noisy: bool) -> dict[int, Encoding]:
    """The numbers of registers that the user's choices leave open, fewest first.

    With each comes the encoding of one register.
    """
    if solver.training == "no-circuit":
        return {size: Encoding(1, 1, 1)}  # every variable stands alone
    shaped = solver.qubits or solver.order or solver.layers
    wanted = solver.registers or (
        "auto" if noisy and solver.preset == "tuned" and not shaped else 1
    )
    if wanted != "auto":
        if wanted > size:
            raise InvalidInputError(
                f"{wanted:,} registers are too many for {size:,} variables, as each needs one",
                field="solver.registers",
            )
        counts = {wanted}
    elif solver.qubits:
        counts = {-(-size // max(_room(solver.qubits, solver), 1))}
    else:
        narrowest = _narrowest(1, solver)
        widths = range(narrowest, max(WIDEST_OF_SEVERAL, narrowest + 2) + 1)
        counts = {1, *(-(-size // _holds(qubits, solver)) for qubits in widths)}
    return {each: _encoding(Registers(size, each), solver) for each in sorted(counts)}


def _encoding(registers: Registers, solver: SolverSpec) -> Encoding:
    """The narrowest encoding that the user's choices allow. Left free, it is the paper's."""
    size, bases = registers.strings, BASES[solver.encoding]
    narrowest = _narrowest(size, solver)
    if solver.qubits is None:
        return Encoding(size, narrowest, _order(narrowest, solver), bases)
    for order in _orders(solver.qubits, solver):
        if capacity(solver.qubits, order, bases) >= size:
            return Encoding(size, solver.qubits, order, bases)
    raise InvalidInputError(
        f"too few qubits: {solver.qubits} hold at most {_room(solver.qubits, solver):,} nodes or "
        f"variables{f' at order {solver.order}' if solver.order else ''}, and "
        f"{'there are' if registers.count == 1 else 'a register gets'} {size:,}; "
        f"use {narrowest} or more, use more registers, or leave qubits out",
        field="solver.qubits",
    )


def _order(qubits: int, solver: SolverSpec) -> int:
    return solver.order or max(qubits // 2, 2)


def _orders(qubits: int, solver: SolverSpec) -> list[int]:
    """Given room, short strings are better: they lose less to noise."""
    return [solver.order] if solver.order else [*range(2, qubits // 2 + 1), 1]


def _holds(qubits: int, solver: SolverSpec) -> int:
    return capacity(qubits, _order(qubits, solver), BASES[solver.encoding])


def _room(qubits: int, solver: SolverSpec) -> int:
    return max(capacity(qubits, order, BASES[solver.encoding]) for order in _orders(qubits, solver))


def _narrowest(size: int, solver: SolverSpec) -> int:
    return next(qubits for qubits in count(FEWEST_QUBITS) if _holds(qubits, solver) >= size)
