"""The paper's experiment as one request, with a worker killed in the middle."""

import pbpce
from pbpce.examples import COMPLETE_25
from tests.acceptance.jobs import event_kinds
from tests.processes import Deployment, wait_for

STUDY = {"vary": {"budget": [6, 12], "seed": [1, 2]}, "preset": "paper", "control": True}


def test_a_study_survives_a_killed_worker_and_gives_the_librarys_table(tmp_path):
    with Deployment(f"sqlite:///{tmp_path}/jobs.sqlite", tmp_path) as service:
        service.serve(workers=0)
        workers = {worker.id: worker for worker in service.workers(2)}
        with pbpce.Client(str(service.http.base_url)) as client:
            with service.probes.hold(2, after=3):
                study = client.studies.submit(COMPLETE_25, **STUDY)
                victim = study.rows[2].job_id
                wait_for(lambda: client.job(victim).stages == 3, "three stages")
                workers[client.job(victim).worker_id].kill()
            local = pbpce.sweep(COMPLETE_25, **STUDY, processes=1)
            study = client.studies.wait(study, timeout=120)
        assert "takeover" in event_kinds(service, victim)

    assert study.status == "succeeded"
    assert [row.model_copy(update={"job_id": None}) for row in study.rows] == local.rows
    assert str(study) == str(local)
    stages = sum(row.stages for row in study.rows if row.seed == 2)
    assert sum(line.startswith("stage") for line in service.probes.trace(2)) == stages
