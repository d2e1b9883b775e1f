"""Prometheus metrics. All but the request times come from the database, so any process will do."""

from collections import Counter
from collections.abc import Iterator, Mapping

from prometheus_client import CollectorRegistry, Histogram, Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from pbpce.store import statistics
from pbpce.store.sql.database import Database
from pbpce.store.statistics import VERSION, Metrics


def request_durations(registry: CollectorRegistry) -> Histogram:
    return Histogram(
        "pbpce_http_request_seconds",
        "How long this process took to answer.",
        ["handler", "status"],
        buckets=(0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10),
        registry=registry,
    )


class StoreCollector(Collector):
    def __init__(self, db: Database) -> None:
        self._db = db

    def collect(self) -> Iterator[Metric]:
        now = statistics.metrics(self._db)
        yield _gauge_by("version", "pbpce_build_info", "This process's release.", {VERSION: 1})
        yield from _work(now)
        yield from _waiting(now)
        yield from _money(now)


def _work(now: Metrics) -> Iterator[Metric]:
    statuses = {str(status): count for status, count in now.jobs.items()}
    releases = Counter(worker.version or "unknown" for worker in now.workers)
    yield _gauge_by("status", "pbpce_jobs", "Stored jobs.", statuses)
    yield GaugeMetricFamily("pbpce_workers", "Live workers.", len(now.workers))
    yield _gauge_by("version", "pbpce_worker_versions", "Live workers, by release.", releases)
    yield CounterMetricFamily(
        "pbpce_takeovers", "Jobs taken from a dead or silent worker.", now.takeovers
    )
    yield HistogramMetricFamily(
        "pbpce_stage_seconds",
        "How long stages took.",
        buckets=[(_bound(bound), count) for bound, count in now.stage_buckets.items()],
        sum_value=now.stage_seconds,
    )


def _waiting(now: Metrics) -> Iterator[Metric]:
    yield _gauge_by("queue", "pbpce_queue_depth", "Jobs that wait.", now.queue_depth)
    yield _gauge_by(
        "queue", "pbpce_oldest_wait_seconds", "How long the oldest has waited.", now.oldest_wait
    )
    yield GaugeMetricFamily("pbpce_pending_approvals", "Jobs that wait for an admin.", now.pending)
    yield GaugeMetricFamily("pbpce_paused", "1 while paid work is paused.", now.paused)
    yield GaugeMetricFamily(
        "pbpce_jobs_at_provider", "Jobs that wait in a provider's queue.", now.at_provider
    )
    yield GaugeMetricFamily(
        "pbpce_oldest_provider_wait_seconds",
        "How long the oldest of those has waited.",
        now.oldest_provider_wait,
    )
    yield CounterMetricFamily(
        "pbpce_provider_wait_seconds", "Time spent waiting at providers.", now.provider_seconds
    )


def _money(now: Metrics) -> Iterator[Metric]:
    yield CounterMetricFamily("pbpce_qpu_seconds", "QPU time spent.", now.qpu_seconds)
    yield CounterMetricFamily("pbpce_spent_dollars", "US dollars spent.", now.cost)
    for part in ("left", "held", "spent"):
        amounts = {budget.name: getattr(budget, part) for budget in now.budgets}
        meaning = f"US dollars {part} in the present period."
        yield _gauge_by("budget", f"pbpce_budget_{part}_dollars", meaning, amounts)


def _gauge_by(label: str, name: str, meaning: str, values: Mapping[str, float]) -> Metric:
    gauge = GaugeMetricFamily(name, meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge


def _bound(seconds: float) -> str:
    return str(float(seconds)).replace("inf", "+Inf")
