"""rig simulate"""

import asyncio
import time
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import InputError
from rig.cli.lives import GivenLives, Source, given_lives
from rig.cli.option_groups import with_option_groups
from rig.cli.options import (
    CampaignPath,
    Seed,
    SharedCabinet,
    SimulatedDevices,
    SimulatedLoad,
    Stations,
)
from rig.cli.output import say, warn


class Link(StrEnum):
    tcp = "tcp"
    rtu = "rtu"
    ascii = "ascii"
    converter = "rtu-over-tcp"


@with_option_groups
def simulate(
    campaign: CampaignPath,
    write_bench: Annotated[Path, typer.Option(metavar="FILE", help="Where to write their bench file.")],
    stations: Stations = None,
    lives: Annotated[
        str | None, typer.Option(metavar="FILE", help="A life table: specimen n gets its n-th life.")
    ] = None,
    link: Annotated[Link, typer.Option(help="rtu and ascii use a pseudo-terminal; the others, 127.0.0.1.")] = Link.tcp,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=65535, help="Of the first line. [default: any that is free]")
    ] = None,
    state: Annotated[Path | None, typer.Option(metavar="FILE", help="Keep the physical truth here, as JSON.")] = None,
    seed: Seed = None,
    load: SimulatedLoad = None,
    shared_cabinet: SharedCabinet = False,
    device: SimulatedDevices = None,
    noise: Annotated[
        float, typer.Option(metavar="SHARE", help="This share of replies is late, lost, damaged or split.")
    ] = 0.0,
    echo: Annotated[bool, typer.Option("--echo", help="The serial adapters echo each request.")] = False,
    quirk: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=VALUE]",
            help="Make sound machines behave as real ones may: stale, bounce, slip, ramp, skew, "
            "break-trips-drive, bus-watchdog, gateway, leak, glitch or slow-plc. Repeatable.",
        ),
    ] = None,
    fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="STATION:FAULT:AFTER[:FOR]",
            help="Seconds after its first start: silence, knock, switch-glitch, ignore-stop, dead-sensor, "
            "choked-vent, dead-gauge, gauge-spike, low-load or stream-stall; on endurance machines, stalled-counter, "
            "power-loss or low-stress. Repeatable.",
        ),
    ] = None,
    *,
    source: Source,
) -> None:
    """Serve simulated machines in real time, until Ctrl-C."""
    from rig.cli.attend import on_signals
    from rig.cli.offline import layout_for
    from rig.files.campaign import read_campaign
    from rig.simulation.bench import SimulatedBench
    from rig.simulation.injection import injection_of, quirks_of
    from rig.simulation.lots import lot_for, require_cycles
    from rig.simulation.serve import listening, watch, write_files

    if not 0 <= noise <= 1:
        raise InputError(f"--noise {noise:g}: give a share from 0 to 1, such as 0.02.")
    if echo and link is Link.tcp:
        raise InputError("--echo is a fault of serial adapters. Add --link rtu.")
    if (on_serial := link in (Link.rtu, Link.ascii)) and port:
        raise InputError(f"--port: --link {link} uses a pseudo-terminal, which has none. Leave it out.")
    file = read_campaign(campaign)
    given = given_lives(lives, source) if lives else GivenLives([], [])
    require_cycles(given.lives, str(lives))
    lot, queue = lot_for(file, seed or 0, given.lives), file.campaign.queue
    warn(given.warnings)
    if lot.lives is None and len(given.lives) < len(queue):
        warn([f"{lives} has {len(given.lives)} of the {len(queue)} specimens. The rest will never break."])
    layout = replace(
        layout_for(file.campaign, stations, load, shared_cabinet, devices=device),
        framing="tcp" if link is Link.tcp else "ascii" if link is Link.ascii else "rtu",
        ring=True,
    )
    if quirk:
        layout = replace(layout, quirks=quirks_of(quirk, file.campaign.rig, layout.framing))
    bench = SimulatedBench(file.campaign, queue, lot, layout, time.monotonic)
    injections = [injection_of(text, bench) for text in fault or ()]
    for line in bench.lines.values():
        line.noise, line.echo = noise, echo

    def warn_of_dummy(name: str) -> None:
        needs_hands = "simulated_hands" in file.campaign.kind.station_keys.model_fields
        no_hands = "If its station in the bench file has no simulated_hands, add that. " * needs_hands
        mend = f"{no_hands}If this simulator was restarted under a specimen, end that one with rig remove."
        warn([f"{name} has started, and was told of no specimen, so NOTHING WILL BREAK on it. {mend}"])

    async def until_interrupted() -> None:
        interrupted = asyncio.Event()
        with on_signals(lambda _: interrupted.set()):
            async with listening(bench, on_serial, port) as links:
                write_files(bench, links, write_bench, state)
                say(f"Serving {', '.join(bench.machines)} until Ctrl-C. {write_bench} gives each device's unit.")
                for name, keys in links.items():
                    say(f"  {name}: " + (keys.get("serial") or f"{keys['host']}, port {keys['port']}"))
                say(f"In another terminal:\n  rig run {campaign} --bench {write_bench}")
                say(
                    "Or, to queue several campaigns, whose lives all come from this one's file:\n  rig "
                    f"serve --bench {write_bench}"
                )
                injecting = [asyncio.create_task(each.run()) for each in injections]
                await watch(bench, state, interrupted, warn_of_dummy)
                for task in injecting:
                    task.cancel()

    asyncio.run(until_interrupted())
