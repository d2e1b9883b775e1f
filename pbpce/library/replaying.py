"""Runs an archive again on a simulator, and compares. Nothing here can spend."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from pydantic import Field

from pbpce.archives.container import FilePath
from pbpce.archives.loading import load
from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show
from pbpce.library.solving import solve
from pbpce.limits import Limits
from pbpce.providers.registry import describe, is_paid, provider_of
from pbpce.result import Record, Result
from pbpce.spec import BackendSpec, Spec
from pbpce.spec.solver import OWN, is_own, name_of
from pbpce.wire.validation import flat_options

_FUNCTIONS = ("optimizer", "alpha_rule", "loss")
_ANSWER = ("value", "feasible", "selected", "parts", "assignment")


class Difference(Record):
    """Something that the archive and its replay do not share."""

    name: str
    archived: Any
    replayed: Any


class Replay(Record):
    """How an archive's runs compare with the same runs here."""

    same: bool = Field(description="Whether every answer, angle and value is equal, bit for bit.")
    runs: int
    differences: list[Difference] = Field(description="In the answers.")
    changes: list[Difference] = Field(
        description="In what they depend on: the versions, the input, the backend, the settings."
    )
    notices: list[str] = []
    results: list[Result] = Field(exclude=True, repr=False, description="Those of the replay.")

    def __bool__(self) -> bool:
        return self.same


def replay(
    path: FilePath,
    *,
    limits: Limits | None = None,
    on_run: Callable[[int, int], object] | None = None,
    **own: Any,
) -> Replay:
    """Run an archive's job, or every job of its study, again on a simulator.

    A job that ran on hardware is replayed on the simulator nearest to it, so its answer may differ.

    Args:
        path: The archive.
        limits: By default, those of the ``PBPCE_*`` variables.
        on_run: Called before each run, with how many are done and how many there are.
        **own: The ``optimizer``, ``alpha_rule`` or ``loss`` function of your own that the run
            used, or a list of those that a study varied. An archive holds no code.

    Raises:
        InvalidInputError: The archive cannot be loaded, or its run is over the limits.
    """
    if unknown := own.keys() - set(_FUNCTIONS):
        raise InvalidInputError(
            f"a replay takes {', '.join(_FUNCTIONS)}, and not {min(unknown)}; "
            "to change a setting, use pbpce.solve"
        )
    loaded = load(path, limits=limits)
    if isinstance(loaded, Result):
        archived = {"": loaded}
    else:
        archived = {f"run {n}: ": each for n, each in enumerate(loaded.results, 1) if each}
    results: list[Result] = []
    differences: list[Difference] = []
    changes: dict[str, Difference] = {}
    notices: dict[str, None] = {}
    for place, then in archived.items():
        if on_run:
            on_run(len(results), len(archived))
        results.append(now := _run_again(then, limits, own))
        found = list(_differences(_outcome(then), _outcome(now), place))
        differences += found
        conditions = _differences(_conditions(then), _conditions(now))
        changes |= {change.name: change for change in conditions}
        notices |= dict.fromkeys(_explanations(then, now) if found else ())
    if differences and not changes and not notices:
        notices[_OTHER_PROCESSOR] = None
    return Replay(
        same=not differences,
        runs=len(results),
        differences=differences,
        changes=list(changes.values()),
        notices=list(notices),
        results=results,
    )


_OTHER_PROCESSOR = (
    "The versions and settings are the same. Another kind of processor may round differently, "
    "and training magnifies that; or the archive was edited."
)


def _run_again(archived: Result, limits: Limits | None, own: Mapping[str, Any]) -> Result:
    course = archived.course()
    assert course.options, "an archive always holds its options"
    options = flat_options(_simulated(course.options))
    for name, value in options.items():
        if name in _FUNCTIONS and is_own(value) and name not in own:
            raise InvalidInputError(
                f"the run used your own {name}, {show(value.removeprefix(OWN))}, and an archive "
                f"holds no code; replay it in Python, with pbpce.replay(path, {name}=function)"
            )
    for name, given in own.items():
        if is_own(options.get(name)):  # of a study's runs, only some may have used it
            options[name] = _function(given, options[name].removeprefix(OWN))
    return solve(course.graph, limits=limits, initial=course.initial, **options)


def _function(given: Any, name: str) -> Any:
    """The function itself, or the one with that name in a list."""
    if callable(given):
        return given
    for function in given if isinstance(given, list | tuple) else ():
        if name_of(function) == name:
            return function
    raise InvalidInputError(f"the replay needs the function {show(name)}, which was not given")


def _simulated(spec: Spec) -> Spec:
    """The spec on a simulator. Whatever is not known to be one gives way to its free twin."""
    backend = spec.backend
    provider = describe(backend.name)
    if provider.simulated and not provider.paid:
        return spec
    twin = "aer"
    with suppress(InvalidInputError):  # the plug-in that it ran on is not installed here
        twin = provider_of(backend.name).free_twin(backend.device)
    if is_paid(twin) or not describe(twin).simulated:
        twin = "aer"
    chains = backend.chains if describe(twin).has_devices else None
    free = BackendSpec(name=twin, shots=backend.shots, mode=backend.mode, chains=chains)
    return spec.model_copy(update={"backend": free})


def _outcome(result: Result) -> dict[str, Any]:
    """What must be equal, by its path in the result."""
    circuit = result.circuit
    return {
        **{name: getattr(result, name) for name in _ANSWER},
        **{f"circuit.{name}": getattr(circuit, name) for name in (*_ANSWER, "values")},
        "theta": result.theta,
        "stages": result.stages,
    }


def _conditions(result: Result) -> dict[str, Any]:
    """What the outcome follows from."""
    conditions = result.settings | {"backend": result.transpiled.backend}
    if provenance := result.provenance:
        record = provenance.model_dump(mode="json", include={"input_sha256", "calibrated_at"})
        return provenance.versions | record | conditions
    return {"pbpce": "0.2 or older"} | conditions


def _differences(
    then: Mapping[str, Any], now: Mapping[str, Any], place: str = ""
) -> Iterator[Difference]:
    """Only what the archive has counts, since a later release records more."""
    for name, value in then.items():
        if value not in (None, []) and value != now.get(name):
            yield Difference(name=place + name, archived=value, replayed=now.get(name))


def _explanations(then: Result, now: Result) -> Iterator[str]:
    ran, runs = then.transpiled.backend, now.transpiled.backend
    if ran != runs:
        yield f"It ran on {ran}, and a replay only simulates: here on {runs}, with other noise."
    if "max_seconds" in (then.stop_reason, now.stop_reason):
        yield "A time limit ended the run, so the answer depends on the machine's speed."
