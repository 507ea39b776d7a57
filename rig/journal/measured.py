"""Measurements on their way into the journal. Each can be written twice, since a commit's answer can be lost."""

from collections.abc import Callable, Hashable
from functools import cache, partial
from typing import Any

import sqlalchemy as sa
from sqlmodel import SQLModel

from rig.journal.tables import columns

Writes = dict[Hashable, Callable[[sa.Connection], None]]  # a later one of the same key takes the place of an earlier


def put(writes: Writes, table: type[SQLModel], row: dict[str, Any]) -> None:
    writes[table, *(row[name] for name in _key_of(table))] = partial(replace_row, table, row)


def replace_row(table: type[SQLModel], row: dict[str, Any], connection: sa.Connection) -> None:
    delete, insert = _statements(table)
    connection.execute(delete, {name: row[name] for name in _key_of(table)})
    connection.execute(insert, row)


@cache
def _key_of(table: type[SQLModel]) -> list[str]:
    return [each.name for each in columns(table) if each.primary_key]


@cache
def _statements(table: type[SQLModel]) -> tuple[sa.Delete, sa.Insert]:
    same_key = (columns(table)[name] == sa.bindparam(name) for name in _key_of(table))
    return sa.delete(table).where(*same_key), sa.insert(table)
