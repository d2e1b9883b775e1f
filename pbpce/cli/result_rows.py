"""What a person reads of a result: the rows of its table."""

from collections.abc import Iterator, Sequence

from pbpce.cli.rows import Rows, listed, number, qubits_in
from pbpce.graphs.messages import count
from pbpce.plot.words import chosen
from pbpce.result import Answer, Result, Usage, Violation

_SHOWN_LABELS = 200
_SHOWN_LINES = 10
_SHOWN_MOVES = 20
_WIDE_GAP = 0.1


def of_result(result: Result) -> Rows:
    yield from _choice(result)
    yield from _values(result)
    yield from _references(result)
    if len(result.solutions) > 1:
        yield from listed("Solutions", _some(list(_solutions(result)), _SHOWN_LINES))
    yield from _run(result)


def _choice(result: Result) -> Rows:
    if result.parts:
        for place, part in enumerate(result.parts):
            load = result.loads[place] if result.loads else len(part)
            shown = _labels(part, max(_SHOWN_LABELS // len(result.parts), 5))
            yield f"Part {place}", f"{count(len(part), 'node')}{_costing(load, part)}: {shown}"
    else:
        selected, noun = result.selected, "variable" if result.cut is None else "node"
        total = count(len(result.assignment or result.circuit.values), noun)
        cost = "" if result.cut is None else _costing(result.cost, selected)
        yield "Selected", _labels(chosen(result), _SHOWN_LABELS) or "none"
        yield "Size", f"{len(selected):,} of {total}{cost}"
    if result.moves is not None:
        sides = range(len(result.parts)) if result.parts else ("unselected", "selected")
        moves = [f"{m.node}: {sides[m.source]} -> {sides[m.target]}" for m in result.moves]
        yield from listed("Moves", [str(len(moves) or "none"), *_some(moves, _SHOWN_MOVES)])


def _values(result: Result) -> Rows:
    circuit = result.circuit
    noun = "cut" if result.cut == result.value else "value"
    source = "Circuit" if result.qubits else "Control"
    origin = "after classical refinement" if result.refined else f"the {source.lower()}'s own"
    yield noun.capitalize(), f"{_judged(result)}, {origin}"
    if result.cut is not None and noun == "value":
        yield "Cut", f"{number(result.cut)}, without the cost of the moves"
    if (today := result.reference.current_value) is not None:
        yield "Today's cut", number(today)
    yield from listed("Misses", _missed(result.violations))
    yield f"{source}'s {noun}", f"{_judged(circuit)}, margin {circuit.margin:.2g}"
    if circuit.violations != result.violations:
        yield from listed(f"{source} misses", _missed(circuit.violations))


def _references(result: Result) -> Rows:
    reference = result.reference
    if (control := reference.no_circuit_value) is not None and result.qubits:
        yield "No circuit", f"{number(control)}, from the same training on free numbers"
    annealing = reference.annealing_value
    yield "Annealing", "nothing feasible" if annealing is None else number(annealing)
    if reference.random_value is not None:
        yield "Random", f"{reference.random_value:.6g}"
    if reference.bound is not None:
        gap = "" if result.gap is None else f", a gap of {100 * result.gap:.3g}%"
        verdict = ", so the answer is proved optimal" if result.gap == 0 else gap
        yield "Bound", f"{reference.bound:.8g} ({reference.bound_method}){verdict}"
        if (result.gap or 0) > _WIDE_GAP:
            yield "", "the bound is often weak, so a wide gap does not mean a bad answer"


def _solutions(result: Result) -> Iterator[str]:
    for place, each in enumerate(result.solutions, 1):
        groups = [_labels(group, 8, briefly=True) for group in each.parts or [chosen(each)]]
        moves = "" if each.moved is None else f" with {count(len(each.moved), 'move')}"
        yield f"{place}. {number(each.value)}{moves}: {' | '.join(groups) or 'none'}"


def _run(result: Result) -> Rows:
    size = result.transpiled
    if result.qubits:
        chains = f", {len(size.chains)} chains side by side" if len(size.chains) > 1 else ""
        qubits = qubits_in(result.qubits, result.registers)
        yield "Circuit", f"{qubits} on {size.backend}, depth {size.depth}{chains}"
    else:
        yield "Circuit", "none; this run is the classical control"
    yield "Stages", f"{result.stages}, to α = {result.alpha:.3g} ({result.stop_reason})"
    yield "Used", _used(result.usage)
    if result.usage.cost != 0:
        yield "Cost", "unknown" if result.usage.cost is None else f"${result.usage.cost:,.2f}"
    elif result.usage.device_cost:
        yield "Cost", f"none; the real device would have charged ${result.usage.device_cost:,.2f}"
    yield "Seed", result.seed


def _costing(cost: float, labels: Sequence[object]) -> str:
    return "" if cost == len(labels) else f", costing {number(cost)}"


def _missed(violations: Sequence[Violation]) -> list[str]:
    def words(missed: Violation) -> str:
        if missed.max is not None and missed.sum > missed.max:
            return f"{missed.name} is {number(missed.sum)}, over {number(missed.max)}"
        return f"{missed.name} is {number(missed.sum)}, under {number(missed.min or 0)}"

    return _some([*map(words, violations)], _SHOWN_LINES)


def _some(lines: list[str], most: int) -> list[str]:
    more = len(lines) - most
    return lines[:most] + [f"and {more:,} more (--json gives all)"] * (more > 0)


def _labels(labels: Sequence[object], most: int, *, briefly: bool = False) -> str:
    shown, more = ", ".join(map(str, labels[:most])), len(labels) - most
    hint = "" if briefly else " (--json and --output give all)"
    return f"{shown} and {more:,} more{hint}" if more > 0 else shown


def _judged(answer: Answer) -> str:
    return f"{number(answer.value)} ({'feasible' if answer.feasible else 'NOT feasible'})"


def _used(usage: Usage) -> str:
    parts = [count(usage.estimator_jobs, "Estimator job"), count(usage.circuits, "circuit")]
    if usage.shots:
        parts.append(count(usage.shots, "shot"))
    if usage.qpu_seconds:
        parts.append(f"{usage.qpu_seconds:,.1f} QPU seconds")
    if usage.resource_units:
        parts.append(f"{usage.resource_units:,g} resource units")
    return ", ".join(parts)
