import numpy as np
import pytest
from scipy import stats

from pbpce.errors import InvalidInputError
from pbpce.studies import tables
from pbpce.studies.rows import Figures, Row
from pbpce.studies.study import Study, StudyHead, status_of
from pbpce.studies.summary import mean, share
from tests.integration.store.samples import RESULT


def study_of(rows):
    vary = {name: [] for name in rows[0].settings}
    head = {"control": True, "max_qpu_seconds": None, "qpu_seconds": 0, "jobs": {"succeeded": 1}}
    return Study.of(StudyHead(status="succeeded", vary=vary, **head), rows)


def row(settings, feasible, *, control=False, gain=0.5):
    figures = {"circuit_feasible": feasible, "circuit_value": 7, "gain": gain if feasible else None}
    return Row(settings=settings, control=control, status="succeeded", circuits=3, **figures)


@pytest.fixture(scope="module")
def study():
    """Each run's circuit is feasible but for one; a control's only at budget 3 and seed 0."""
    rows = []
    for budget, seed in [(2, 0), (2, 1), (3, 0), (3, 1)]:
        settings = {"budget": budget, "seed": seed}
        rows.append(row(settings, (budget, seed) != (2, 0), gain=seed / 2))
        rows.append(row(settings, (budget, seed) == (3, 0), control=True))
    return study_of(rows)


@pytest.mark.parametrize("successes", [0, 1, 5, 7])
def test_a_share_has_wilsons_interval(successes):
    found = share([True] * successes + [False] * (7 - successes))
    expected = stats.binomtest(successes, 7).proportion_ci(method="wilson")
    assert (found.low, found.high) == pytest.approx(tuple(expected))


def test_a_mean_has_students_interval_over_the_values_that_are_known():
    values = [0.2, 0.9, 0.4, 0.7]
    found = mean([*values, None])
    expected = stats.t.interval(0.95, 3, np.mean(values), stats.sem(values))
    assert (found.low, found.high, found.count) == pytest.approx((*expected, 4))
    assert mean([1.5]).low is mean([None]) is None


@pytest.mark.parametrize(
    ("circuit", "annealing", "chance", "gain"),
    [(4, 2, 10, 0.75), (8, 10, 2, 0.75), (-3, -5, 3, 0.75), (4, 4, 4, None), (4, 2, None, None)],
)
def test_gain_puts_chance_at_0_and_annealing_at_1_in_either_sense(circuit, annealing, chance, gain):
    reference = {"annealing_value": annealing, "random_value": chance}
    changes = {
        "circuit": RESULT.circuit.model_copy(update={"value": circuit}),
        "reference": RESULT.reference.model_copy(update=reference),
    }
    assert Figures.of(RESULT.model_copy(update=changes), 96).gain == gain


def test_seeds_are_averaged_out_and_controls_kept_apart(study):
    headings, *lines = tables.means(study.summary)
    assert headings[:4] == ["Budget", "Method", "Runs", "Success"]
    assert [(*line[:3], line[3].split()[0]) for line in lines] == [
        ("2", "PB-PCE", "2", "50%"),
        ("2", "control", "2", "0%"),
        ("3", "PB-PCE", "2", "100%"),
        ("3", "control", "2", "50%"),
        ("all", "PB-PCE", "4", "75%"),
        ("all", "control", "4", "25%"),
    ]
    assert dict(study.summary.pairs) == {"both": 1, "only_run": 2, "only_control": 0, "neither": 1}


def test_jobs_that_a_limit_ended_are_counted_under_the_table(study):
    rows = [each.model_copy(update={"stop_reason": "qpu_cap"}) for each in study.rows[:2]]
    assert "cut 2 of these jobs short" in tables.remarks(study_of(rows).summary)[-1]


def test_the_plot_shows_each_mean_with_its_interval(study):
    success, _, gain, cost = study.plot().axes
    assert [list(line.get_ydata()) for line in success.lines] == [[0.5, 1], [0, 0.5]]
    assert success.collections[0].get_segments()[1][:, 1] == pytest.approx([0.3424, 1], abs=1e-4)
    assert list(gain.lines[0].get_ydata()) == [0.5, 0.25]
    assert cost.get_title("right").startswith("circuits")
    with pytest.raises(InvalidInputError, match="use budget"):
        study.plot(x="shots")


def test_users_text_stays_text_and_a_study_with_no_results_still_shows(tmp_path):
    names = ["=1+1", r"<b>$\bad$"]
    study = study_of([Row(settings={"costs": name}, status="failed") for name in names])

    assert study.to_csv().splitlines()[1].startswith("'=1+1,")
    assert list(study.to_frame()["costs"]) == names
    assert "<b>" not in study._repr_html_()
    ticks = study.plot(tmp_path / "study.svg").axes[0].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == names


@pytest.mark.parametrize(
    ("statuses", "status"),
    [
        ("queued", "queued"),
        ("queued failed", "running"),
        ("cancelling cancelled succeeded", "cancelling"),
        ("cancelled failed", "cancelled"),
        ("succeeded failed", "failed"),
        ("succeeded", "succeeded"),
    ],
)
def test_a_studys_status_follows_from_its_jobs(statuses, status):
    assert status_of(dict.fromkeys(statuses.split(), 1)) == status
