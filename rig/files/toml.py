"""Reads a TOML file into a model, and turns each fault into a message with the file, the key and the mend."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from analysis.errors import InputError, nearest_hint
from analysis.text import printable, read_text

MAX_MEGABYTES = 2
MAX_NAME = 80
_MOST_FAULTS_SHOWN = 8
_LARGEST = 10**12

M = TypeVar("M", bound=BaseModel)
Location = tuple[int | str, ...]


class ThreeDecimals(float):
    """Written like 35.000, which many people mean as thirty-five thousand."""


def _whole(value: object) -> object:
    if isinstance(value, ThreeDecimals):
        raise ValueError(f"{value:.3f} could be {value:g} or {value * 1000:.0f}. Write it without the point.")
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _not_tiny(value: float) -> float:
    if value < 1 / _LARGEST:
        raise ValueError(f"{value:g} is too small. Give {1 / _LARGEST:g} or more.")
    return value


def excerpt(value: object) -> str:
    """A wrong value, short enough to quote in a message."""
    return repr(value)[:60]


def checked_name(text: str) -> str:
    name = text.strip()
    if not name or len(name) > MAX_NAME or printable(name) != name:
        raise InputError(f"{text[:MAX_NAME]!r} is not usable as a name. Use 1 to {MAX_NAME} characters on one line.")
    return name


Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-_LARGEST, le=_LARGEST)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=_LARGEST), AfterValidator(_not_tiny)]
Count = Annotated[int, Field(strict=True, gt=0, le=_LARGEST), BeforeValidator(_whole)]
CountOrZero = Annotated[int, Field(strict=True, ge=0, le=_LARGEST), BeforeValidator(_whole)]
Name = Annotated[str, AfterValidator(checked_name)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


def read_toml_text(path: Path) -> str:
    return read_text(path, MAX_MEGABYTES)


def parse_toml(text: str, source: str | Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=_parse_float)
    except (ValueError, RecursionError) as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
        shown = f" The line reads: {printable(line)[:100]}" if line else ""
        raise InputError(f"{source}: this is not valid TOML: {error}. {_syntax_advice(line)}{shown}") from None


def validate(model: type[M], data: dict[str, Any], source: str | Path) -> M:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = error.errors()
        # A misspelt key is also a missing one; say it once.
        misspelt_in = {fault["loc"][:-1] for fault in faults if fault["type"] == "extra_forbidden"}
        faults = [f for f in faults if not (f["type"] == "missing" and f["loc"][:-1] in misspelt_in)]
        faults = [f for f in faults if not (f["type"] == "too_short" and f["input"])]
        lines = [f"{source}: {place_of(fault['loc'])}{_explain(fault, model)}" for fault in faults]
        if len(lines) > _MOST_FAULTS_SHOWN:
            lines[_MOST_FAULTS_SHOWN:] = [f"... and {len(lines) - _MOST_FAULTS_SHOWN} more."]
        raise InputError("\n".join(lines)) from None


def _parse_float(text: str) -> float:
    return ThreeDecimals(text) if re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", text) else float(text)


def _syntax_advice(line: str) -> str:
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return 'Use straight quotes (").'
    if "\u00a0" in line:
        return "Retype the spaces: one is a no-break space."
    if re.search(r"\d[, ']\d|\d\.\d+\.\d", line):
        return "Write numbers with a decimal point and no thousands separator, as in 0.05 or 35000."
    if "\\" in line:
        return "Put text that holds a backslash in single quotes."
    return "Write key = value, with text in quotes and each key once."


def place_of(location: Location) -> str:
    """As in `profile[2].steps[1].stress`, counting from 1."""
    path = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{printable(part)}" for part in location)
    return f"{path.removeprefix('.')}: " if path else ""


def _explain(fault: ErrorDetails, model: type[BaseModel]) -> str:
    value, context = fault["input"], fault.get("ctx", {})
    shown = excerpt(value)
    match fault["type"]:
        case "extra_forbidden":
            return f"unknown key. {_key_advice(model, fault['loc'])}"
        case "missing":
            field = _table_at(model, fault["loc"]).model_fields.get(str(fault["loc"][-1]))
            words = get_args(field.annotation) if field and get_origin(field.annotation) is Literal else ()
            one_of = " or ".join(f'"{word}"' for word in words)
            return f"this key is missing. Add it{one_of and ', as '}{one_of}."
        case "value_error":
            return str(context["error"])
        case "literal_error":
            choices = [choice.strip("'") for choice in re.split(", | or ", context["expected"])]
            return f"{shown} is not known. {nearest_hint(str(value), choices)}"
        case "int_type" | "float_type":
            kind = "a whole number" if fault["type"] == "int_type" else "a number"
            return f"{shown} is not {kind}. Write one, without quotes or a unit."
        case "bool_type":
            return f"{shown} is not true or false. Write one of those, without quotes."
        case "string_too_long":
            return f"this is longer than the limit of {context['max_length']:,} characters. Shorten it."
        case "string_type":
            return f"{shown} is not text. Put it in quotes."
        case "tuple_type" | "list_type":
            return f"this must be a list. Write it in square brackets, or head each table [[{fault['loc'][-1]}]]."
        case "model_type" | "dict_type":
            return f"{shown} is not a table. Write {{ key = value }}, or head it with single square brackets."
        case "too_short":
            return "this is empty. Add at least one entry."
    return f"{shown} will not do: it{fault['msg'].removeprefix('Input')}."


def _table_at(model: type[BaseModel], location: Location) -> type[BaseModel]:
    """The one that holds the location's last key."""
    for part in location[:-1]:
        if isinstance(part, str) and part in model.model_fields:
            model = next(_tables_in(model.model_fields[part].annotation), model)
    return model


def _key_advice(model: type[BaseModel], location: Location) -> str:
    key, table = str(location[-1]), _table_at(model, location)
    keys = [field.alias or name for name, field in table.model_fields.items()]
    if table is not model and key in model.model_fields:
        return f"'{key}' belongs at the top level. Move it above the first [table]."
    return nearest_hint(key, keys)


def _tables_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)
