"""Events as the JSON that the journal stores."""

from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from analysis.errors import InputError
from rig.events import Event

_KINDS = {kind.__name__: kind for kind in Event.__subclasses__()}


@cache
def _adapter(kind: str) -> TypeAdapter[Event]:
    return TypeAdapter(_KINDS[kind])


def encode(event: Event) -> dict[str, Any]:
    kind = type(event).__name__
    return {"kind": kind, "data": _adapter(kind).dump_python(event, mode="json")}


def decode(kind: str, data: str) -> Event:
    return _adapter(kind).validate_json(data)


def refuse_if_unreadable(event: Event) -> None:
    """A script may hand in anything, and one event that cannot be read back would shut everyone out."""
    kind = type(event).__name__
    try:
        decode(kind, _adapter(kind).dump_json(event, warnings=False).decode())
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{fault['loc'][-1]} {fault['input']!r}: {fault['msg']}. Nothing was changed.") from None
    except ValueError as error:
        raise InputError(f"{error}. Give plain numbers and text. Nothing was changed.") from None
