"""What a study asks for, and the runs that follow from it."""

import hashlib
import json
import math
from collections.abc import Collection, Mapping
from itertools import product
from typing import Any, NamedTuple

from pydantic import Field, field_validator
from pydantic_core import to_jsonable_python

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.limits import Limits
from pbpce.providers.interface import Cap
from pbpce.providers.registry import is_paid, provider_of
from pbpce.spec import Options, Spec
from pbpce.spec.solver import OWN, name_of
from pbpce.studies.values import read_values
from pbpce.wire.validation import SPEC_OPTIONS, build_spec, validated

Vary = Mapping[str, Collection[Any]]
"""The values to try for each setting: a list, or text such as ``"2..10..2"``."""

SEED = ("solver", "seed")
_PLACES = {
    spelling: (section, name)
    for option, (section, name, _) in SPEC_OPTIONS.items()
    for spelling in (option, f"{section}.{name}")
}


class Combination(NamedTuple):
    """One combination of the varied values, and the job that it makes."""

    settings: dict[str, Any]
    spec: Spec


class Design(Options):
    """What a study adds to a job."""

    vary: dict[str, Any] = Field(
        {},
        description="A list of values for each setting, such as problem.budget, solver.seed or "
        "backend.name. Every combination is run. Text such as '1, 2..10..2' stands for a list.",
        json_schema_extra={"additionalProperties": {"type": ["array", "string"], "minItems": 1}},
    )
    control: bool = Field(
        False, description="Pair each run with plain PCE, from a cold start at the run's final α."
    )
    max_qpu_seconds: float | None = Field(
        None, gt=0, description="The most QPU time that all jobs together may spend."
    )
    max_cost: float | None = Field(
        None, gt=0, description="The most US dollars that all jobs together may spend."
    )

    @field_validator("vary")
    @classmethod
    def _check_lists(cls, vary: dict[str, Any]) -> dict[str, Any]:
        spelt: dict[tuple[str, str], str] = {}
        vary = {name: _read(name, values) for name, values in vary.items()}
        for name, values in vary.items():
            if (other := spelt.setdefault(place_of(name), name)) != name:
                raise _fault(name, f"and {other!r} are one setting; keep one")
            if isinstance(values, str | bytes | Mapping) or not isinstance(values, Collection):
                raise _fault(name, "needs a list of the values to try")
            if len(values) == 0:
                raise _fault(name, "has no values; list some, or leave it out")
        return vary

    @property
    def jobs(self) -> int:
        return math.prod(map(len, self.vary.values())) * (2 if self.control else 1)

    def listed(self, limits: Limits) -> dict[str, list[Any]]:
        """``vary`` as JSON, once the study is known to be within the limits."""
        if self.jobs == 1 and not self.vary:
            raise InvalidInputError(
                "the study varies nothing; list values for a setting, such as the seed, in vary",
                field="vary",
            )
        limits.check("max_study_jobs", self.jobs, field="vary")
        limits.check("max_qpu_seconds", self.max_qpu_seconds or 0, field="max_qpu_seconds")
        limits.check("max_cost", self.max_cost or 0, field="max_cost", unit="dollars")
        listed = {name: [_as_json(each) for each in values] for name, values in self.vary.items()}
        for name, values in listed.items():
            if len({json.dumps(value, sort_keys=True) for value in values}) < len(values):
                if any(map(callable, self.vary[name])):
                    raise _fault(name, "has two functions with one name; give each its own")
                raise _fault(name, "repeats a value, which would only repeat a run; list it once")
        return listed

    def runs(self, base: Spec, limits: Limits) -> list[Combination]:
        """Every combination, with the last setting changing fastest."""
        shown = product(*self.listed(limits).values())
        runs = []
        for plain, given in zip(shown, product(*self.vary.values()), strict=True):
            settings = dict(zip(self.vary, plain, strict=True))
            try:
                runs.append(
                    Combination(settings, _changed(base, dict(zip(self.vary, given, strict=True))))
                )
            except InvalidInputError as error:
                raise blame(error, settings) from None
        return runs

    def caps(self, runs: Collection[Combination], limits: Limits) -> Cap | None:
        """The cap on all paid jobs together. Left out, it is that of the dearest job."""
        backends = {run.spec.backend for run in runs if on_hardware(run.spec)}
        if self.max_qpu_seconds or self.max_cost:
            asked = {"max_qpu_seconds": self.max_qpu_seconds, "max_cost": self.max_cost}
            backends = {backend.model_copy(update=asked) for backend in backends}
        caps = [cap for each in backends if (cap := provider_of(each.name).cap(each, limits))]
        return Cap(*map(max, zip(*caps, strict=True))) if caps else None

    def cap(self, runs: Collection[Combination], limits: Limits) -> float | None:
        """The seconds of ``caps``."""
        caps = self.caps(runs, limits)
        return caps.qpu_seconds if caps else None


def place_of(name: str) -> tuple[str, str]:
    """The section and field of a setting, which is spelt ``budget`` or ``problem.budget``."""
    if name not in _PLACES:
        try:
            build_spec(**{name[:60]: None})  # refuses it as it does any unknown option
        except InvalidInputError as error:
            raise InvalidInputError(f"cannot vary the {error}", field="vary") from None
    return _PLACES[name]


def on_hardware(spec: Spec) -> bool:
    """Whether the job is paid for, and so falls under the study's cap."""
    return is_paid(spec.backend.name) and spec.solver.training != "no-circuit"


def control_of(spec: Spec, alpha: float | None) -> Spec:
    """The paper's control for a run that ended at ``alpha``: one stage, from the same angles."""
    continuation = dict.fromkeys(("alpha_growth", "convexity", "max_stages"))
    return _changed(spec, continuation | {"alpha_rule": "fixed", "alpha0": alpha})


def capped(spec: Spec, qpu_seconds: float | None, cost: float | None = None) -> Spec:
    """The job with that cap in seconds. Without a new cap in dollars, it keeps its own."""
    caps = {"max_qpu_seconds": qpu_seconds, "max_cost": cost or spec.backend.max_cost}
    return _changed(spec, caps)


def share_of_cap(wanted: float, spent: float, left: float) -> float:
    """The cap of a job that has ``spent`` some already, while the study's has ``left``."""
    return min(wanted, spent + max(left, 0))


def cap_spent(cap: float) -> str:
    """Why a job was not run."""
    return f"the study's cap of {cap:g} QPU seconds is spent; raise its max_qpu_seconds to go on"


def cost_spent(cap: float) -> str:
    """The same, where the dollars ran out first."""
    return f"the study's cap of ${cap:,.2f} is spent; raise its max_cost to go on"


def describe(settings: Mapping[str, Any]) -> str:
    """Such as ``budget 3, seed 1``."""
    return ", ".join(f"{short_name(name)} {spell(value)}" for name, value in settings.items())


def short_name(name: str) -> str:
    section, field = place_of(name)
    return section if field == "name" else field


def spell(value: Any) -> str:
    """A value on one line. A circuit goes by its opening comment, or else by a digest."""
    if not isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if "OPENQASM" not in value or ";" not in value:
        return value.removeprefix(OWN)
    opening = value.lstrip().partition("\n")[0]
    comment = opening.removeprefix("//").strip()[:40] if opening.startswith("//") else ""
    return comment or f"circuit {hashlib.sha256(value.encode(errors='replace')).hexdigest()[:6]}"


def named(ansatz: str, name: str) -> str:
    """OpenQASM that ``spell`` calls by that name."""
    return f"// {' '.join(name.split())}\n{ansatz}"


def blame(error: InvalidInputError, settings: Mapping[str, Any]) -> InvalidInputError:
    """The error, saying which run it is about, and pointing into ``vary`` if the fault is there."""
    if not settings:
        return error
    at_fault = tuple((error.field or "").split(".")[:2])
    field = next((f"vary.{name}" for name in settings if place_of(name) == at_fault), error.field)
    kind = LimitExceededError if isinstance(error, LimitExceededError) else InvalidInputError
    return kind(f"{error} (in the run with {describe(settings)[:200]})", field=field)


def _changed(spec: Spec, settings: Mapping[str, Any]) -> Spec:
    """As in ``pbpce.solve``, a setting that is None takes its default."""
    sections = {section: dict(options) for section, options in spec}
    for name, value in settings.items():
        section, field = place_of(name)
        sections[section][field] = value
        if value is None:
            del sections[section][field]
    return validated(Spec, sections)


def _read(name: str, values: Any) -> Any:
    option = short_name(name)
    if not isinstance(values, str) or option == "ansatz":
        return values
    try:
        return read_values(values, option)
    except InvalidInputError as error:
        raise _fault(name, str(error)) from None


def _as_json(value: Any) -> Any:
    if callable(value):
        return OWN + name_of(value)
    return to_jsonable_python(
        value, fallback=lambda other: other.tolist() if hasattr(other, "tolist") else str(other)
    )


def _fault(name: str, complaint: str) -> InvalidInputError:
    return InvalidInputError(f"the varied setting {name!r} {complaint}", field=f"vary.{name}")
