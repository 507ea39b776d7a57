"""A device profile: where a device keeps each signal of its role."""

import difflib
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

Role = Literal[
    "drive",
    "counter",
    "load-actuator",
    "pressure-plc",
    "digital-input",
    "analog-input",
    "sensor",
    "regulator",
    "simulated-hands",
    "run-relay",
    "setpoint",
]
Table = Literal["coil", "discrete", "input", "holding"]
Whole = Annotated[int, Field(strict=True)]

INFO = "info_"  # begins the name of a signal that is only shown
CARD = "card_"  # begins the name of a signal about a drive's Ethernet card
FAULT = "fault"  # a sensor's signal that is not 0 while its values are no measurements
NEGATIVE = "_negative"  # ends the name of the flag that gives another signal its sign
RING_FIELDS = {"cycle": 1.0, "peak_kpa": 0.1, "valley_kpa": 0.1, "period_s": 0.001}  # in a slot, with their scales

_RING, _SLOT_WORDS = "ring_", 2 * len(RING_FIELDS)


@dataclass(frozen=True)
class _Names:
    """Separated by spaces. Of `a|b`, either will do."""

    needed: str
    optional: str = ""


_SIGNALS: dict[Role, _Names] = {
    "drive": _Names(
        "fault_code driven output_hz command_hz|command_share",
        "turning current_a current_decimals watchdog_s watchdog_stops watchdog_on "
        "card_fitted card_watchdog_s card_watchdog_stops card_watchdog_on",
    ),
    "counter": _Names("count", "break_switch"),
    "load-actuator": _Names("setpoint_n force_n fault_code"),
    "pressure-plc": _Names(
        "watchdog_s heartbeat setpoint_kpa hold_s vent_s preset cycling vented burst fault_code count",
        "specimen leak_kpa leaked door_open supply_low pressure_kpa peak_kpa",
    ),
    "digital-input": _Names("state"),
    "analog-input": _Names("milliamps", "reads_current"),
    "sensor": _Names("value|pressure_kpa|temperature_c"),
    "regulator": _Names("setpoint pressure"),
    "run-relay": _Names("driven", "heartbeat watchdog_s watchdog_stops watchdog_on"),
    "setpoint": _Names("setpoint", "measured fault_code"),
    "simulated-hands": _Names("specimen diameter_mm force_n"),
}
_COMMANDS: dict[Role, _Names] = {
    "drive": _Names("run stop", "reset"),
    "counter": _Names("clear"),
    "pressure-plc": _Names("run stop reset clear"),
    "simulated-hands": _Names("run stop"),
    "run-relay": _Names("run stop"),
}
_WRITTEN = {
    *("command_hz", "command_share", "setpoint_n", "setpoint", "setpoint_kpa"),
    *("heartbeat", "hold_s", "vent_s", "preset", "specimen", "leak_kpa"),
}
_ROLE_OF_TEXT_PROTOCOL = {"cub5": "counter", "alicat": "regulator"}


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Register(_Strict):
    table: Table = "holding"
    address: Whole = Field(ge=0, le=0xFFFF)  # as sent on the wire, from 0
    type: Literal["uint16", "int16", "uint32", "int32", "float32"] = "uint16"

    @property
    def width(self) -> int:
        return 2 if self.type.endswith("32") else 1

    @model_validator(mode="after")
    def _fits_its_table(self) -> Self:
        if self.table in ("coil", "discrete") and self.type != "uint16":
            raise ValueError(f"a {self.table} is one bit. Take out type.")
        return self


class Signal(Register):
    scale: float = Field(1.0, gt=0, strict=True)
    mask: Whole | None = Field(None, gt=0)  # keep only these bits
    true_when: tuple[Whole, ...] | None = None  # the signal is 1 for these values, and 0 otherwise
    write_address: Whole | None = Field(None, ge=0, le=0xFFFF)  # if it is written at one address and read at another

    @property
    def written(self) -> Register:
        return self if self.write_address is None else Register(address=self.write_address, type=self.type)

    @model_validator(mode="after")
    def _has_bits(self) -> Self:
        if self.mask and self.type == "float32":
            raise ValueError("a float32 has no bits to mask. Take out mask.")
        return self


class Write(Register):
    table: Literal["coil", "holding"] = "holding"
    value: Whole = Field(ge=0, le=0xFFFF)
    pause_s: float = Field(0.0, ge=0, le=2)  # how long the device wants to be left alone afterwards

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        if self.type == "int16" and self.value > 0x7FFF:
            raise ValueError("the value does not fit an int16. Take out type.")
        return self


Writes = Annotated[
    tuple[Write, ...], Field(min_length=1), BeforeValidator(lambda one: [one] if isinstance(one, dict) else one)
]


class Profile(_Strict):
    extends: str | None = None  # a built-in profile, whose keys this one adds to or replaces
    without: tuple[str, ...] = ()  # signals of that profile which this device lacks
    role: Role
    part_of: str = ""  # built-in profiles with the same one may be at one unit
    protocol: Literal["modbus", "cub5", "alicat"] = "modbus"
    word_order: Literal["high-first", "low-first"] = "high-first"
    full_scale: Whole = Field(2**31 - 1, ge=999)  # the highest count
    channels: Whole = Field(1, ge=1)
    channel_stride: Whole = Field(0, ge=0)  # channel n's addresses are (n - 1) strides up
    read_gap: Whole = Field(0, ge=0, le=100)  # unused addresses that one read may span
    largest_read: Whole = Field(29, ge=2, le=120)
    reply_delay_s: float = Field(0.01, ge=0, le=2)  # for the estimate of a line's load
    frame_gap_s: float = Field(0.0, ge=0, le=1)  # the silence that it needs between frames, if more than Modbus asks
    watchdog_hears_bus: bool = Field(False, strict=True)  # requests to other units on its line may feed it
    fault_names: dict[int, str] = {}  # by fault code
    watchdog_advice: str = "Turn on its communication time-out, and name it in the profile's watchdog_s"
    card_watchdog_advice: str = "Turn on the communication time-outs of its Ethernet card and its serial port"
    caution: str = ""  # said of any bench that has one
    signal_advice: dict[str, str] = {}  # what to try when a signal does not read as it should
    ring: tuple[Whole, ...] = Field((), max_length=64)  # where each slot of a PLC's ring of cycles begins
    streams: bool = Field(False, strict=True)  # as a LabJack T7 does
    signals: dict[str, Signal] = {}
    commands: dict[str, Writes] = {}

    @model_validator(mode="before")
    @classmethod
    def _inherits(cls, data: dict[str, Any]) -> dict[str, Any]:
        return _with_ring(_with_inherited(data))

    @model_validator(mode="after")
    def _fits_its_role(self) -> Self:
        if self.protocol != "modbus":
            if self.role != (role := _ROLE_OF_TEXT_PROTOCOL[self.protocol]) or self.signals or self.commands:
                raise ValueError(f"a {self.protocol} is a {role} with signals and commands of its own. Give no others.")
            return self
        names = _SIGNALS[self.role]
        given = [name for name in self.signals if not name.startswith((INFO, _RING) if self.ring else INFO)]
        if not (self.role == "sensor" and given):  # whose signals a channel may know by any name
            self._check_names("signals", given, names)
        if self.ring and (self.role != "pressure-plc" or self.largest_read % _SLOT_WORDS):
            raise ValueError("a ring is a PLC's, and each slot must come in one read. Give largest_read = 32.")
        if self.streams and (self.role != "counter" or "info_counter_on" not in self.signals):
            raise ValueError('streams is for a LabJack T7. Give extends = "labjack-t7".')
        self._check_names("signal_advice", list(self.signal_advice), _Names("", f"{names.needed} {names.optional}"))
        self._check_names("commands", list(self.commands), _COMMANDS.get(self.role, _Names("")))
        if "card_fitted" not in self.signals and any(name.startswith(CARD) for name in self.signals):
            raise ValueError("a card's watchdog is checked only if card_fitted reads yes. Add that signal.")
        if self.role == "counter" and "full_scale" not in self.model_fields_set:
            raise ValueError("a counter needs full_scale, the highest count that it shows. Add it.")
        if self.channels > 1 and not self.channel_stride:
            raise ValueError("its channels would all have the same addresses. Add channel_stride.")
        for name, signal in self.signals.items():
            if name in _WRITTEN and (signal.table != "holding" or signal.mask or signal.true_when):
                raise ValueError(f"signals.{name}: rig writes this. Make it a holding register, with no mask.")
            if name not in _WRITTEN and signal.write_address is not None:
                raise ValueError(f"signals.{name}: rig never writes this. Take out write_address.")
        registers: list[Register] = [each for signal in self.signals.values() for each in (signal, signal.written)]
        registers += [write for writes in self.commands.values() for write in writes]
        if max(each.address + each.width for each in registers) + (self.channels - 1) * self.channel_stride > 0x10000:
            raise ValueError("its addresses pass 65535. Lower channels, or the addresses.")
        taken = {(each.table, each.address + word) for each in registers for word in range(each.width)}
        shifts = range(self.channel_stride, self.channels * self.channel_stride, self.channel_stride or 1)
        if any((table, address + shift) in taken for shift in shifts for table, address in taken):
            raise ValueError("its channels overlap. Raise channel_stride, or lower channels.")
        return self

    def _check_names(self, table: str, given: list[str], names: _Names) -> None:
        known = f"{names.needed} {names.optional}".replace("|", " ").split()
        for name in given:
            if name not in known:
                raise ValueError(f"{table}.{name}: a {self.role} has no such thing. {_hint(name, known)}")
        if missing := [name for name in names.needed.split() if not {*name.split("|")} & {*given}]:
            needed = ", ".join(missing).replace("|", " or ")
            raise ValueError(f"a {self.role} needs these in [{table}]: {needed}. Add them.")


def _hint(name: str, known: list[str]) -> str:
    close = difflib.get_close_matches(name, known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Use one of: {', '.join(known)}." if known else "Take it out."


def ring_signal(slot: int, field: str) -> str:
    return f"{_RING}{slot + 1}_{field}"


def _with_ring(data: dict[str, Any]) -> dict[str, Any]:
    if not (isinstance(slots := data.get("ring"), list) and isinstance(signals := data.get("signals"), dict)):
        return data
    ring = {
        ring_signal(slot, field): {"address": address + 2 * at, "type": "int32", "scale": scale}
        for slot, address in enumerate(slots)
        for at, (field, scale) in enumerate(RING_FIELDS.items())
        if isinstance(address, int)
    }
    return data | {"signals": signals | ring}


def _with_inherited(data: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(name := data.get("extends"), str):
        return data
    if name not in _built_in_files():
        raise ValueError(f"extends: there is no built-in profile '{name}'. {_hint(name, list(_built_in_files()))}")
    base = _with_inherited(_built_in_files()[name])
    if isinstance(without := data.get("without"), list):
        signals = base.get("signals", {})
        if unknown := [str(each) for each in without if str(each) not in signals]:
            raise ValueError(f"without: '{name}' has no signal '{unknown[0]}'. {_hint(unknown[0], list(signals))}")
        base = base | {"signals": {key: signal for key, signal in signals.items() if key not in without}}
    tables = (key for key in ("signals", "commands", "fault_names", "signal_advice") if isinstance(data.get(key), dict))
    return base | data | {key: base.get(key, {}) | data[key] for key in tables}


@cache
def _built_in_files() -> dict[str, dict[str, Any]]:
    return {
        file.name.removesuffix(".toml"): tomllib.loads(file.read_text(encoding="utf-8"))
        for file in sorted(files("drivers").joinpath("profiles").iterdir(), key=lambda file: file.name)
    }


@cache
def built_in_profiles() -> dict[str, Profile]:
    return {name: Profile.model_validate(data) for name, data in _built_in_files().items()}
