"""What a study asks for, and the runs that follow from it."""

import json
import math
from collections.abc import Collection, Mapping
from itertools import product
from typing import Any, NamedTuple

from pydantic import Field, field_validator
from pydantic_core import to_jsonable_python

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.limits import Limits
from pbpce.spec import Options, Spec
from pbpce.wire.validation import SPEC_OPTIONS, build_spec, validated

Vary = Mapping[str, Collection[Any]]
"""The values to try for each setting."""

SEED = ("solver", "seed")
_PLACES = {
    spelling: (section, name)
    for option, (section, name, _) in SPEC_OPTIONS.items()
    for spelling in (option, f"{section}.{name}")
}


class Run(NamedTuple):
    """One combination of the varied values, and the job that it makes."""

    settings: dict[str, Any]
    spec: Spec


class Design(Options):
    """What a study adds to a job."""

    vary: dict[str, Any] = Field(
        {},
        description="A list of values for each setting, such as problem.budget, solver.seed or "
        "backend.name. Every combination is run.",
        json_schema_extra={"additionalProperties": {"type": "array", "minItems": 1}},
    )
    control: bool = Field(
        False, description="Pair each run with plain PCE, from a cold start at the run's final α."
    )
    max_qpu_seconds: float | None = Field(
        None, gt=0, description="The most QPU time that all jobs together may spend."
    )

    @field_validator("vary")
    @classmethod
    def _check_lists(cls, vary: dict[str, Any]) -> dict[str, Any]:
        spelt: dict[tuple[str, str], str] = {}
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
        if self.max_qpu_seconds is not None:
            limits.check("max_qpu_seconds", self.max_qpu_seconds, field="max_qpu_seconds")
        listed = {name: [_as_json(each) for each in values] for name, values in self.vary.items()}
        for name, values in listed.items():
            if len({json.dumps(value, sort_keys=True) for value in values}) < len(values):
                raise _fault(name, "repeats a value, which would only repeat a run; list it once")
        return listed

    def runs(self, base: Spec, limits: Limits) -> list[Run]:
        """Every combination, with the last setting changing fastest."""
        shown = product(*self.listed(limits).values())
        runs = []
        for plain, given in zip(shown, product(*self.vary.values()), strict=True):
            settings = dict(zip(self.vary, plain, strict=True))
            try:
                runs.append(Run(settings, _changed(base, dict(zip(self.vary, given, strict=True)))))
            except InvalidInputError as error:
                raise blame(error, settings) from None
        return runs

    def cap(self, runs: Collection[Run], limits: Limits) -> float | None:
        """The study's QPU cap, if it runs on hardware. Left out, it is that of its dearest job."""
        own = [run.spec.backend.max_qpu_seconds for run in runs if on_hardware(run.spec)]
        if not own:
            return None
        return self.max_qpu_seconds or max(cap or limits.default_qpu_seconds for cap in own)


def place_of(name: str) -> tuple[str, str]:
    """The section and field of a setting, which is spelt ``budget`` or ``problem.budget``."""
    if name not in _PLACES:
        try:
            build_spec(**{name[:60]: None})  # refuses it as it does any unknown option
        except InvalidInputError as error:
            raise InvalidInputError(f"cannot vary the {error}", field="vary") from None
    return _PLACES[name]


def on_hardware(spec: Spec) -> bool:
    return spec.backend.provider == "ibm"


def control_of(spec: Spec, alpha: float | None) -> Spec:
    """The paper's control for a run that ended at ``alpha``: one stage, from the same angles."""
    continuation = dict.fromkeys(("alpha_growth", "convexity", "max_stages"))
    return _changed(spec, continuation | {"alpha_rule": "fixed", "alpha0": alpha})


def capped(spec: Spec, qpu_seconds: float | None) -> Spec:
    return _changed(spec, {"max_qpu_seconds": qpu_seconds})


def share_of_cap(wanted: float, spent: float, left: float) -> float:
    """The cap of a job that has ``spent`` some already, while the study's has ``left``."""
    return min(wanted, spent + max(left, 0))


def cap_spent(cap: float) -> str:
    """Why a job was not run."""
    return f"the study's cap of {cap:g} QPU seconds is spent; raise its max_qpu_seconds to go on"


def describe(settings: Mapping[str, Any]) -> str:
    """Such as ``budget 3, seed 1``."""
    return ", ".join(f"{short_name(name)} {spell(value)}" for name, value in settings.items())


def short_name(name: str) -> str:
    section, field = place_of(name)
    return section if field == "name" else field


def spell(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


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


def _as_json(value: Any) -> Any:
    return to_jsonable_python(
        value, fallback=lambda other: other.tolist() if hasattr(other, "tolist") else str(other)
    )


def _fault(name: str, complaint: str) -> InvalidInputError:
    return InvalidInputError(f"the varied setting {name!r} {complaint}", field=f"vary.{name}")
