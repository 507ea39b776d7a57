"""Rotating bending: a motor, a counter and a break switch, loaded by dead weights or an actuator."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from analysis.words import words
from drivers import inputs
from drivers.bending import BendingMachine
from drivers.motors import Drive, HandStartedMotor
from drivers.profile import Profile
from rig.kinds.bending.keys import BendingCycle, BendingStation
from rig.kinds.bending.loading import Bending, DeadWeights
from rig.kinds.kind import Abilities, MachineKind, Parts
from rig.terms import term_in_words

if TYPE_CHECKING:
    from rig.files.campaign import Campaign


class RotatingBending(MachineKind[BendingStation, BendingCycle]):
    rig, heading = "rotating-bending", "bending"
    station_keys, cycle_keys = BendingStation, BendingCycle
    failure = words("Fracture, shown by the break switch.")
    banded = ("force", "speed")
    load_channel = "force"
    has_diameter = True

    def per_second(self, cycle: BendingCycle) -> float:
        return cycle.speed_rpm / 60

    def idle_cycle(self, station: BendingStation) -> dict[str, float]:
        return {"speed_rpm": station.max_rpm}

    def loading(self, campaign: "Campaign", station: BendingStation) -> Bending:
        return DeadWeights(campaign, station, station.weights) if station.weights else Bending(campaign, station)

    def abilities(self, station: BendingStation) -> Abilities:
        return Abilities(station.counter, hand_started=station.drive is None, coast_s=station.coast_s)

    def machine(self, station: BendingStation, cycle: BendingCycle, parts: Parts) -> BendingMachine:
        devices, counter, switch = parts.devices, parts.devices["counter"], station.break_switch
        return BendingMachine(
            Drive(devices["drive"], cycle.speed_rpm, station.rated_rpm, station.rated_hz, parts.watchdog)
            if station.drive and station.rated_rpm and station.rated_hz
            else HandStartedMotor(counter, cycle.speed_rpm),
            counter,
            inputs.Switch(devices["break_switch"], on_when=bool(switch.tripped_when))
            if switch
            else inputs.Switch(counter, "break_switch"),
            parts.surroundings,
            devices.get("actuator"),
            devices.get("simulated_hands"),
            switch is None or switch.inhibits_counter,
        )

    def measures(self, station: BendingStation, profiles: Mapping[str, Profile]) -> set[str]:
        drive, force = station.drive, {"force_n"} if station.actuator else set()
        return {"speed_rpm", *profiles[drive.profile].signals.keys() & {"current_a"}, *force} if drive else force

    def lacking(self, station: BendingStation, profiles: Mapping[str, Profile]) -> str | None:
        name, switch = station.counter.profile, station.break_switch
        if "break_switch" in profiles[name].signals:
            return None
        if not switch:
            return f"'{name}' cannot show the break switch. Add break_switch, on a digital input."
        has_no_inhibit = "break_switch" in profiles[name].without or profiles[name].streams
        if has_no_inhibit and "inhibits_counter" not in switch.model_fields_set:
            return (
                f"'{name}' has no input that inhibits it. Give break_switch inhibits_counter = false; "
                "or true, if the switch cuts the counter's pulses."
            )
        return None

    def cycle_past_limit(self, station: BendingStation, cycle: BendingCycle) -> str | None:
        if cycle.speed_rpm > station.max_rpm:
            return f"speed_rpm: {cycle.speed_rpm:g} rpm is past the limit of {station.max_rpm:g} rpm (max_rpm)"
        return None

    def cycle_in_words(self, cycle: BendingCycle) -> str:
        return words(
            "Rotating bending at {speed_rpm:,.7g} rpm, fully reversed. Stresses are amplitudes.",
            speed_rpm=cycle.speed_rpm,
        )

    def station_in_words(self, station: BendingStation) -> str:
        load = words("dead weights") if station.weights else words("load actuator")
        drive = words("; drive {name}", name=station.drive.profile) if station.drive else ""
        return words(
            "{loading}, arm {arm_mm:g} mm, {load}{drive}; counter {name}",
            loading=term_in_words(station.loading),
            arm_mm=station.arm_mm,
            load=load,
            drive=drive,
            name=station.counter.profile,
        )
