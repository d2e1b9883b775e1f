"""Means over seeds, with 95% intervals. Tables, plots and the dashboard all show these."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from math import hypot, inf, sqrt
from statistics import NormalDist, fmean
from typing import Any, Self

from pydantic import Field

from pbpce.result import Record
from pbpce.studies.design import SEED, place_of
from pbpce.studies.rows import Row

_QUANTILE = 0.975


class Mean(Record):
    """A mean of ``count`` runs, with its 95% interval. One run gives a mean no interval."""

    mean: float
    low: float | None
    high: float | None
    count: int


class Point(Record):
    """The runs that differ only in their seed. A measure that no run has is null."""

    settings: dict[str, Any]
    control: bool
    runs: int = Field(description="Those that have a result.")
    success: Mean | None = Field(description="The share whose circuit's own signs are feasible.")
    binarization: Mean | None
    gain: Mean | None = Field(description="Over feasible circuits.")
    ratio: Mean | None = Field(description="Over feasible circuits.")
    circuit_value: Mean | None = Field(description="Over feasible circuits.")
    annealing_value: Mean | None
    value: Mean | None = Field(description="Over feasible answers, after any refinement.")
    stages: Mean | None
    circuits: Mean | None
    cost: Mean | None
    no_circuit_success: Mean | None = Field(
        None, description="The share in which training without a circuit gave feasible signs."
    )
    no_circuit_gain: Mean | None = Field(None, description="Over those feasible signs.")
    no_circuit_value: Mean | None = Field(None, description="Over those feasible signs.")
    cut: Mean | None = Field(None, description="Over feasible answers, without move costs.")
    moved: Mean | None = Field(None, description="Over feasible answers.")
    current_value: Mean | None = None
    gap: Mean | None = None

    @classmethod
    def of(cls, rows: Iterable[Row], settings: dict[str, Any], *, control: bool) -> Self:
        done = [row for row in rows if row.status == "succeeded" and row.control == control]
        without = [row.no_circuit_value is not None for row in done]
        return cls(
            settings=settings,
            control=control,
            runs=len(done),
            success=share([bool(row.circuit_feasible) for row in done]),
            binarization=mean((row.binarization for row in done), least=0, most=1),
            gain=mean(row.gain for row in done),
            ratio=mean(row.ratio for row in done),
            circuit_value=mean(row.circuit_value for row in done if row.circuit_feasible),
            annealing_value=mean(row.annealing_value for row in done),
            value=mean(row.value for row in done if row.feasible),
            stages=mean((row.stages for row in done), least=0),
            circuits=mean((row.circuits for row in done), least=0),
            cost=mean((row.cost for row in done), least=0),
            no_circuit_success=share(without) if any(without) else None,
            no_circuit_gain=mean(row.no_circuit_gain for row in done),
            no_circuit_value=mean(row.no_circuit_value for row in done),
            cut=mean(row.cut for row in done if row.feasible),
            moved=mean((row.moved for row in done if row.feasible), least=0),
            current_value=mean(row.current_value for row in done),
            gap=mean((row.gap for row in done), least=0),
        )


class Pairs(Record):
    """The finished pairs, by whose circuit was feasible."""

    both: int
    only_run: int
    only_control: int
    neither: int


class Summary(Record):
    """A study, with its seeds averaged out."""

    settings: list[str] = Field(description="What was varied, but for the seed.")
    points: list[Point] = Field(description="For each combination, its runs and its controls.")
    overall: list[Point] = Field(description="All runs together, then all controls.")
    pairs: Pairs | None = Field(description="Null without the control.")
    cut_short: int = Field(description="Jobs in the means that a QPU cap or a time limit ended.")


def summarize(rows: Sequence[Row]) -> Summary:
    names = [name for name in rows[0].settings if place_of(name) != SEED]
    kinds = sorted({row.control for row in rows})
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(json.dumps([row.settings[name] for name in names]), []).append(row)
    return Summary(
        settings=names,
        points=[
            Point.of(group, {name: group[0].settings[name] for name in names}, control=control)
            for group in groups.values()
            for control in kinds
        ],
        overall=[Point.of(rows, {}, control=control) for control in kinds],
        pairs=_pairs(rows) if True in kinds else None,
        cut_short=sum(row.stop_reason in ("qpu_cap", "max_seconds") for row in rows),
    )


def share(outcomes: Sequence[bool]) -> Mean | None:
    """With Wilson's score interval, which stays honest at 0%, at 100% and for a few runs."""
    if not outcomes:
        return None
    count, ratio, z = len(outcomes), fmean(outcomes), NormalDist().inv_cdf(_QUANTILE)
    centre = count * ratio + z**2 / 2
    reach = z * sqrt(count * ratio * (1 - ratio) + z**2 / 4)
    low, high = ((centre + side * reach) / (count + z**2) for side in (-1, 1))
    return Mean(mean=ratio, low=low if ratio else 0, high=high if ratio < 1 else 1, count=count)


def mean(values: Iterable[float | None], *, least: float = -inf, most: float = inf) -> Mean | None:
    """Of the values that are known, with Student's interval, cut to what the measure can be."""
    from scipy.special import stdtrit  # slow to load, and a client only reads summaries

    known = [value for value in values if value is not None]
    if not known:
        return None
    count, centre = len(known), fmean(known)
    if count == 1:
        return Mean(mean=centre, low=None, high=None, count=1)
    error = hypot(*(value - centre for value in known)) / sqrt(count * (count - 1))
    reach = stdtrit(count - 1, _QUANTILE) * error
    low, high = max(centre - reach, least), min(centre + reach, most)
    return Mean(mean=centre, low=low, high=high, count=count)


def _pairs(rows: Sequence[Row]) -> Pairs:
    feasible = [row.circuit_feasible for row in rows]
    counts = Counter(zip(feasible[::2], feasible[1::2], strict=True))
    return Pairs(
        both=counts[True, True],
        only_run=counts[True, False],
        only_control=counts[False, True],
        neither=counts[False, False],
    )
