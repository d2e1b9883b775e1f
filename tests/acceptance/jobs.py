"""A small job, and what it comes to when nothing disturbs it."""

import networkx as nx

from pbpce.library.solving import solve

GRAPH = nx.connected_watts_strogatz_graph(20, 4, 0.3, seed=1)
BUDGET = 8
RESTARTS = 2


def small_job(seed):
    return {
        "graph": {"nodes": list(GRAPH), "edges": list(GRAPH.edges)},
        "problem": {"budget": BUDGET},
        "solver": {"seed": seed, "restarts": RESTARTS},
    }


def assert_as_if_undisturbed(service, job_id, seed, *, uncommitted=()):
    """The job's result and checkpoints equal the library's, bit for bit.

    Nothing was computed twice, but for the ``uncommitted`` work of a worker that had lost the job.
    """
    stages = []
    result = solve(GRAPH, BUDGET, seed=seed, restarts=RESTARTS, on_stage=stages.append, threads=1)

    assert service.result(job_id) == result.model_dump(mode="json")
    stored = service.job(job_id, "stages")
    compared = set(stored[0]) - {"position", "seconds"}
    assert [{name: stage[name] for name in compared} for stage in stored] == [
        stage.model_dump(mode="json", include=compared) for stage in stages
    ]
    once_each = ["transpiled", *(f"stage {number + 1}" for number in range(len(stages)))]
    assert sorted(service.probes.trace(seed)) == sorted([*once_each, *uncommitted])


def event_kinds(service, job_id):
    return [event["kind"] for event in service.job(job_id, "events")]
