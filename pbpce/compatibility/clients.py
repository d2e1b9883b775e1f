"""Shapes a job's ``spec`` so that the clients of releases 0.1 and 0.2 can read it.

Those clients refuse a spec with an option or a value that they do not know. The tables here say
what they do know. That is history and never changes, so a new option needs no entry.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, StrictInt, TypeAdapter, ValidationError

Known = Mapping[str, "Known | TypeAdapter[Any]"]
"""For each option of a group, the values that a client accepts, or the options inside it."""


def _options(**kinds: Any) -> dict[str, Any]:
    return {
        name: kind if isinstance(kind, dict) else TypeAdapter(kind) for name, kind in kinds.items()
    }


def _number(**bounds: Any) -> Any:
    return Annotated[float, Field(**bounds)] | None


def _count(most: int | None = None, least: int = 1) -> Any:
    return Annotated[StrictInt, Field(ge=least, le=most)] | None


_AMOUNT = float | str
_WEIGHT = _number(ge=0, le=1e100)
_RELEASE_0_1 = {
    "problem": _options(
        objective=Literal["mincut", "maxcut"],
        budget=_AMOUNT | dict[Literal["min", "max"], _AMOUNT | None] | list[_AMOUNT] | None,
        costs=str | list[Any] | dict[Any, Any] | None,
        pinned=_options(selected=list[Any], unselected=list[Any]),
    ),
    "solver": _options(
        preset=Literal["tuned", "paper"],
        seed=_count(least=0),
        restarts=_count(),
        training=Literal["assisted", "estimator"],
        refine=bool,
        alpha_rule=Literal["geometric", "algorithm-1", "large-scale", "fixed"] | None,
        alpha0=_number(gt=0, le=1e16),
        alpha_growth=_number(gt=1, le=100),
        threshold=_number(gt=0, lt=1),
        beta=_WEIGHT | Literal["beta_c"],
        eta=_WEIGHT | Literal["original"],
        convexity=_number(ge=0, le=10),
        encoding=Literal["three-basis", "single-basis"],
        qubits=_count(1000),
        order=_count(1000),
        layers=_count(),
        optimizer=Literal["lbfgs", "slsqp", "nelder-mead", "cobyla", "trust-region", "spsa"] | None,
        max_iterations=_count(100_000),
        max_stages=_count(),
        max_seconds=_number(gt=0),
    ),
    "backend": _options(
        name=Annotated[str, Field(pattern=r"^(aer|(fake|ibm):[a-z0-9_-]{1,40})$")],
        shots=_count(),
        mode=Literal["session", "batch", "job"],
        resilience_level=Literal[0, 1, 2],
        dynamical_decoupling=bool,
        twirling=bool,
        max_qpu_seconds=_number(gt=0),
    ),
}
_ADDED_IN_0_2 = {
    "problem": _options(parts=_count(64, least=2)),
    "solver": _options(
        training=Literal["assisted", "estimator", "none"], registers=_count() | Literal["auto"]
    ),
    "backend": _options(chains=_count(), coherent_error=float),
}
_RELEASE_0_2 = {name: known | _ADDED_IN_0_2[name] for name, known in _RELEASE_0_1.items()}


def without_later_defaults(
    options: Mapping[str, Any], defaults: Mapping[str, Any], known: Known = _RELEASE_0_1
) -> dict[str, Any]:
    """Leave out each option that is at its default and that release 0.1 would refuse.

    Nothing is lost, and every client can read the jobs that it is able to submit.
    """
    kept = {}
    for name, value in options.items():
        accepted = known.get(name)
        if isinstance(accepted, Mapping) and isinstance(value, Mapping):
            kept[name] = without_later_defaults(value, defaults[name], accepted)
        elif name not in defaults or value != defaults[name] or _accepts(accepted, value):
            kept[name] = value
    return kept


def may_have_sent(user_agent: str) -> bool:
    """They send httpx's own User-Agent, and later clients send one that names pbpce."""
    return user_agent.startswith("python-httpx/")


def readable_page(page: Mapping[str, Any]) -> dict[str, Any]:
    """The jobs, with whatever release 0.2 would refuse moved from ``spec`` to ``later_options``.

    A page also holds jobs that were sent in other ways, and one of them must not spoil the rest.
    """
    return {**page, "items": [_readable(job) for job in page["items"]]}


def _readable(job: Mapping[str, Any]) -> dict[str, Any]:
    spec, later = _split(job["spec"], _RELEASE_0_2)
    return {**job, "spec": spec, "later_options": later} if later else dict(job)


def _split(options: Mapping[str, Any], known: Known) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options that are known, and the others."""
    readable: dict[str, Any] = {}
    later: dict[str, Any] = {}
    for name, value in options.items():
        accepted = known.get(name)
        if isinstance(accepted, Mapping) and isinstance(value, Mapping):
            readable[name], inner = _split(value, accepted)
            later |= {name: inner} if inner else {}
        else:
            (readable if _accepts(accepted, value) else later)[name] = value
    return readable, later


def _accepts(accepted: Known | TypeAdapter[Any] | None, value: Any) -> bool:
    if not isinstance(accepted, TypeAdapter):
        return False
    try:
        accepted.validate_python(value)
    except ValidationError:
        return False
    return True
