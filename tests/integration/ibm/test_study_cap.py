import networkx as nx
import pytest

from pbpce import sweep


def test_a_study_keeps_to_its_cap_and_pays_nothing_twice_once_that_is_raised(ibm, tmp_path):
    def run(cap):
        options = {"budget": 2, "backend": "ibm:standin", "mode": "job", "restarts": 1}
        vary = {"seed": [1, 2, 3]}
        return sweep(nx.path_graph(4), vary, max_qpu_seconds=cap, checkpoint=tmp_path, **options)

    short = run(5)
    assert (short.rows[0].status, short.rows[-1].status) == ("succeeded", "failed")
    assert short.qpu_seconds == pytest.approx(ibm.cloud.bill)
    assert ibm.cloud.bill <= 5

    whole = run(60)
    assert whole.status == "succeeded"
    assert sum(row.qpu_seconds for row in whole.rows) == pytest.approx(ibm.cloud.bill)
