"""Releases 0.1 and 0.2 counted QPU seconds, but no dollars."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pbpce.result import Result


def priced_result(result: "Result", job: Mapping[Any, Any]) -> "Result":
    """The result with its job's cost, if one of those releases accepted the job.

    Such a job has no estimate. The migration priced its seconds, but left its records as they were.
    """
    if not job["paid"] or job["estimate"] is not None:
        return result
    usage = result.usage.model_copy(update={"cost": job["cost"]})
    return result.model_copy(update={"usage": usage})
