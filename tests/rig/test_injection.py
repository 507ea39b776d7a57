"""rig simulate's quirks and faults, and what rig check says of a crowded line."""

import asyncio

import pytest

from rig.files.campaign import parse_campaign
from rig.kinds.known import KINDS
from rig.kinds.workshop import simulator_of
from rig.simulation.bench import Layout, SimulatedBench
from rig.simulation.injection import injection_of, quirks_of
from simulators.quirks import Quirks
from simulators.specimens import Lot
from tests.drivers.script import run
from tests.samples import bending, pressure, simulation, written
from tests.served import simulated


def test_every_quirk_can_be_typed():
    of_the_kinds = {quirk.field for kind in KINDS.values() for quirk in simulator_of(kind).quirks.values()}
    assert of_the_kinds | {"gateway_s"} == vars(Quirks()).keys()
    typed = quirks_of(["stale", "skew = -0,2", "gateway=1", "bus-watchdog"], "rotating-bending", "tcp")
    assert typed == Quirks(refresh_s=0.1, skew_s=-0.2, gateway_s=1, bus_watchdog=True)


@pytest.mark.parametrize(
    ("options", "mend"),
    [
        ("--quirk stal", "Did you mean 'stale'?"),
        ("--quirk ramp=0", "from 0.1 to 60"),
        ("--quirk slip=nan", "give a number"),
        ("--quirk leak", "pressure-cycling machines"),
        ("--quirk bus-watchdog=0", "takes no value"),
        ("--quirk gateway --link rtu", "Give --link tcp"),
        ("--fault RB1:knock", "STATION:FAULT:AFTER"),
        ("--fault RB1:knock:-1", "STATION:FAULT:AFTER"),
        ("--fault RB9:knock:1", "no station 'RB9'"),
        ("--fault RB1:choked-vent:1", "no fault 'choked-vent'"),
    ],
)
def test_one_that_will_not_do_is_refused_with_its_mend(rig, options, mend):
    campaign = written("c.toml", bending() + simulation())
    assert mend in rig("simulate", campaign, "--write-bench", "b.toml", *options.split()).refusal


def test_a_fault_comes_so_long_after_the_first_start_and_lasts_so_long():
    async def watch():
        campaign = parse_campaign(bending(), "c.toml").campaign
        bench = SimulatedBench(campaign, campaign.queue, Lot(), Layout(2), asyncio.get_running_loop().time)
        tasks = [asyncio.create_task(injection_of(text, bench).run()) for text in ("rb1:silence:2", "RB1:knock:1:0.4")]
        machine, seen = bench.machines["RB1"], []
        await asyncio.sleep(10)
        machine.catch_up(), machine.start()
        for wait_s in (0.9, 0.3, 0.4, 0.6):
            await asyncio.sleep(wait_s)
            silent = [all(device.silent for device in bench.devices_of(name)) for name in bench.machines]
            seen.append((bool(machine.switch_tripped), *silent))
        await asyncio.gather(*tasks)
        return seen

    assert run(watch()) == [(False, False, False), (True, False, False), (False, False, False), (False, True, False)]


@pytest.mark.parametrize(
    ("text", "stations", "warned"), [(bending(), 4, False), (bending(), 5, True), (pressure(), 16, False)]
)
def test_check_says_where_dead_neighbours_could_leave_a_station_unread_for_over_two_seconds(
    rig, text, stations, warned
):
    bench = simulated(text, stations, framing="tcp", stations_per_line=stations)
    said = rig("check", written("b.toml", bench.file_text({"line1": {"host": "127.0.0.1"}}, 1)), "--json").json[
        "warnings"
    ]
    assert ["too slow" in each and "unread for about 2.2 s" in each for each in said] == [True] * warned
