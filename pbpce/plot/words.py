"""How a result is put into words, in its picture and in a notebook alike."""

from typing import Literal, NamedTuple

from pbpce.plot.views import ResultView

_AIMS = {"mincut": "Minimum cut", "maxcut": "Maximum cut", "min": "Minimize", "max": "Maximize"}


class Contender(NamedTuple):
    name: Literal["Circuit", "Refined", "Annealing", "Chance"]
    meaning: str
    value: float | None
    feasible: bool = True

    @property
    def verdict(self) -> str:
        if self.value is None:
            return "none feasible"
        return number(self.value) + ("" if self.feasible else " (infeasible)")


def contenders(result: ResultView) -> list[Contender]:
    """The circuit's own value, kept apart from all that is classical."""
    circuit, reference = result.circuit, result.reference
    listed = [Contender("Circuit", "its signs, with no repair", circuit.value, circuit.feasible)]
    if result.refined:
        listed += [
            Contender("Refined", "then classical local search", result.value, result.feasible)
        ]
    listed += [Contender("Annealing", "classical reference", reference.annealing_value)]
    if reference.random_value is not None:
        listed += [Contender("Chance", "mean of feasible choices", reference.random_value)]
    return listed


def is_cut(result: ResultView) -> bool:
    return result.objective.endswith("cut")


def headline(result: ResultView) -> str:
    aim = _AIMS[result.objective] + (f" into {len(result.parts)} parts" if result.parts else "")
    size = f"{len(result.circuit.values):,} {'nodes' if is_cut(result) else 'variables'}"
    size += f" on {result.qubits} qubits"
    size += f" in {result.registers} registers" if result.registers > 1 else ""
    phrases = [
        aim if result.feasible else f"{aim} (infeasible)",
        size,
        device(result),
        f"seed {result.seed}",
    ]
    return "  ·  ".join(phrases)


def device(result: ResultView) -> str:
    backend = result.transpiled.backend
    return f"{backend} (simulated)" if backend.startswith("fake:") or backend == "aer" else backend


def origin(result: ResultView) -> str:
    return "after classical refinement" if result.refined else "by the circuit's signs"


def literal(label: object, length: int = 18) -> str:
    """A user's label on one short line. Draw it with ``parse_math=False``."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(label))
    return text if len(text) <= length else f"{text[: length - 1]}…"


def number(value: float) -> str:
    """With enough digits to tell two values apart."""
    if 100 <= abs(value) < 1e15:
        return f"{value:,.2f}".rstrip("0").rstrip(".")
    return f"{value:z.5g}"
