"""Pressure cycling: one channel of a PLC, which times and counts the cycles and latches a burst."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from analysis.words import words
from drivers.pressure import PressureChannel, Regulator
from drivers.profile import Profile, built_in_profiles
from rig.kinds.kind import Abilities, MachineKind, Parts, gauge_of
from rig.kinds.loading import KILOPASCALS_IN
from rig.kinds.pressure.keys import PressureCycle, PressureStation
from rig.kinds.pressure.loading import Pressure

if TYPE_CHECKING:
    from rig.files.campaign import Campaign


class PressureCycling(MachineKind[PressureStation, PressureCycle]):
    rig, heading = "pressure-cycling", "pressure"
    station_keys, cycle_keys = PressureStation, PressureCycle
    failure = words("Loss of pressure while the supply is good.")
    banded = ("peak", "valley")
    load_channel = "pressure"
    before_confirming = "Shut the cabinet first: confirming pressurises it."

    def per_second(self, cycle: PressureCycle) -> float:
        return cycle.hold_s and 1 / (cycle.hold_s + cycle.vent_s)

    def idle_cycle(self, station: PressureStation) -> dict[str, float]:
        return {"hold_s": 1.0, "vent_s": 1.0}

    def loading(self, campaign: "Campaign", station: PressureStation) -> Pressure:
        return Pressure(campaign, station)

    def abilities(self, station: PressureStation) -> Abilities:
        return Abilities(station.plc, stops_at_preset=True, latches_break=True)

    def machine(self, station: PressureStation, cycle: PressureCycle, parts: Parts) -> PressureChannel:
        devices, remote, transmitter = parts.devices, station.remote_regulator, station.transmitter
        return PressureChannel(
            plc=devices["plc"],
            hold_s=cycle.hold_s,
            vent_s=cycle.vent_s,
            leak_share=cycle.leak_percent / 100,
            vented_kpa=station.vented_kpa,
            watchdog=parts.watchdog,
            surroundings=parts.surroundings,
            transmitter=gauge_of(transmitter, devices["transmitter"], "pressure_kpa") if transmitter else None,
            regulator=Regulator(devices["remote_regulator"], KILOPASCALS_IN[remote.units]) if remote else None,
        )

    def measures(self, station: PressureStation, profiles: Mapping[str, Profile]) -> set[str]:
        by_the_plc = profiles[station.plc.profile].signals.keys() & {"pressure_kpa", "peak_kpa"}
        return {"pressure_kpa"} if station.transmitter or by_the_plc else set()

    def has_ring(self, station: PressureStation, profiles: Mapping[str, Profile]) -> bool:
        profile = profiles.get(station.plc.profile) or built_in_profiles().get(station.plc.profile)
        return profile is None or bool(profile.ring)  # a journal has not the lab's own profiles

    def cabinet(self, station: PressureStation) -> str:
        return station.cabinet_name

    def cycle_in_words(self, cycle: PressureCycle) -> str:
        return words(
            "Pressure cycling: held for {hold_s:g} s, vented for {vent_s:g} s.",
            hold_s=cycle.hold_s,
            vent_s=cycle.vent_s,
        )

    def station_in_words(self, station: PressureStation) -> str:
        return words("regulator {regulator}; plc {name}", regulator=station.regulator, name=station.plc.profile)
