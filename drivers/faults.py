"""What can be wrong with a machine. Logic goes by a fault's kind and values; its words are made here alone."""

from collections.abc import Mapping
from enum import StrEnum, auto
from typing import Self

Value = str | int | float


class Kind(StrEnum):
    """Journals store these names: add to them, and never change them."""

    OTHER = auto()
    NO_ANSWER = auto()
    UNREAD = auto()
    NOT_READY = auto()
    NOT_JOURNALLED = auto()

    INTERLOCK_OPEN = auto()
    GAUGE_OUT_OF_BOUNDS = auto()
    SENSOR_FAILED = auto()
    DRIVE_TRIPPED = auto()
    ACTUATOR_FAILED = auto()
    LOAD_OFF = auto()
    PLC_FAULT = auto()
    DOOR_OPEN = auto()
    SUPPLY_LOW = auto()
    WRONG_SETPOINT = auto()
    OVER_PRESSURE = auto()
    PAST_MAX_PRESSURE = auto()
    NOT_VENTING = auto()
    STRESS_OFF = auto()
    SETPOINT_FAILED = auto()

    DID_NOT_START = auto()
    STOPPED_BY_ITSELF = auto()
    COUNT_STANDS_STILL = auto()
    MOVED_AT_REST = auto()
    COUNTED_AT_REST = auto()
    DID_NOT_STOP = auto()
    NOT_VENTED = auto()

    IMPOSSIBLE_COUNT = auto()
    PAST_FULL_SCALE = auto()
    COUNTER_BEHIND = auto()
    COUNTER_STALLED = auto()

    BREAK_AT_REST = auto()
    BREAK_IN_DOUBT = auto()
    # Why a break is in doubt, where no other fault is.
    SWITCH_CLEARED = auto()
    COUNTED_ON = auto()
    NEVER_TURNED = auto()
    TRIPPED_AT_REST = auto()
    UNWATCHED = auto()
    CHANNEL_LOST = auto()
    STOPPED_TOO = auto()


_CHECK_THE_COUNTER = "Check the sensor, the coupling and the counter's speed limit"
_WORDS = {
    Kind.OTHER: "{what}",
    Kind.NO_ANSWER: "{what}",
    Kind.UNREAD: "it has not been read for {seconds:.0f} s. Its line is too slow, or busy with devices that are dead",
    Kind.NOT_READY: "{what}",
    Kind.NOT_JOURNALLED: "the start could not be written to the journal",
    Kind.INTERLOCK_OPEN: "the {name} interlock is open",
    Kind.GAUGE_OUT_OF_BOUNDS: "the {name} interlock reads {value:.4g}, {side} {bound:g}",
    Kind.SENSOR_FAILED: "{what}",
    Kind.CHANNEL_LOST: "the test relies on its {name} channel, which is not being read: {what}",
    Kind.DRIVE_TRIPPED: "the drive has tripped with fault code {code}",
    Kind.ACTUATOR_FAILED: "the load actuator reports fault code {code}",
    Kind.LOAD_OFF: "the load is {force_n:.1f} N and should be {setpoint_n:.1f} N",
    Kind.STRESS_OFF: "it reads {measured:.5g} {unit} and should be at {setpoint:.5g} {unit}",
    Kind.SETPOINT_FAILED: "the setpoint's controller reports fault code {code}",
    Kind.STOPPED_TOO: "the machine stopped too, as in a loss of power",
    Kind.PLC_FAULT: "the PLC reports fault code {code}",
    Kind.DOOR_OPEN: "the cabinet door is open",
    Kind.SUPPLY_LOW: "the air supply is low",
    Kind.WRONG_SETPOINT: "the load is set to {set_to}, and the step is at {step}",
    Kind.OVER_PRESSURE: "the pressure reached {reached}, and the step is at {step}",
    Kind.PAST_MAX_PRESSURE: "the pressure of {what}",
    Kind.NOT_VENTING: "between cycles it vents only to about {lowest_kpa:.0f} of {setpoint_kpa:.0f} kPa. "
    "Check the vent valve and its silencer, and that vent_s is long enough",
    Kind.DID_NOT_START: "the machine did not start. "
    "Check its guard, its emergency stop, and that it is in remote control",
    Kind.STOPPED_BY_ITSELF: "the machine stopped by itself, and its break switch shows no break",
    Kind.COUNT_STANDS_STILL: "the count stands still, and the specimen is not broken. If the machine is still turning, "
    "stop it: its counter has stalled, and the life will need rig correct",
    Kind.MOVED_AT_REST: "the machine moved when it should have been at rest",
    Kind.COUNTED_AT_REST: "the counter moved when it should have been at rest",
    Kind.DID_NOT_STOP: "IT DID NOT STOP WHEN TOLD. If it is still moving, press its emergency stop",
    Kind.NOT_VENTED: "it has stopped cycling, and does not read vented. Do NOT open its cabinet",
    Kind.IMPOSSIBLE_COUNT: "the counter went from {before} to {after}, which cannot be",
    Kind.PAST_FULL_SCALE: "the counter may have passed its full scale of {full_scale:,}",
    Kind.COUNTER_BEHIND: f"the counter counted {{counted}} of about {{turns:.0f}} turns. {_CHECK_THE_COUNTER}",
    Kind.COUNTER_STALLED: f"the count stood still while the machine ran. {_CHECK_THE_COUNTER}",
    Kind.BREAK_AT_REST: "the machine shows a break before starting. Reset its break switch; "
    "or, if the specimen is broken, remove it with --broken",
    Kind.BREAK_IN_DOUBT: "it shows a break, but {why}. Look at the specimen. "
    "If it failed in the test, remove it with --broken. If it is whole, reset the switch and resume",
    Kind.SWITCH_CLEARED: "the break switch cleared by itself",
    Kind.COUNTED_ON: "the counter counted on, as with a cut wire to the switch",
    Kind.NEVER_TURNED: "the counter has not counted since it was started",
    Kind.TRIPPED_AT_REST: "it was tripped at rest",
    Kind.UNWATCHED: "it could not be watched ({what})",
}
_NAMED_TRIP = _WORDS[Kind.DRIVE_TRIPPED] + " ({name})"
_PLC_FAULTS: dict[Value, str] = {
    1: "the air supply was lost",
    2: "the cabinet door was opened",
    3: "the PLC stopped hearing from the controller",
    4: "the channel did not reach its pressure",
    5: "the PLC's pressure sensor failed",
    6: "the channel did not vent between cycles",
    7: "the valves lost their power, as by the emergency stop",
}
TEMPLATES = (*_WORDS.values(), _NAMED_TRIP, *_PLC_FAULTS.values())  # for translators


class Fault(str):
    """It is also its own words, so it goes wherever a cause is given as text."""

    kind: Kind
    values: Mapping[str, Value]

    def __new__(cls, words: str, kind: Kind = Kind.OTHER, values: Mapping[str, Value] | None = None) -> Self:
        fault = super().__new__(cls, words)
        fault.kind, fault.values = kind, values or {}
        return fault


def fault(kind: Kind, **values: Value) -> Fault:
    words = _WORDS[kind].format(**values)
    if kind is Kind.PLC_FAULT:
        words = _PLC_FAULTS.get(values["code"], words)
    elif kind is Kind.DRIVE_TRIPPED and "name" in values:
        words = _NAMED_TRIP.format(**values)
    return Fault(words, kind, values)


def typed(cause: str, otherwise: Kind = Kind.OTHER) -> Fault:
    """For a cause that may be bare words, as a machine written outside rig gives."""
    return cause if isinstance(cause, Fault) else fault(otherwise, what=cause)
