"""What a job's page says of an answer: a repaired one, a program's, one in parts, a device's."""

import json

import pytest
from playwright.sync_api import expect

from pbpce.result import Answer, Reference, Stage, Violation
from pbpce.result.answers import Move
from pbpce.store.queue.leases import Lease
from pbpce.store.queue.work import Checkpoint, Prepared
from tests.browser.steps import (
    MARKUP,
    card,
    downloaded,
    expect_both_sides,
    expect_to_fit_a_phone,
    fact,
    listed,
    press,
    visit,
)
from tests.integration.service.harness import RESULT, SIZE, checkpoint

PROGRAM = {
    "sense": "max",
    "variables": [MARKUP, "b", "c", "d"],
    "linear": [[MARKUP, 3], ["b", 2], ["c", 1], ["d", 1]],
    "constraints": [
        {"name": "count", "terms": [["b", 1], ["c", 1], ["d", 1]], "min": 1},
        {"name": MARKUP, "terms": [[MARKUP, 2], ["b", 3], ["c", 1.5]], "max": 4},
    ],
}


class Screened(Stage):
    screening: list[Stage]


def result(circuit=None, **changes):
    """``RESULT`` with those changes. A graph's cut follows its value."""

    def changed(answer, changes):
        return answer.model_copy(update={"cut": changes.get("value", answer.cut)} | changes)

    return changed(RESULT, changes | {"circuit": changed(RESULT.circuit, circuit or {})})


def test_a_repaired_answer_says_by_how_much_the_circuit_missed(page, service):
    missed = Violation(name="budget", sum=3, min=2, max=2)
    circuit = {"selected": ["a", "b", "c"], "value": 4, "feasible": False, "violations": [missed]}
    service.finished(result(circuit), name="repaired", solver={"seed": 11, "preset": "paper"})
    page.goto(f"{service.url}/#/")
    row = page.get_by_role("row", name="repaired")
    for text in ("budget 2", "paper, seed 11", "4signs infeasible", "1refined"):
        expect(row).to_contain_text(text)

    row.get_by_role("link").click()
    expect(card(page, "Result").locator(".badge")).to_have_text("Repaired classically")
    expect(card(page, "Result")).to_contain_text(
        "comes to 3 and must be exactly 2, so it is 1 over"
    )


@pytest.mark.parametrize(
    ("circuit", "refined", "annealed", "verdict"),
    [
        (150, 100, 160, "50% above the best here: it gets 50% of the way from chance to the ref"),
        (150, 150, 160, "6.25% below that of one short run of annealing"),
        (100, 100, 100, "matches annealing"),
        (210, 100, 100, "no better than chance"),
    ],
)
def test_the_circuit_is_held_against_the_best_classical_answer(
    page, service, circuit, refined, annealed, verdict
):
    reference = Reference(annealing_cut=annealed, random_cut=200)
    job_id = service.finished(result({"value": circuit}, value=refined, reference=reference))
    page.goto(f"{service.url}/#/jobs/{job_id}")
    expect(card(page, "Result")).to_contain_text(verdict)


def test_close_cuts_stand_apart(page, service):
    reference = Reference(annealing_cut=10_000, random_cut=11_000)
    job_id = service.finished(result({"value": 10_010}, value=10_000, reference=reference))
    page.goto(f"{service.url}/#/jobs/{job_id}")

    marks = card(page, "Result").locator(".mark")
    expect(marks).to_have_count(4)
    places = marks.evaluate_all("marks => marks.map((mark) => mark.style.left)")
    assert places == ["50%", "0%", "0%", "100%"]
    expect(card(page, "Result")).to_contain_text("off the scale")


def test_a_programs_constraints_follow_the_stage_and_each_answer(page, service):
    job_id = service.submit(graph=None, problem={}, program=PROGRAM)
    lease = service.start(job_id, stages=1)
    page.goto(f"{service.url}/#/jobs/{job_id}")
    rows = page.get_by_role("table", name="Constraints").locator("td:not(:has(.track))")
    missing = [MARKUP, "5 (1 over)", "at most 4", "count", "1", "at least 1"]
    expect(rows).to_have_text(missing)

    missed = [Violation(name=MARKUP, sum=5, min=None, max=4)]
    circuit = {"selected": [MARKUP, "b"], "value": 5, "feasible": False, "violations": missed}
    answer = {"selected": [MARKUP, "c", "d"], "value": 5, "objective": "max", "cut": None}
    lease.succeed(result(circuit | {"cut": None}, **answer))
    expect(rows).to_have_text(["count", "2", "at least 1", MARKUP, "3.5", "at most 4"])
    expect(listed(page, "Chosen")).to_have_text([MARKUP, "c", "d"])
    expect(card(page, "Result")).to_contain_text("Higher is better")
    page.get_by_role("radio", name="Circuit").check()
    expect(rows).to_have_text(missing)
    expect(page.locator("main img")).to_have_count(0)
    assert downloaded(page, "Variables as CSV")[1].splitlines()[2:] == ["b,1", "c,0", "d,0"]


def test_many_constraints_come_on_request(page, service):
    rows = [{"terms": [["b", 1], ["c", place + 1]], "max": 1} for place in range(251)]
    job_id = service.submit(graph=None, problem={}, program=PROGRAM | {"constraints": rows})
    page.goto(f"{service.url}/#/jobs/{job_id}")
    expect(page.locator(".constraints tbody tr")).to_have_count(250)
    press(page, "Show more constraints")
    expect(page.locator(".constraints tbody tr")).to_have_count(251)


def test_integers_products_and_a_long_name_can_all_be_read_on_a_phone(page, service):
    name = "the_risk_of_all_lots_" * 6
    risk = {"name": name, "terms": [["tent", 1]], "products": [[["lots", "lots"], 0.5]], "max": 9}
    program = {"integers": [["lots", 0, 12]], "linear": [["lots", -3], ["tent", -1]]}
    answer = {"selected": ["lots", "tent"], "assignment": [("lots", 4), ("tent", 1)], "cut": None}
    job_id = service.finished(
        result(answer, objective="min", **answer),
        graph=None,
        problem={},
        program=program | {"constraints": [risk]},
    )
    visit(page, service, f"jobs/{job_id}")
    expect(listed(page, "Chosen")).to_have_text(["lots = 4", "tent"])
    cells = page.get_by_role("table", name="Constraints").locator("td:not(:has(.track))")
    expect(cells).to_have_text([name, "9", "at most 9"])

    expect_to_fit_a_phone(page)
    cells.last.scroll_into_view_if_needed()
    assert page.locator(".constraints .scroller").evaluate("e => e.scrollWidth <= e.clientWidth")
    assert cells.first.evaluate("cell => cell.scrollWidth <= cell.clientWidth")


@pytest.mark.parametrize(
    ("bound", "gap", "said", "unsaid"),
    [(1, 0, "Proved optimal", "wide gap"), (0.5, 0.5, "50%A wide gap", "Proved optimal")],
)
def test_a_bound_says_how_good_the_answer_is(page, service, bound, gap, said, unsaid):
    reference = Reference(annealing_cut=1, random_cut=5, bound=bound, bound_method="eigenvalue")
    visit(page, service, f"jobs/{service.finished(result(reference=reference, gap=gap))}")
    expect(fact(page, "Proved bound (eigenvalue)")).to_have_text(f"{bound}")
    expect(card(page, "Result")).to_contain_text(said)
    expect(card(page, "Result")).not_to_contain_text(unsaid)


def test_each_solution_shows_its_moves_and_can_be_downloaded(page, service):
    def solution(selected, cut, joins, leaves):
        moves = [Move(node=joins, source=0, target=1), Move(node=leaves, source=1, target=0)]
        moved = {"moves": moves, "moved": [joins, leaves]}
        return Answer(selected=selected, cut=cut, feasible=True, **moved)

    kept = [solution(["a", "b"], 1, "b", "c"), solution(["a", "d"], 6.5, "d", "c")]
    reference = Reference(annealing_cut=1, random_cut=5, current_value=7.5)
    job_id = service.finished(result(**dict(kept[0]), solutions=kept, reference=reference))
    visit(page, service, f"jobs/{job_id}")
    expect(fact(page, "Today's cut")).to_have_text("7.5")
    moves = page.get_by_role("table", name="Moves").locator("tbody tr").first.locator("td")
    expect(moves).to_have_text(["b", "Not selected", "Selected"])
    expect(card(page, "Partition")).to_contain_text("2 moved")

    page.get_by_label("Solution").select_option("Solution 2: cut 6.5")
    expect(moves.first).to_have_text("d")
    text = downloaded(page, "Partition as CSV (solution 2)")[1]
    assert text.split()[1:] == ["a,1", "b,0", "c,0", "d,1"]


def test_parts_are_drawn_while_they_are_halved_and_then_listed_and_exported(page, service):
    job_id = service.submit(problem={"parts": 3})
    lease = service.start(job_id)
    stage = json.loads(checkpoint(1).state)
    halvings = [
        {"parts": [0, 1, 1, 1]},
        {"parts": [0, 1, 1, 2], "level": 1, "start": 1},
    ]
    legend = card(page, "Partition").locator(".legend li")
    first, whole = ["Part 1: 1", "Parts 2–3: 3", "1 cut edge"], ["Part 1: 1", "Part 2: 2"]
    whole += ["Part 3: 1", "2 cut edges"]
    visit(page, service, f"jobs/{job_id}")
    for position, (halving, shown) in enumerate(zip(halvings, [first, whole], strict=True), 1):
        lease.commit([Checkpoint.of(Stage(**stage | halving), position, position / 4)])
        expect(legend).to_have_text(shown)

    parts = {"parts": [["a"], ["b", "c"], ["d"]]}
    lease.succeed(result(parts, **parts))
    expect_both_sides(page, "network")
    page.get_by_text("Nodes in each part").click()
    expect(listed(page, "Part 3")).to_have_text(["d"])
    assert downloaded(page, "Partition for METIS") == (f"partition-{job_id}.part.3", "0\n1\n1\n2\n")
    page.get_by_role("radio", name="Circuit").check()
    page.get_by_role("radio", name="After halving 1").check()
    expect(legend).to_have_text(first)


@pytest.mark.parametrize(("device", "qubits"), [("fez", 156), ("guadalupe", 16), ("unheard", 6)])
def test_a_devices_page_has_its_chains_and_the_models_stages(
    page, service, foreseen, device, qubits
):
    foreseen.append("404")
    laid = {"chains": [[0, 1, 2], [12, 13, 14]], "physical_qubits": [0, 1, 2, 12, 13, 14]}
    size = SIZE.model_copy(update=laid | {"backend": f"fake:{device}"})
    stage = json.loads(checkpoint(1).state)
    screened = Screened(**stage, screening=[stage | {"source": "model"}] * 2)
    job_id = service.submit(backend={"name": "fake:fez"})
    lease = Lease(service.db, job_id)
    lease.claim(0, "played")
    lease.prepare(Prepared("{}", size, b"", ""))
    lease.commit([Checkpoint.of(screened, 1, 1)])
    circuit = {"ideal_values": [-0.8, -0.6, -0.1, 1], "standard_errors": [0.05] * 4}
    lease.succeed(result(circuit, transpiled=size, registers=2, qubits=6))
    page.goto(f"{service.url}/#/jobs/{job_id}")

    chip = page.get_by_role("img", name="The chip")
    expect(chip.locator("circle")).to_have_count(qubits)
    expect(chip.locator("text")).to_have_text(["0", "1", "2", "12", "13", "14"])
    expect(card(page, "Device")).to_contain_text("Signs unlike the model's: 1")
    expect(fact(page, "Qubits")).to_have_text("6 (2 registers of 3)")
    expect(card(page, "Circuit")).to_contain_text("share no entanglement")
    page.get_by_text("As a table").click()
    sources = card(page, "Stages").locator("td:last-child")
    expect(sources).to_have_text(["the model", "the model", "the Estimator"])
