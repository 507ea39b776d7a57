"""rig simulate"""

import asyncio
import time
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from rig.cli.lives import GivenLives, Source, given_lives
from rig.cli.option_groups import with_option_groups
from rig.cli.options import CampaignPath, Seed, SharedCabinet, SimulatedLoad, Stations
from rig.cli.output import say, warn


class Link(StrEnum):
    tcp = "tcp"
    rtu = "rtu"


@with_option_groups
def simulate(
    campaign: CampaignPath,
    write_bench: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the bench file for rig run.")],
    stations: Stations = None,
    lives: Annotated[
        str | None, typer.Option(metavar="FILE", help="A life table: specimen n gets its n-th life.")
    ] = None,
    link: Annotated[Link, typer.Option(help="Modbus TCP on 127.0.0.1, or RTU on a pseudo-terminal.")] = Link.tcp,
    state: Annotated[Path | None, typer.Option(metavar="FILE", help="Keep the physical truth here, as JSON.")] = None,
    seed: Seed = None,
    load: SimulatedLoad = None,
    shared_cabinet: SharedCabinet = False,
    *,
    source: Source,
) -> None:
    """Serve simulated machines in real time, until Ctrl-C."""
    from rig.cli.attend import on_signals
    from rig.cli.offline import layout_for
    from rig.files.campaign import read_campaign
    from rig.simulation.bench import SimulatedBench
    from rig.simulation.lots import lot_for, require_cycles
    from rig.simulation.serve import serve

    file = read_campaign(campaign)
    given = given_lives(lives, source) if lives else GivenLives([], [])
    require_cycles(given.lives, str(lives))
    lot, queue = lot_for(file, seed or 0, given.lives), file.campaign.queue
    warn(given.warnings)
    if lot.lives is None and len(given.lives) < len(queue):
        warn([f"{lives} has {len(given.lives)} of the {len(queue)} specimens. The rest will never break."])
    bench = SimulatedBench(
        file.campaign, queue, lot, layout_for(file.campaign, stations, load, shared_cabinet), time.monotonic
    )

    def ready() -> None:
        say(f"Serving {', '.join(bench.machines)} until Ctrl-C. In another terminal:")
        say(f"rig run {campaign} --bench {write_bench}")

    async def until_interrupted() -> None:
        interrupted = asyncio.Event()
        with on_signals(lambda _: interrupted.set()):
            await serve(bench, "tcp" if link is Link.tcp else "rtu", write_bench, state, interrupted, ready)

    asyncio.run(until_interrupted())
