"""The parts of the OpenAPI schema that FastAPI cannot derive, as it never sees those bodies."""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from pbpce.money import BudgetTerms
from pbpce.studies.request import StudyRequest
from pbpce.wire.submission import JobChanges, JobRequest

from .problem_details import ProblemDetails

CSV = "text/csv; charset=utf-8"

_EDGES = [["a", "b", 2.5], ["b", "c"], ["c", "d", 4], ["d", "e", 3]]
_JOBS: dict[str, dict[str, Any]] = {
    "The least that a job needs": {"graph": {"edges": _EDGES}, "problem": {"budget": 2}},
    "A named and seeded job": {
        "name": "racks",
        "graph": {"edges": _EDGES, "nodes": ["a", "b", "c", "d", "e", "f"]},
        "problem": {"objective": "mincut", "budget": "half"},
        "solver": {"preset": "tuned", "seed": 7, "restarts": 4},
        "backend": {"name": "aer"},
        "priority": 0,
    },
    "Costs, a range and a pin": {
        "graph": {"edges": _EDGES},
        "problem": {
            "budget": {"min": 4, "max": 6},
            "costs": {"a": 3, "b": 2, "c": 1, "d": 2, "e": 4},
            "pinned": {"selected": ["a"]},
        },
    },
    "Three equal parts": {"graph": {"edges": _EDGES}, "problem": {"parts": 3}},
    "Unequal parts, near today's layout": {
        "graph": {"edges": _EDGES},
        "problem": {"parts": [0.6, 0.4], "current": [["a", "b", "e"], ["c", "d"]], "max_moves": 2},
    },
    "A program": {
        "program": {
            "sense": "max",
            "linear": [["a", 3], ["b", 2], ["c", 1]],
            "quadratic": [["a", "b", -2]],
            "constraints": [{"name": "weight", "terms": [["a", 2], ["b", 3], ["c", 1]], "max": 4}],
        }
    },
    "MaxCut under a device's noise": {
        "graph": {"edges": _EDGES},
        "problem": {"objective": "maxcut"},
        "backend": {"name": "fake:fez", "shots": 2000},
    },
}
_STUDY = {
    "job": {"graph": {"edges": _EDGES}},
    "vary": {"problem.budget": [1, 2], "solver.seed": [1, 2, 3]},
    "control": True,
}
_BUDGET = {"dollars": 5000, "period": "quarter", "approve_over": 100}
_MODELS = (JobRequest, StudyRequest, JobChanges, BudgetTerms, ProblemDetails)
_REFERENCE = "#/components/schemas/{model}"


def _body(media_type: str, schema: dict[str, str], examples: dict[str, Any]) -> dict[str, Any]:
    named = {name: {"value": value} for name, value in examples.items()}
    content = {media_type: {"schema": schema, "examples": named}}
    return {"requestBody": {"required": True, "content": content}}


def _json_body(model: type[BaseModel], examples: dict[str, Any]) -> dict[str, Any]:
    return _body("application/json", {"$ref": _REFERENCE.format(model=model.__name__)}, examples)


JOB_BODY = _json_body(JobRequest, _JOBS)
STUDY_BODY = _json_body(StudyRequest, {"Budgets and seeds": _STUDY})
CHANGES_BODY = _json_body(JobChanges, {"A new name and priority": {"name": "racks", "priority": 5}})
BUDGET_BODY = _json_body(BudgetTerms, {"For the whole lab": _BUDGET})
_FILE = "application/octet-stream", {"type": "string", "format": "binary"}
FILE_BODY = _body(*_FILE, {"An edge table": "source,target,weight\na,b,2.5\nb,c,1\nc,d,4\n"})
PROGRAM_BODY = _body(
    *_FILE, {"An LP file": "Maximize\n 3 a + 2 b\nSubject To\n a + b <= 1\nBinaries\n a b\nEnd\n"}
)


def download(*media_types: str) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI response of a route that sends a file of one of these types."""
    return {200: {"content": {kind.partition(";")[0]: {} for kind in media_types}}}


class Application(FastAPI):
    """Adds the models that bodies and refusals refer to."""

    def openapi(self) -> dict[str, Any]:
        if self.openapi_schema is None:
            _, extra = models_json_schema(
                [(model, "validation") for model in _MODELS], ref_template=_REFERENCE
            )
            super().openapi()["components"]["schemas"] |= extra["$defs"]
        return super().openapi()
