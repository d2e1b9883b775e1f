"""How a result is put into words, in its picture and in a notebook alike."""

from typing import Any, Literal, NamedTuple

from pbpce.result import Answer, Result

_AIMS = {"mincut": "Minimum cut", "maxcut": "Maximum cut", "min": "Minimize", "max": "Maximize"}


class Contender(NamedTuple):
    name: Literal["Circuit", "No circuit", "Refined", "Today", "Annealing", "Bound", "Chance"]
    meaning: str
    value: float | None
    feasible: bool = True

    @property
    def verdict(self) -> str:
        if self.value is None:
            return "none feasible"
        return number(self.value) + ("" if self.feasible else " (infeasible)")


def contenders(result: Result) -> list[Contender]:
    """The circuit's own value, kept apart from all that is classical."""
    circuit, reference = result.circuit, result.reference
    free = "the same training on free numbers"
    if result.qubits:
        own = Contender("Circuit", "its signs, with no repair", circuit.value, circuit.feasible)
    else:
        own = Contender("No circuit", free, circuit.value, circuit.feasible)
    listed = [own]
    if result.qubits and reference.no_circuit_value is not None:
        listed += [Contender("No circuit", free, reference.no_circuit_value)]
    if result.refined:
        listed += [
            Contender("Refined", "then classical local search", result.value, result.feasible)
        ]
    listed += [Contender("Annealing", "classical reference", reference.annealing_value)]
    if reference.bound is not None:
        meaning = "the answer is proved optimal" if result.gap == 0 else "no answer beats it"
        listed += [Contender("Bound", meaning, reference.bound)]
    if reference.current_value is not None:
        listed += [Contender("Today", "the cut of the current assignment", reference.current_value)]
    if reference.random_value is not None:
        listed += [Contender("Chance", "mean of feasible choices", reference.random_value)]
    return listed


def chosen(answer: Answer) -> list[Any]:
    """The selected labels, with their values if any is an integer other than 1."""
    values = [(label, value) for label, value in answer.assignment or () if value]
    if all(value == 1 for _, value in values):
        return answer.selected
    return [f"{label} = {value}" for label, value in values]


def is_cut(result: Result) -> bool:
    return result.objective.endswith("cut")


def headline(result: Result) -> str:
    aim = _AIMS[result.objective] + (f" into {len(result.parts)} parts" if result.parts else "")
    count = len(result.assignment or result.circuit.values)
    size = f"{count:,} {'nodes' if is_cut(result) else 'variables'}"
    size += f" on {result.qubits} qubits" if result.qubits else ""
    size += f" in {result.registers} registers" if result.registers > 1 else ""
    phrases = [
        aim if result.feasible else f"{aim} (infeasible)",
        size,
        device(result),
        f"seed {result.seed}",
    ]
    return "  ·  ".join(phrases)


def device(result: Result) -> str:
    from pbpce.providers.registry import describe  # It loads NumPy, which --help should not.

    backend = result.transpiled.backend
    if not result.qubits:
        return "no circuit"
    return f"{backend} (simulated)" if describe(backend).simulated else backend


def origin(result: Result) -> str:
    signs = "by the circuit's signs" if result.qubits else "by the trained signs"
    return "after classical refinement" if result.refined else signs


def literal(label: object, length: int = 18) -> str:
    """A user's label on one short line. Draw it with ``parse_math=False``."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(label))
    return text if len(text) <= length else f"{text[: length - 1]}…"


def number(value: float) -> str:
    """With enough digits to tell two values apart."""
    if 100 <= abs(value) < 1e15:
        return f"{value:,.2f}".rstrip("0").rstrip(".")
    return f"{value:z.5g}"
