"""The service's figures in Prometheus' format. No label holds anything that a client chose."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from treengeling.service.interface import ServedJobService

Family = TypeVar("Family", GaugeMetricFamily, CounterMetricFamily)

PREFIX = "treengeling"
MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
# Prometheus gives `job` a meaning of its own, and renames ours. It stays for the queries that rely on it.
JOB_LABELS = "job_id", "job"
BUCKETS = 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60
RUNNING_JOB_GAUGES = {
    "closed": ("job_progress", "The share of a running job's search space that is closed."),
    "seconds_left": ("job_seconds_left", "The estimate until a running job's refutation."),
    "open_nodes": ("job_open_nodes", "Open nodes of a running job."),
    "busy_workers": ("job_busy_workers", "Workers that run a job's slices."),
}


class Metrics(Collector):
    def __init__(self, service: ServedJobService) -> None:
        self._service, self._registry = service, CollectorRegistry()
        self._requests = Counter(
            f"{PREFIX}_http_requests", "Answered requests.", ["route", "status"], registry=self._registry
        )
        self._seconds = Histogram(
            f"{PREFIX}_http_request_seconds",
            "The time until an answer begins.",
            ["route"],
            buckets=BUCKETS,
            registry=self._registry,
        )
        ProcessCollector(PREFIX, registry=self._registry)
        self._registry.register(self)

    def observe(self, route: str, status: int, seconds: float) -> None:
        self._requests.labels(route, status).inc()
        self._seconds.labels(route).observe(seconds)

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        now = self._service.overview()
        yield GaugeMetricFamily(f"{PREFIX}_workers", "Workers that are alive.", now.workers)
        yield GaugeMetricFamily(f"{PREFIX}_busy_workers", "Workers that run a slice.", now.busy_workers)
        yield _family(GaugeMetricFamily, "jobs", "Jobs in each state.", ["state"], now.jobs)
        yield _family(CounterMetricFamily, "events", "Entries of the event log.", ["event"], now.events)
        for field, (name, meaning) in RUNNING_JOB_GAUGES.items():
            values = {job: getattr(progress, field) for job, progress in now.running.items()}
            yield _family(GaugeMetricFamily, name, meaning, JOB_LABELS, values)


def _family(
    kind: type[Family], name: str, meaning: str, labels: Sequence[str], values: Mapping[str, float | None]
) -> Family:
    """Each label of a sample holds its key."""
    family = kind(f"{PREFIX}_{name}", meaning, labels=labels)
    for key, value in values.items():
        if value is not None:
            family.add_metric([key] * len(labels), value)
    return family
