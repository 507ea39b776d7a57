"""The bench file's links, and where on them its devices are."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from rig.files.calibration import CalibrationTable
from rig.files.toml import Count, Name, Number, Positive, Table, excerpt

Framing = Literal["rtu", "ascii", "tcp", "text"]

_SERIAL_KEYS = {"baud", "parity", "stop_bits", "data_bits"}
_MOST_SYMLINKS = 8


class Link(Table):
    """A serial port, a Modbus TCP host, or a serial line behind an Ethernet converter."""

    serial: Annotated[str, Field(min_length=1, max_length=250, pattern=r"^[^\x00-\x1f]+$")] | None = None
    baud: Annotated[Count, Field(ge=300, le=1_000_000)] = 9600
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 2
    host: Name | None = None
    port: Annotated[Count, Field(le=65535)] = 502
    given_framing: Framing | None = Field(None, alias="framing")
    timeout_s: Annotated[Positive, Field(le=10)] = 0.5
    lag_s: Annotated[Number, Field(ge=0, le=2)] = 0.3  # how far behind the machine a register may be
    rts_when_sending: Literal["high", "low"] | None = None

    @property
    def framing(self) -> Framing:
        return self.given_framing or ("rtu" if self.serial else "tcp")

    @property
    def character_s(self) -> float:
        return (1 + self.data_bits + (self.parity != "none") + self.stop_bits) / self.baud

    @property
    def settings(self) -> str:
        return f"{self.baud} {self.data_bits}{self.parity[0].upper()}{self.stop_bits}"

    @property
    def identity(self) -> str:
        """The same for each way of naming one port."""
        if self.serial is None:
            return f"{str(self.host).lower().replace('localhost', '127.0.0.1')}:{self.port}"
        if windows := re.fullmatch(r"(?:\\\\\.\\)?(COM\d+):?", self.serial, re.IGNORECASE):
            return windows[1].upper()
        path = Path(self.serial).absolute()
        for _ in range(_MOST_SYMLINKS):
            # A simulator's name in /proc is its own, and the terminal's number behind it is soon another's.
            if os.path.islink(path) and path.parts[1] != "proc":  # noqa: PTH114 - never raises
                path = path.parent / path.readlink()
        return os.path.normpath(path)

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if (self.serial is None) == (self.host is None):
            raise ValueError('give either serial = "/dev/ttyUSB0" (or "COM3"), or host and port.')
        if self.serial and self.framing == "tcp":
            raise ValueError("Modbus TCP needs a host. On a serial port, give the framing rtu, ascii or text.")
        foreign = {"port"} if self.serial else _SERIAL_KEYS if self.framing == "tcp" else set()
        if self.rts_when_sending and not self.serial:
            raise ValueError("rts_when_sending is for a serial port on this computer. Take it out.")
        if misplaced := self.model_fields_set & foreign:
            converter = "" if self.serial else ', or for a serial converter add framing = "rtu"'
            raise ValueError(f"'{min(misplaced)}' does not apply to this kind of link. Take it out{converter}.")
        if self.data_bits == 7 and self.framing == "rtu":
            raise ValueError('Modbus RTU needs 8 data bits. Change data_bits, or add framing = "ascii" or "text".')
        return self


def _unit(value: object) -> int | str:
    if type(value) is int and 0 <= value <= 255:
        return value
    if isinstance(value, str) and re.fullmatch("[A-Za-z]", value):
        return value.upper()
    raise ValueError(f'{excerpt(value)} is not a unit. Give a number from 0 to 255, or an Alicat\'s letter, as "A".')


class DeviceAddress(Table):
    link: str
    unit: Annotated[int | str, PlainValidator(_unit)] = 1
    profile: str
    channel: Count = 1
    calibration: CalibrationTable | None = None


class BreakSwitch(DeviceAddress):
    tripped_when: Literal[0, 1]
    inhibits_counter: Annotated[bool, Field(strict=True)] = True


class Gauge(DeviceAddress):
    """A sensor; or an analog input, with the `span` that 4 and 20 mA stand for."""

    span: tuple[Number, ...] | None = None

    @model_validator(mode="after")
    def _spans_something(self) -> Self:
        if self.span is not None and (len(self.span) != 2 or self.span[0] == self.span[1]):
            raise ValueError("span is the values at 4 and at 20 mA. Give two that differ, as [0, 150].")
        return self


class Interlock(Gauge):
    name: Name
    good_when: Literal[0, 1] | None = None
    at_least: Number | None = None
    at_most: Number | None = None

    @model_validator(mode="after")
    def _says_what_is_good(self) -> Self:
        bounded = (self.at_least, self.at_most) != (None, None)
        if bounded != (self.span is not None) or bounded == (self.good_when is not None):
            raise ValueError("give good_when = 1 (or 0) for a switch; or span, with at_least or at_most, for a gauge.")
        return self


class RemoteRegulator(DeviceAddress):
    units: Literal["kPa", "MPa", "bar", "psi"]
