"""Events as the JSON that the journal stores."""

from functools import cache
from typing import Any

from pydantic import TypeAdapter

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
