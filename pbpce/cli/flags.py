"""Command-line flags, derived from the models that declare the options."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from pbpce.cli.spellings import read_option, read_pins
from pbpce.errors import InvalidInputError
from pbpce.programs.options import FileOptions
from pbpce.spec import Pins, Spec
from pbpce.wire.validation import SPEC_OPTIONS, build_spec, validated

InputFile = Annotated[Path, typer.Argument(help="A graph or a program.", show_default=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on stdout.")]
DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Only estimate what it would use and cost.")
]

_PINS = {
    "pin_selected": "selected",
    "pin_unselected": "unselected",
    "pin_part": "parts",
    "pin_value": "values",
}
_FIELDS: dict[type, dict[str, tuple[str, FieldInfo]]] = {
    FileOptions: {name: (name, field) for name, field in FileOptions.model_fields.items()},
    Spec: {
        option: (f"{section}.{name}", field)
        for option, (section, name, field) in SPEC_OPTIONS.items()
        if option not in ("pinned", "loss")
    }
    | {pin: (f"problem.pinned.{side}", Pins.model_fields[side]) for pin, side in _PINS.items()},
}
"""For each model, the dotted path and the field behind each flag."""

_SPELLINGS = {
    "costs": "Such as 'size', '3,1,2', 'a=3,b=1' or '@costs.json'.",
    "current": "Here, that name or a file as --output or --json saves it.",
    "alpha_rule": "Or the α of each stage, such as '1,3,10'.",
    "ansatz": "Here, the file that holds it.",
} | dict.fromkeys(_PINS, "Repeat the flag for each.")
_METAVARS = {
    "pin_selected": "LABEL",
    "pin_unselected": "LABEL",
    "pin_part": "PART=LABEL",
    "pin_value": "LABEL=VALUE",
    "current": "FILE",
    "ansatz": "FILE",
}


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's ``Spec`` and ``FileOptions`` parameters into a flag for each option."""
    parameters = inspect.signature(command).parameters.values()
    models = {
        each.name: each.annotation for each in parameters if each.annotation in tuple(_FIELDS)
    }

    @functools.wraps(command)
    def run(**given: Any) -> None:
        for name, model in models.items():
            typed = {option: given.pop(option) for option in _FIELDS[model]}
            typed = {option: text for option, text in typed.items() if text is not None}
            given[name] = _read_spec(typed) if model is Spec else validated(model, typed)
        command(**given)

    own = [each for each in parameters if each.name not in models]
    derived = [
        _parameter(option, path, field)
        for model in models.values()
        for option, (path, field) in _FIELDS[model].items()
    ]
    run.__signature__ = inspect.Signature([*own, *derived])  # type: ignore[attr-defined]
    return run


def in_terms_of_flags(error: InvalidInputError) -> str:
    """The error's message, naming the flag where it would name the field of a JSON job."""
    message, field = str(error), error.field or ""
    for option, (path, _) in (_FIELDS[FileOptions] | _FIELDS[Spec]).items():
        if f"{field}.".startswith(f"{path}.") and _flag(option) not in message:
            if message.startswith(f"{field} "):
                return _flag(option) + message.removeprefix(field)
            return f"{_flag(option)}: {message}"
    return message


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _parameter(option: str, path: str, field: FieldInfo) -> inspect.Parameter:
    """Values are taken as text, so that the model alone judges them, in its usual words."""
    flag = _flag(option)
    kind: Any = list[str] if option in _PINS else str
    if field.annotation is bool:
        kind, flag = bool, f"{flag}/--no-{flag[2:]}" if field.default else flag
    default = f"Default: {str(field.default).lower()}." if field.default else None
    sentences = [field.description, _choices(field), _SPELLINGS.get(option), default]
    settings = typer.Option(
        flag,
        help=" ".join(filter(None, sentences)),
        metavar=None if kind is bool else _METAVARS.get(option, "VALUE"),
        rich_help_panel=path.partition(".")[0].capitalize() if "." in path else "Reading",
    )
    annotation = Annotated[kind | None, settings]
    return inspect.Parameter(
        option, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _choices(field: FieldInfo) -> str:
    members = [field.annotation, *get_args(field.annotation)]
    words = [word for kind in members if get_origin(kind) is Literal for word in get_args(kind)]
    if len(words) == 1:
        return "" if words[0] in (field.description or "") else f"A number or {words[0]}."
    return f"One of {', '.join(words)}." if words else ""


def _read_spec(typed: dict[str, Any]) -> Spec:
    pinned = read_pins(**{side: typed.pop(pin, []) for pin, side in _PINS.items()})
    options = {name: read_option(name, text) for name, text in typed.items()}
    return build_spec(pinned=pinned, **options)
