import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from pbpce.errors import BackendError
from pbpce.library import solving as library
from pbpce.wire.validation import SPEC_OPTIONS, build_spec
from tests.integration.service.harness import RESULT

HEAVY_IMPORTS = """
import atexit, runpy, sys
atexit.register(lambda: print("loaded:", *{heavy} & set(sys.modules)))
runpy.run_module("pbpce", run_name="__main__")
"""


@pytest.fixture
def asked(monkeypatch):
    """The specs that reach the solver, which is replaced by a canned answer."""
    specs = []

    def carry_out(order, **_):
        specs.append(order.spec)
        return RESULT

    monkeypatch.setattr(library, "carry_out", carry_out)
    return specs


def test_help_loads_nothing_heavy():
    script = HEAVY_IMPORTS.format(heavy={"qiskit", "numba", "numpy", "httpx"})
    output = subprocess.check_output([sys.executable, "-c", script, "--help"], text=True)
    assert "solve" in output
    assert output.endswith("loaded:\n")


def test_every_option_of_the_spec_is_a_flag(pbpce):
    shown = pbpce("solve --help").out
    for option in SPEC_OPTIONS.keys() - {"pinned"}:
        assert f"--{option.replace('_', '-')}" in shown


def test_solve_prints_only_the_result_as_json_and_saves_the_partition(pbpce):
    run = pbpce("solve path.csv --budget 2 --seed 7 --pin-selected d --json -o sides.csv")
    result = json.loads(run.out)
    assert (run.code, result["selected"], result["cut"], result["seed"]) == (0, ["c", "d"], 1, 7)
    assert "% stage 1, α" in run.err
    assert Path("sides.csv").read_text().split() == ["node,side", "a,0", "b,0", "c,1", "d,1"]


def test_solve_saves_a_picture(pbpce):
    pytest.importorskip("matplotlib")
    assert pbpce("solve path.csv --budget 2 --restarts 1 --plot run.png").code == 0
    assert Path("run.png").read_bytes().startswith(b"\x89PNG")


def test_labels_are_never_read_as_markup_or_escapes(pbpce):
    edges = [["[red]a[/]", "\x1b[2J:smile:", 5], ["\x1b[2J:smile:", "c", 1], ["c", "d", 5]]
    links = [{"source": a, "target": b, "weight": weight} for a, b, weight in edges]
    nodes = [{"id": label} for label in (*edges[0][:2], "c", "d")]
    Path("g.json").write_text(json.dumps({"nodes": nodes, "links": links}))
    run = pbpce("solve g.json --budget 2 --restarts 1 --pin-selected [red]a[/]")
    assert r"[red]a[/], \x1b[2J:smile:" in run.out
    assert "\x1b" not in run.out + run.err


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--budget half", {"budget": "half"}),
        ("--budget 30%", {"budget": "30%"}),
        ("--budget 0.3", {"budget": 0.3}),
        ("--budget 1..3", {"budget": {"min": 1, "max": 3}}),
        ("--budget ..50%", {"budget": {"max": "50%"}}),
        ("--budget 5 --costs 1,2,3,4.5", {"budget": 5, "costs": [1, 2, 3, 4.5]}),
        ("--budget 5 --costs @costs.json", {"budget": 5, "costs": [4, 3, 2, 1]}),
        ("--budget 2 --costs a=1,b=1,c=1,d=1", {"budget": 2, "costs": dict.fromkeys("abcd", 1)}),
        (
            "--objective maxcut --no-refine --pin-unselected a --pin-unselected b --beta 2.5",
            {
                "objective": "maxcut",
                "refine": False,
                "pinned": {"unselected": ["a", "b"]},
                "beta": 2.5,
            },
        ),
        (
            "--budget 1 --backend fake:fez --mode job --twirling",
            {"budget": 1, "backend": "fake:fez", "mode": "job", "twirling": True},
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_flags_give_the_spec_that_the_library_would_get(pbpce, asked, flags, options):
    Path("costs.json").write_text("[4, 3, 2, 1]")
    assert pbpce(f"solve path.csv --seed 1 {flags}").code == 0
    assert asked == [build_spec(seed=1, **options)]


def test_a_typed_pin_finds_an_integer_label(pbpce):
    Path("g.csv").write_text("source,target\n1,2\n2,3\n3,4\n")
    run = pbpce("solve g.csv --budget 2 --restarts 1 --pin-selected 4 --json")
    assert json.loads(run.out)["selected"] == [3, 4]


def test_a_dry_run_gives_the_estimate_and_solves_nothing(pbpce, asked):
    estimate = json.loads(pbpce("solve path.csv --budget 2 --backend ibm:fez --dry-run --json").out)
    assert estimate["cost"] > 0
    assert asked == []


def test_a_run_on_hardware_shows_its_estimate_first(pbpce, monkeypatch):
    def refuse(*_, **__):
        raise BackendError("no credentials")

    monkeypatch.setattr(library, "carry_out", refuse)
    run = pbpce("solve path.csv --budget 2 --backend ibm:fez --json")
    assert (run.code, run.out) == (1, "")
    assert run.err.index("Cost: $") < run.err.index("error: no credentials")


def test_the_partition_can_take_the_reports_place(pbpce, asked):
    assert pbpce("solve path.csv --budget 2 --output-format metis").out == "1\n1\n0\n0\n"


def test_inspect_shows_what_was_read(pbpce):
    Path("g.csv").write_text("source,target,weight,load\na,b,1,10\nb,a,1,20\nb,c,1,5\n")
    graph = json.loads(pbpce("inspect g.csv --weight load --duplicates sum --json").out)
    assert (graph["nodes"], graph["edges"], graph["total_weight"]) == (3, 2, 35)
    assert graph["notices"][0] in pbpce("inspect g.csv --weight load --duplicates sum").out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve path.csv", "--budget: mincut needs a budget"),
        ("solve path.csv --budget 4", "from 1 to 3"),
        ("solve path.csv --budget lots", "--budget cannot be 'lots'"),
        ("solve path.csv --budget 2 --restarts 1.5", "--restarts cannot be 1.5"),
        ("solve path.csv --budget 2 --preset fast", "'tuned' or 'paper'"),
        ("solve path.csv --budget 2 --pin-selected z", "--pin-selected: the graph has no node 'z'"),
        ("solve path.csv --budget 2 --costs @none.json", "cannot read none.json"),
        ("solve path.csv --budget 2 -o sides.xyz", "json, csv, metis, graphml"),
        ("solve path.csv --budget 2 -o sides.sol", "a graph's answer cannot be saved as 'sol'"),
        ("solve path.csv --budget 2 --initial path.csv", "--initial: in path.csv, 'a b 2.5'"),
        ("solve path.csv --budget 2 -o none/sides.csv", "cannot write"),
        ("solve path.csv --budget 2 -o path.csv", "overwrite"),
        ("solve path.csv --budget 2 --plot run.xyz", "--plot"),
        ("solve path.csv --budgte 2", "--budget"),
        ("solve none.csv --budget 2", "none.csv"),
        ("inspect path.csv --format nonsense", "metis"),
        ("inspect", "Missing argument"),
    ],
)
def test_bad_input_is_one_line_and_exit_code_2(pbpce, asked, line, words):
    run = pbpce(line)
    assert (run.code, run.out, asked) == (2, "", [])
    assert run.err.startswith("error: ")
    assert run.err.count("\n") == 1
    assert words in run.err


def test_a_bad_setting_is_named_as_its_variable(pbpce, monkeypatch):
    monkeypatch.setenv("PBPCE_MAX_NODES", "many")
    run = pbpce("inspect path.csv")
    assert run.code == 2
    assert run.err.startswith("error: PBPCE_MAX_NODES cannot be 'many'")


@pytest.mark.parametrize(("error", "code"), [(KeyboardInterrupt, 130), (ZeroDivisionError, 1)])
def test_no_way_out_shows_a_traceback(pbpce, monkeypatch, error, code):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(library, "carry_out", fail)
    run = pbpce("solve path.csv --budget 2")
    assert run.code == code
    assert run.err.count("\n") <= 1


def test_no_help_shows_a_value_for_a_switch(pbpce):
    assert not any(
        "<bool>" in pbpce(f"{command} --help").out for command in ("solve", "keys create")
    )


def test_the_portfolio_is_inspected_and_solved(pbpce):
    portfolio = str(Path(__file__).parents[3] / "examples" / "portfolio.lp")
    assert "24: tech_1, tech_2" in pbpce("inspect", portfolio).out
    run = pbpce("solve --seed 1 --restarts 1 -o chosen.csv", portfolio)
    assert "8 of 24 variables" in run.out
    assert re.search(r"^Value +\d+ \(feasible\)", run.out, re.MULTILINE)
    assert Path("chosen.csv").read_text().count(",1") == 8


def test_an_answer_that_misses_says_by_how_much(pbpce):
    rows = [{"name": "least", "min": 2}, {"name": "most", "max": 1}]
    program = {"constraints": [row | {"terms": [["a", 1], ["b", 1]]} for row in rows]}
    Path("torn.json").write_text(json.dumps(program))
    run = pbpce("solve torn.json --seed 1 --restarts 1")
    assert (run.code, "NOT feasible" in run.out, "warning: no answer" in run.err) == (0, True, True)
    assert "least is 1, under 2" in run.out or "most is 2, over 1" in run.out


def test_parts_are_listed_and_saved(pbpce):
    run = pbpce("solve path.csv --parts 3 --seed 1 --restarts 1 -o path.part.3")
    assert "2 nodes: c, d" in run.out
    assert set(Path("path.part.3").read_text().split()) == set("012")


def test_a_solve_resumes_from_its_checkpoint_and_another_measures_its_circuit(pbpce):
    line = "solve path.csv --budget 2 --restarts 1 --json"
    first, resumed = (pbpce(line, "--checkpoint", "run.jsonl").out for _ in range(2))
    Path("first.json").write_text(first)
    measured = json.loads(pbpce(line, "--initial", "first.json", "--training", "none").out)
    assert json.loads(resumed) == json.loads(first)  # though neither was given a seed
    assert (measured["theta"], measured["stages"]) == (json.loads(first)["theta"], 1)


@pytest.mark.parametrize("name", ["sides.json", "sides.csv", "sides.part.2"])
def test_a_saved_answer_is_a_start(pbpce, monkeypatch, name):
    orders = []
    monkeypatch.setattr(library, "carry_out", lambda order, **_: orders.append(order) or RESULT)
    pbpce(f"solve path.csv --budget 2 -o {name}")
    pbpce(f"solve path.csv --budget 2 --initial {name}")
    assert orders[1].initial.sides == [-1, -1, 1, 1]


def test_an_estimate_shows_the_likely_cost_the_most_and_the_other_ways(pbpce):
    shown = pbpce("solve path.csv --budget 2 --backend ibm:fez --mode batch --dry-run").out
    assert re.search(r"Cost +\$[\d.,]+ likely, \$[\d.,]+ at most", shown)
    assert "(--training estimator --mode session)" in shown


def test_a_cut_on_aer_loads_nothing_slow_that_it_does_not_use(pbpce):
    script = HEAVY_IMPORTS.format(heavy={"qiskit_ibm_runtime", "scipy.optimize", "pandas", "httpx"})
    line = ["solve", "path.csv", "--budget", "2", "--restarts", "1"]
    assert subprocess.check_output([sys.executable, "-c", script, *line]).endswith(b"loaded:\n")
