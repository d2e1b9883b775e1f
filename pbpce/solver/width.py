"""How many qubits, and how many of them in each string, for a number of variables."""

from itertools import count

from pbpce.circuits.encoding import Encoding, capacity
from pbpce.errors import InvalidInputError
from pbpce.spec import SolverSpec

FEWEST_QUBITS = 3


def choose_encoding(size: int, solver: SolverSpec) -> Encoding:
    """The narrowest encoding that the user's choices allow. Left free, it is the paper's."""
    bases = "ZYX" if solver.encoding == "three-basis" else "Z"

    def order_on(qubits: int) -> int:
        return solver.order or min(max(qubits // 2, 2), qubits)

    def fits(qubits: int, order: int) -> bool:
        return capacity(qubits, order, bases) >= size

    narrowest = next(qubits for qubits in count(FEWEST_QUBITS) if fits(qubits, order_on(qubits)))
    if solver.qubits is None:
        return Encoding(size, narrowest, order_on(narrowest), bases)

    # Given room, short strings are better: they lose less to noise.
    orders = [solver.order] if solver.order else [*range(2, solver.qubits // 2 + 1), 1]
    for order in orders:
        if fits(solver.qubits, order):
            return Encoding(size, solver.qubits, order, bases)
    room = max(capacity(solver.qubits, order, bases) for order in orders)
    raise InvalidInputError(
        f"too few qubits: {solver.qubits} hold at most {room:,} nodes"
        + (f" at order {solver.order}" if solver.order else "")
        + f", and the graph has {size:,}; use {narrowest} or more, or leave qubits out",
        field="solver.qubits",
    )
