"""Endurance: anything with a cycle counter or an hour meter, and a failure input or a criterion."""

from collections.abc import Mapping, Sequence, Set
from typing import TYPE_CHECKING, Any

from analysis.words import joined, words
from drivers import inputs
from drivers.endurance import EnduranceMachine, Relay, Setpoint
from drivers.motors import HandStartedMotor
from drivers.profile import Profile
from rig.kinds.endurance import refusals
from rig.kinds.endurance.keys import EnduranceCycle, EnduranceStation
from rig.kinds.endurance.loading import AsGiven
from rig.kinds.kind import Abilities, CabinetWords, MachineKind, Parts
from rig.meter import SECONDS_IN, Meter
from rig.terms import DEVICES

if TYPE_CHECKING:
    from rig.files.campaign import Campaign


class Endurance(MachineKind[EnduranceStation, EnduranceCycle]):
    rig = heading = "endurance"
    station_keys, cycle_keys = EnduranceStation, EnduranceCycle
    failure = words("The station's failure input, where it has one.")
    stress_units = ()
    stays_loaded = True
    before_confirming = "Its oven or supply may still be hot or live. Shut it before confirming."
    cabinet_words = CabinetWords("specimens", "running", "stop", "stopping")

    def per_second(self, cycle: EnduranceCycle) -> float:
        count_s = cycle.resolution * SECONDS_IN.get(cycle.life_unit, 0)
        return 1 / count_s if count_s else cycle.per_hour / 3600

    def meter(self, cycle: EnduranceCycle) -> Meter:
        return cycle.meter

    def misfit_cycle(self, given: Set[str]) -> str | None:
        if given in ({"per_hour"}, {"life_unit", "resolution"}):
            return None
        return (
            'an endurance campaign has per_hour here, for a cycle counter; or life_unit = "hours" (or "seconds") and '
            "resolution, for an hour meter. Give no other keys."
        )

    def idle_cycle(self, station: EnduranceStation) -> dict[str, Any]:
        if station.max_per_hour:
            return {"per_hour": station.max_per_hour}
        return {"life_unit": station.life_unit, "resolution": station.resolution}

    def loading(self, campaign: "Campaign", station: EnduranceStation) -> AsGiven:
        return AsGiven(campaign, station)

    def abilities(self, station: EnduranceStation) -> Abilities:
        return Abilities(
            station.counter,
            hand_started=station.relay is None,
            coast_s=station.coast_s,
            break_stops_it=station.failure is None or station.failure.stops_counter,
            shares_stress=station.cabinet is not None,
        )

    def machine(self, station: EnduranceStation, cycle: EnduranceCycle, parts: Parts) -> EnduranceMachine:
        devices, running, failure, held = parts.devices, station.running, station.failure, station.setpoint
        per_second = self.per_second(cycle) or self.per_second(EnduranceCycle(**self.idle_cycle(station)))
        return EnduranceMachine(
            devices["counter"],
            Relay(devices["relay"], parts.watchdog)
            if station.relay
            else HandStartedMotor(devices["counter"], 60 * per_second),
            inputs.Switch(devices["running"], on_when=bool(running.running_when)) if running else None,
            inputs.Switch(devices["failure"], on_when=bool(failure.tripped_when)) if failure else None,
            self.abilities(station).break_stops_it,
            Setpoint(devices["setpoint"], station.stress_unit, held.within, held.at_rest) if held else None,
            parts.surroundings,
            devices.get("simulated_hands"),
        )

    def measures(self, station: EnduranceStation, profiles: Mapping[str, Profile]) -> set[str]:
        return set()

    def lacking(self, station: EnduranceStation, profiles: Mapping[str, Profile]) -> str | None:
        relay = station.relay
        if relay and "watchdog_s" not in profiles[relay.profile].signals and not station.run_without_watchdog:
            return (
                f"'{relay.profile}' has no watchdog, so the machine would run on if this computer died. Use a relay "
                "that has one, or say in run_without_watchdog why it may run on."
            )
        return None

    def caution(self, station: EnduranceStation) -> str | None:
        if station.failure and not (station.failure.stops_counter or station.running or station.interlocks):
            return (
                "nothing shows whether it runs, so a loss of power that trips its failure input would be logged as a "
                "failure. Add running, or the supply's alarm as an interlock"
            )
        return None

    def cycle_past_limit(self, station: EnduranceStation, cycle: EnduranceCycle) -> str | None:
        if station.max_per_hour and cycle.per_hour > station.max_per_hour:
            return f"per_hour: {cycle.per_hour:g} is past the limit of {station.max_per_hour:g} (max_per_hour)"
        return None

    def misfit_campaign(self, campaign: "Campaign") -> str | None:
        return refusals.of_a_campaign(campaign)

    def misfit_station(self, campaign: "Campaign", station: EnduranceStation) -> str | None:
        return refusals.on_a_station(campaign, station)

    def misfit_bench(self, stations: Sequence[EnduranceStation]) -> str | None:
        return refusals.of_a_bench(stations)

    def cabinet(self, station: EnduranceStation) -> str | None:
        return station.cabinet and station.cabinet.casefold()

    def cycle_in_words(self, cycle: EnduranceCycle) -> str:
        if cycle.meter.is_timed:
            return words("Endurance, timed by each station's own meter in steps of {life}.", life=cycle.meter.words(1))
        return words("Endurance, at {per_hour:,.7g} cycles an hour.", per_hour=cycle.per_hour)

    def station_in_words(self, station: EnduranceStation) -> str:
        fitted = [
            joined(" ", (DEVICES[each.key], each.address.profile))
            for each in station.devices()
            if each.key in DEVICES and not each.may_be_shared
        ]
        held = station.setpoint
        stress = (
            words("stress held within {within:g} {unit}", within=held.within, unit=station.stress_unit)
            if held
            else words("stress set by hand")
        )
        return joined("; ", [stress, station.cabinet and words("cabinet {name}", name=station.cabinet), *fitted])
