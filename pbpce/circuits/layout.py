"""A finished run's circuit, rebuilt from its settings and angles alone. Loads no Qiskit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import BASES, Encoding
from pbpce.circuits.qasm import Gate, read_ansatz
from pbpce.circuits.registers import Registers
from pbpce.errors import InvalidInputError, PbpceError

_DEFINITIONS = """\
gate rzz(t) a, b { cx a, b; rz(t) b; cx a, b; }
gate rxx(t) a, b { h a; h b; rzz(t) a, b; h a; h b; }
gate ryy(t) a, b { rx(pi/2) a; rx(pi/2) b; rzz(t) a, b; rx(-pi/2) a; rx(-pi/2) b; }"""


@dataclass(frozen=True)
class Layout:
    """The ``chosen`` registers side by side, with the first on the lowest qubits."""

    ansatz: Ansatz
    encoding: Encoding
    registers: Registers
    theta: Sequence[float]
    chosen: range
    text: str | None = None
    """The OpenQASM of the user's own ansatz."""

    @classmethod
    def of(cls, settings: Mapping[str, Any], theta: Sequence[float], register: int | None) -> Self:
        """From a result's settings and θ: one register, or all of them."""
        if not theta:
            raise PbpceError("this result holds no θ, as those of release 0.1 do not")
        if settings["pattern"] == "none":
            raise PbpceError("this is a result of the no-circuit control, so it has no circuit")
        registers = Registers(settings["nodes"], settings["registers"])
        if register is not None and register not in range(registers.count):
            raise InvalidInputError(
                f"there is no register {register!r}; they run from 0 to {registers.count - 1}",
                field="register",
            )
        qubits, bases = settings["qubits"], BASES[settings["encoding"]]
        return cls(
            Ansatz(qubits, settings["layers"], settings["pattern"]),
            Encoding(registers.strings, qubits, settings["order"], bases),
            registers,
            theta,
            range(registers.count) if register is None else range(register, register + 1),
            settings.get("ansatz"),
        )

    @property
    def width(self) -> int:
        return len(self.chosen) * self.ansatz.qubits

    @property
    def variables(self) -> range:
        """The places, in ``circuit.values``, of the variables that these registers carry."""
        return range(*self.registers.starts[[self.chosen.start, self.chosen.stop]])

    @property
    def angles(self) -> list[Sequence[float]]:
        """For each register."""
        each = len(self.theta) // self.registers.count
        return [self.theta[register * each : (register + 1) * each] for register in self.chosen]

    @property
    def labels(self) -> list[str]:
        """Each variable's Pauli string as Qiskit writes it, with qubit 0 last."""
        own, registers = self.encoding.labels, self.registers
        below = (registers.owners - self.chosen.start) * self.ansatz.qubits
        return [
            (own[registers.slots[variable]] + "I" * below[variable]).rjust(self.width, "I")
            for variable in self.variables
        ]

    def to_qasm(self) -> str:
        """OpenQASM 3, with every angle bound."""
        if self.ansatz.pattern == "own" and not self.text:
            raise PbpceError("this ansatz has no OpenQASM form; use quantum_circuit()")
        lines = [
            "OPENQASM 3.0;",
            'include "stdgates.inc";',
            _DEFINITIONS,
            f"qubit[{self.width}] q;",
        ]
        for place, angles in enumerate(self.angles):
            for gate in self._gates(angles):
                targets = (f"q[{place * self.ansatz.qubits + qubit}]" for qubit in gate.qubits)
                bound = f"({', '.join(map(repr, gate.angles))})" if gate.angles else ""
                lines.append(f"{gate.name}{bound} {', '.join(targets)};")
        return "\n".join(lines) + "\n"

    def _gates(self, angles: Sequence[float]) -> Iterable[Gate]:
        if self.text:
            return read_ansatz(self.text).gates(angles)
        ours = zip(self.ansatz.gates, angles, strict=True)
        return (Gate(gate.name, [angle], gate.qubits) for gate, angle in ours)
