import pytest
import schemathesis
from hypothesis import HealthCheck, given, settings
from schemathesis import GenerationMode
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from pbpce.service.app import create_app

CHECKS = [
    schemathesis.checks.not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]


@pytest.fixture(scope="session")
def document():
    return create_app().openapi()


@pytest.fixture(scope="session")
def cases(document):
    """Valid and invalid requests for every operation, drawn once for both databases."""
    drawn = []
    for found in schemathesis.openapi.from_dict(document).get_all_operations():
        operation = found.ok()
        for mode in GenerationMode if operation.query or operation.body else ["positive"]:

            @settings(max_examples=5, suppress_health_check=list(HealthCheck))
            @given(operation.as_strategy(generation_mode=GenerationMode(mode)))
            def draw(case):
                drawn.append(case)

            draw()
    return drawn


@pytest.mark.parametrize("path", ["/v1/jobs", "/v1/estimates", "/v1/graphs", "/v1/programs"])
def test_every_example_works(service, document, path):
    [(media_type, body)] = document["paths"][path]["post"]["requestBody"]["content"].items()
    keyword = "json" if media_type == "application/json" else "content"
    assert body["examples"]
    for example in body["examples"].values():
        reply = service.http.post(path, **{keyword: example["value"]})
        assert reply.is_success, reply.text


def test_generated_requests_get_no_500_and_no_reply_outside_the_schema(service, cases):
    job = service.http.get(f"/v1/jobs/{service.finished(problem={'budget': [1, 2]})}").json()
    known = {"job_id": job["id"], "graph_id": job["graph_id"]}
    for number, case in enumerate(cases):
        # Made-up ids never get past the 404, so two in three are swapped for real ones.
        if number % 3 and case.method != "DELETE":
            case.path_parameters = {name: known.get(name, "none") for name in case.path_parameters}
        case.call_and_validate(base_url=service.url, checks=CHECKS, timeout=120)
