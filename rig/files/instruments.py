"""What a station measures, whether that is enough for a campaign, and the calibrations that it rests on."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING

from analysis.errors import nearest_hint
from drivers.profile import FAULT, INFO, NEGATIVE, Profile, built_in_profiles
from rig.events import Calibration, Channel
from rig.files.channels import BUILT_IN, DAQ, FORCE, MOST_SAMPLES_PER_S, PRESSURE, ChannelTable, find_channel
from rig.files.criteria import BANDED
from rig.files.links import DeviceAddress, Gauge
from rig.kinds.known import BenchStation, kind_of

if TYPE_CHECKING:
    from rig.files.campaign import Campaign

NEWTONS_IN = {"N": 1.0, "kN": 1000.0, "kgf": 9.80665, "lbf": 4.4482216152605}

_TEXT_SIGNALS = {"cub5": ["count"], "alicat": ["pressure", "setpoint"]}
# A journal keeps a bench's text and not its profiles. The controller has them, and checks again.
_UNKNOWN = Profile.model_construct(role="sensor", signals=dict.fromkeys(BUILT_IN))


def built_in_channels(station: BenchStation, profiles: Mapping[str, Profile]) -> list[Channel]:
    known = defaultdict(lambda: _UNKNOWN, {**built_in_profiles(), **profiles})
    measured = kind_of(station).measures(station, known) | ({"temperature_c"} if station.temperature else set())
    return [each for each in BUILT_IN.values() if each.column in measured]


def channels_of(station: BenchStation, profiles: Mapping[str, Profile]) -> list[Channel]:
    return [*built_in_channels(station, profiles), *(each.channel for each in station.channels)]


def address_of(station: BenchStation, table: ChannelTable) -> DeviceAddress | None:
    if not isinstance(table.device, str):
        return table.device
    return next((fitted.address for fitted in station.devices() if fitted.key == table.device), None)


def signal_of(table: ChannelTable, profile: Profile) -> str:
    """Unless it is given: the one named value, or else the only one."""
    signals = _measurements(profile)
    return table.signal or (signals[0] if len(signals) == 1 else "value")


def _measurements(profile: Profile) -> list[str]:
    if profile.role == "analog-input":
        return ["milliamps"]
    own = (name for name in profile.signals if not (name == FAULT or name.endswith(NEGATIVE) or name.startswith(INFO)))
    return _TEXT_SIGNALS.get(profile.protocol) or list(own)


def misfit_channel(station: BenchStation, profiles: Mapping[str, Profile]) -> str | None:
    """What is wrong with the station's channels, with the mend."""
    earlier, inputs = built_in_channels(station, profiles), set[int | None]()
    for table in station.channels:
        place, channel = f"channel '{table.name}'", table.channel
        if find_channel(earlier, channel.name) or find_channel(earlier, channel.column):
            return f"{place}: the station already has a channel of that name. Give it another."
        earlier.append(channel)
        if (address := address_of(station, table)) is None:
            own = [fitted.key for fitted in station.devices() if not fitted.is_instrument or fitted.key == DAQ]
            return f"{place}: the station has no device '{table.device}'. {nearest_hint(str(table.device), own)}"
        profile = profiles[address.profile]
        if table.device == DAQ:
            if table.analog_input in inputs:
                return f"{place}: another channel has {table.signal}. Give each its own."
            inputs.add(table.analog_input)
        elif isinstance(address, Gauge) and address.span and profile.role != "analog-input":
            return f"{place}: span is for an analog input. Take it out, and use gain and zero."
        elif (signal := signal_of(table, profile)) not in (*_measurements(profile), *profile.signals):
            hint = nearest_hint(signal, _measurements(profile))
            return f"{place}: '{address.profile}' has no signal '{signal}'. Name one with signal. {hint}"
    if station.daq and not profiles[station.daq.profile].streams:
        return f"daq: '{station.daq.profile}' has no stream. Use labjack-t7."
    if station.daq and not inputs:
        return 'daq: no channel is read from it. Add one with device = "daq", or take it out.'
    return None


def lacking_for(campaign: "Campaign", station: BenchStation, profiles: Mapping[str, Profile]) -> str | None:
    """Why the station cannot measure what the campaign goes by: the campaign's key, and then the reason."""
    if not (campaign.failure or campaign.tolerance or station.daq):
        return None
    channels, where = channels_of(station, profiles), f"station {station.name}"
    has_valleys = {each.name for each in channels if each.each_cycle}
    if not kind_of(station).has_ring(station, profiles):
        has_valleys.discard(PRESSURE.name)
    for number, criterion in enumerate(campaign.failure, start=1):
        if (channel := find_channel(channels, criterion.channel)) is None:
            hint = nearest_hint(criterion.channel, [each.name for each in channels]) if channels else ""
            return (
                f"failure[{number}].channel: {where} has no channel '{criterion.channel}'. Add it there. {hint}".strip()
            )
        lowest, highest = next((e.valid for e in station.channels if e.name == channel.name), (-math.inf, math.inf))
        if criterion.of == "peak" and not all(lowest < each < highest for each in criterion.bounds(None)):
            return (
                f"failure[{number}]: on {where}, a {channel.name} outside {lowest:g} to {highest:g} is a sensor fault, "
                "so this could never be met. Widen its valid range."
            )
        if criterion.of != "peak" and channel.name not in has_valleys:
            return f"failure[{number}].of: {where} does not give the valleys of {channel.name}. Take it out."
    for quantity in campaign.tolerance.percents if campaign.tolerance else ():
        channel, key = find_channel(channels, BANDED[quantity].name), f"tolerance.{quantity}_percent"
        if channel is None or (quantity == "valley" and channel.name not in has_valleys):
            return f"{key}: nothing on {where} measures the {quantity}. Take it out, or use another machine."
        if channel.unit not in (units := NEWTONS_IN if BANDED[quantity] is FORCE else [BANDED[quantity].unit]):
            return f"{key}: {where} gives its {channel.name} in '{channel.unit}'. Give it in {' or '.join(units)}."
    if daq := station.daq:
        entries = sum(each.device == DAQ for each in station.channels) + 2
        if (rate := entries * daq.points_per_cycle * campaign.cycle.per_second) > MOST_SAMPLES_PER_S:
            return (
                f"cycle: the daq of {where} would take {rate:,.0f} samples a second, past its limit of "
                f"{MOST_SAMPLES_PER_S:,}. Lower its points_per_cycle."
            )
    return None


def calibrations_of(station: BenchStation) -> tuple[Calibration, ...]:
    tables = [
        ("machine", station.calibration),
        *((fitted.key, fitted.address.calibration) for fitted in station.devices()),
        *((f"{each.name} channel", each.calibration) for each in station.channels),
    ]
    return tuple(
        Calibration(of, each.due, each.serial, each.certificate, each.uncertainty) for of, each in tables if each
    )
