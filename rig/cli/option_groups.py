"""Lets several commands take the same options as one dataclass."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees each dataclass parameter as that class's fields, and the command gets them back as one object."""
    own = inspect.signature(command).parameters
    grouped = [name for name, parameter in own.items() if is_dataclass(parameter.annotation)]
    groups = {name: inspect.signature(own[name].annotation).parameters for name in grouped}
    flat = [each for name, parameter in own.items() for each in groups.get(name, {name: parameter}).values()]

    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        built = {name: own[name].annotation(**{f: given.pop(f) for f in fields}) for name, fields in groups.items()}
        command(**given, **built)

    signature = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])
    gathered.__dict__["__signature__"] = signature
    gathered.__annotations__ = {each.name: each.annotation for each in flat}
    return gathered
