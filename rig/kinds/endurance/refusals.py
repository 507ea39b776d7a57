"""What an endurance campaign or bench cannot do safely, each with its mend."""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING

from analysis.table.words import plain
from rig.files.links import DeviceAddress
from rig.kinds.endurance.keys import SHOWS_MOTION_PER_HOUR, EnduranceStation

if TYPE_CHECKING:
    from rig.files.campaign import Campaign

_NOT_ABSOLUTE = r"(?:o|deg(?:rees?)?|graus?|grad)? ?(?:c|cel|celsius|centigrade|f|fahrenheit)"


def of_a_campaign(campaign: "Campaign") -> str | None:
    if campaign.meter.is_timed and campaign.own_levels:
        return f"{'staircase' if campaign.staircase else 'sn'}: it needs a cycle counter. Use [[profile]] tables."
    if campaign.tolerance:
        return "tolerance: an endurance station's band is its setpoint's `within`, in the bench file. Take this out."
    tables = (campaign.plan_table, campaign.simulation)
    laws = {table.acceleration.law for table in tables if table and table.acceleration}
    if laws & {"arrhenius", "inverse-power"} and re.fullmatch(_NOT_ABSOLUTE, plain(campaign.stress_unit)):
        return f'stress_unit: the {min(laws)} law needs an absolute temperature. Give "K", and every stress in kelvin.'
    stresses = {step.stress for profile in campaign.profile for step in profile.expanded}
    if campaign.plan_table and not campaign.plan_table.acceleration and len(stresses) > 1:
        return (
            f"profile: the stresses go from {min(stresses):g} to {max(stresses):g} {campaign.stress_unit}, and the "
            "verdict would take them as one. Give its plan an acceleration table, or use one stress."
        )
    return None


def on_a_station(campaign: "Campaign", station: EnduranceStation) -> str | None:
    if campaign.meter != station.meter:
        return (
            f"cycle: one count is {campaign.meter.words(1)} here, and {station.meter.words(1)} (life_unit, resolution)"
        )
    if campaign.stress_unit != station.stress_unit:
        return f"stress_unit: it is '{campaign.stress_unit}' here, and '{station.stress_unit}'"
    if not (station.failure or campaign.failure):
        return "failure: there is no [[failure]] criterion here, and no failure input"
    if not (station.relay or station.running) and campaign.cycle.per_hour < SHOWS_MOTION_PER_HOUR:
        return f"cycle.per_hour: under {SHOWS_MOTION_PER_HOUR:,} it needs a relay or a running input, and there is none"
    for number, profile in enumerate(campaign.profile if station.cabinet else (), start=1):
        if len({step.stress for step in profile.expanded}) > 1:
            return (
                f"profile[{number}]: its stress changes in steps, which would change that of every specimen in "
                f"the cabinet '{station.cabinet}'"
            )
    return None


def of_a_bench(stations: Sequence[EnduranceStation]) -> str | None:
    for one, other in combinations(stations, 2):
        both = f"stations '{one.name}' and '{other.name}'"
        if _is_same(one.relay, other.relay):
            return f"{both} have one relay, so a stop for either would stop both. Give each a relay of its own."
        if _is_same(one.counter, other.counter):
            return f"{both} have one counter, which could not stop for one specimen alone. Give each its own."
        together = one.cabinet is not None and one.cabinet.casefold() == (other.cabinet or "").casefold()
        if _is_same(one.setpoint, other.setpoint) and not together:
            return f"{both} have one setpoint, so they are in one oven or on one supply. Give both the same cabinet."
        if together and (one.setpoint, one.stress_unit) != (other.setpoint, other.stress_unit):
            return f"{both} are in one cabinet, which has one stress. Give both the same setpoint and stress_unit."
    return None


def _is_same(one: DeviceAddress | None, other: DeviceAddress | None) -> bool:
    return bool(one and other and (one.link, one.unit, one.channel) == (other.link, other.unit, other.channel))
