"""Simulated endurance stations."""

from typing import Any

from analysis.errors import InputError
from rig.kinds.workshop import GAUGE, GAUGE_FAULTS, INPUT_MODULES, Simulator, Workshop
from simulators.endurance import EnduranceMachine, Source
from simulators.endurance_devices import EndurancePlc, Hands, SetpointController, WaveshareRelays

PLC_RELAY, PLAIN_RELAY, NO_RELAY = RELAYS = "rig-endurance-relay", "waveshare-relay", "no-relay"
FREE_COUNTER, NO_RUNNING_INPUT = "free-counter", "no-running-input"
_WITHIN = 0.01  # of the highest stress


def add_line(shop: Workshop, link: str, numbers: range) -> None:
    campaign, layout, relay = shop.campaign, shop.layout, shop.layout.one_of(*RELAYS)
    if relay == NO_RELAY and (layout.by_hand is False or FREE_COUNTER in layout.devices):
        raise InputError(f"--device {NO_RELAY}: it is loaded by hand, and a failure stops its counter. Give it alone.")
    machines = [EnduranceMachine(shop.lot, shop.now, campaign.cycle.per_second, shop.quirks) for _ in numbers]
    plc = shop.attach(link, EndurancePlc(machines), PLC_RELAY)
    relays = shop.attach(link, WaveshareRelays(machines), PLAIN_RELAY) if relay == PLAIN_RELAY else plc
    has_setpoint = not (layout.by_hand or relay == NO_RELAY)
    shared = _setpoint(shop, link, machines) if has_setpoint and layout.shared_cabinet else None
    for index, (number, machine) in enumerate(zip(numbers, machines, strict=True), start=1):
        machine.failure_stops_it, own = FREE_COUNTER not in layout.devices, plc | {"channel": index}
        station: dict[str, Any] = {
            **_counting(shop),
            "stress_unit": campaign.stress_unit,
            "max_stress": shop.limit_kpa / campaign.unit_kpa,
            "counter": own | {"profile": "rig-endurance-counter"},
            "failure": own
            | {"profile": "rig-endurance-failure", "tripped_when": 1, "stops_counter": machine.failure_stops_it},
            "simulated_hands": shop.attach(link, Hands(machine), "simulated-hands"),
        }
        if NO_RUNNING_INPUT not in layout.devices:
            station["running"] = own | {"profile": "rig-endurance-running", "running_when": 1}
        if relay != NO_RELAY:
            station["relay"] = relays | {"channel": index}
        if relay != PLC_RELAY:
            machine.watchdog_s, station["run_without_watchdog"] = 0, "it is simulated, and may run on"
        if has_setpoint:
            station["setpoint"] = shared or _setpoint(shop, link, [machine])
        if layout.shared_cabinet:
            station["cabinet"] = link
        station |= shop.inputs(link, machine)
        shop.fit_gauge(link, machine, station)
        shop.add(number, machine, station)


def _counting(shop: Workshop) -> dict[str, Any]:
    meter = shop.campaign.meter
    if meter.is_timed:
        return {"life_unit": meter.unit, "resolution": meter.resolution}
    return {"max_per_hour": shop.campaign.cycle.per_hour}


def _setpoint(shop: Workshop, link: str, machines: list[EnduranceMachine]) -> dict[str, Any]:
    source = Source()
    for machine in machines:
        machine.source = source
    within = float(f"{_WITHIN * shop.highest_stress:.2g}")
    return shop.attach(link, SetpointController(source, machines), "rig-setpoint") | {"within": within, "at_rest": 0}


SIMULATOR = Simulator(
    prefix="EN",
    devices=(*RELAYS, FREE_COUNTER, NO_RUNNING_INPUT, *INPUT_MODULES, GAUGE),
    add_line=add_line,
    quirks={},
    faults={
        "knock": ("switch_knocked", True),
        "ignore-stop": ("ignores_stops", True),
        "stalled-counter": ("counter_stalled", True),
        "power-loss": ("power_lost", True),
        "low-stress": ("stress_error", -0.1),
        **{name: GAUGE_FAULTS[name] for name in ("dead-gauge", "gauge-spike")},
    },
)
