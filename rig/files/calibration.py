"""An instrument's or a machine's calibration, in the bench file."""

from datetime import date, datetime
from typing import Annotated

from pydantic import PlainValidator

from rig.files.toml import Name, Table, checked_name, excerpt


def _words(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"{excerpt(value)} will not do. Give text in quotes, or a number.")
    return checked_name(str(value))


def _day(value: object) -> date:
    try:
        day = date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        day = None
    if not isinstance(day, date):
        raise ValueError(f"{excerpt(value)} is not a date. Write the year, month and day, as 2027-03-31.")
    return day.date() if isinstance(day, datetime) else day


Words = Annotated[Name, PlainValidator(_words)]


class CalibrationTable(Table):
    due: Annotated[date, PlainValidator(_day)]
    serial: Words = ""
    certificate: Words = ""
    uncertainty: Words = ""
