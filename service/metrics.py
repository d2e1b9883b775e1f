"""Prometheus metrics. All but the request times come from the database, so any process will do."""

from collections.abc import Iterator, Mapping

from prometheus_client import CollectorRegistry, Histogram, Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from pbpce.store import statistics
from pbpce.store.sql.database import Database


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
        statuses = {str(status): count for status, count in now.jobs.items()}
        yield _gauge_by("status", "pbpce_jobs", "Stored jobs.", statuses)
        yield _gauge_by("queue", "pbpce_queue_depth", "Jobs that wait.", now.queue_depth)
        yield GaugeMetricFamily("pbpce_workers", "Live workers.", now.workers)
        yield CounterMetricFamily(
            "pbpce_takeovers", "Jobs taken from a dead or silent worker.", now.takeovers
        )
        yield CounterMetricFamily("pbpce_qpu_seconds", "QPU time spent.", now.qpu_seconds)
        yield HistogramMetricFamily(
            "pbpce_stage_seconds",
            "How long stages took.",
            buckets=[(_bound(bound), count) for bound, count in now.stage_buckets.items()],
            sum_value=now.stage_seconds,
        )


def _gauge_by(label: str, name: str, meaning: str, values: Mapping[str, int]) -> Metric:
    gauge = GaugeMetricFamily(name, meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge


def _bound(seconds: float) -> str:
    return str(float(seconds)).replace("inf", "+Inf")
