import pytest

from tests.provider_jobs import Job, standin

ibm = pytest.fixture(standin)


@pytest.fixture
def new_job(ibm):
    """Whatever a test does, closing its jobs leaves no session open, and nothing ran twice."""
    jobs = []

    def create(*args, **options):
        jobs.append(Job(*args, **options))
        return jobs[-1]

    yield create
    ibm.faults.clear()
    for job in jobs:
        job.backend.close()
    assert not ibm.cloud.open_sessions
    finished = [job.tags[-1].rpartition("-")[0] for job in ibm.cloud.runs if job.results]
    assert len(finished) == len(set(finished))
