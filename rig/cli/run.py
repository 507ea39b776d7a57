"""rig run and rig serve"""

import asyncio
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.errors import InputError
from rig.cli.options import (
    DEFAULT_DB,
    AlertAfter,
    Db,
    Json,
    Metrics,
    Seed,
    SharedCabinet,
    SimulatedDevices,
    SimulatedLoad,
    Speed,
    Stations,
    Trace,
)
from rig.cli.output import say, warn

if TYPE_CHECKING:
    from rig.files.campaign import CampaignFile


def run(
    campaigns: Annotated[list[Path], typer.Argument(metavar="CAMPAIGN...", help="One campaign file, or several.")],
    bench: Annotated[Path | None, typer.Option(metavar="FILE", help="The bench file.")] = None,
    db: Db = DEFAULT_DB,
    simulate: Annotated[bool, typer.Option("--simulate", help="Use a simulated bench and a virtual clock.")] = False,
    stations: Stations = None,
    seed: Seed = None,
    speed: Speed = None,
    load: SimulatedLoad = None,
    shared_cabinet: SharedCabinet = False,
    device: SimulatedDevices = None,
    trace: Trace = None,
    alert_after: AlertAfter = 120.0,
    metrics: Metrics = None,
    as_json: Json = False,
) -> None:
    """Run campaigns to their end, or continue unfinished ones."""
    from rig.cli.logs import traced
    from rig.cli.offline import layout_for, run_and_answer
    from rig.files.campaign import read_campaign
    from rig.simulation.lots import lot_for

    files = [read_campaign(path) for path in campaigns]
    for file in files:
        warn(f"{file.source}: {warning}" for warning in (*file.spelling.doubts, *file.campaign.warnings()))
    if simulate:
        if metrics:
            raise InputError("--metrics goes with --bench only. Leave it out.")
        if bench or len(files) > 1:
            raise InputError("--simulate runs one campaign on a bench of its own. Give one, and leave out --bench.")
        (file,) = files
        layout = layout_for(file.campaign, stations, load, shared_cabinet, devices=device)
        with traced(trace):
            run_and_answer(db, file, file.campaign.queue, lot_for(file, seed or 0), layout, speed, as_json)
    elif bench is None:
        raise InputError("say which machines to use: --bench FILE for real ones, or --simulate.")
    elif shared_cabinet or device or (stations, seed, speed, load) != (None,) * 4:
        raise InputError("--stations, --seed, --speed, --load, --device and --shared-cabinet go with --simulate only.")
    else:
        _run_on_bench(files, bench, db, trace, alert_after, metrics, as_json)


def serve(
    bench: Annotated[Path, typer.Option(metavar="FILE", help="The bench file.")],
    db: Db = DEFAULT_DB,
    trace: Trace = None,
    alert_after: AlertAfter = 120.0,
    metrics: Metrics = None,
) -> None:
    """Watch a whole bench and run its queue, until you stop it."""
    _run_on_bench([], bench, db, trace, alert_after, metrics, as_json=False)


def _run_on_bench(
    files: "list[CampaignFile]",
    bench: Path,
    db: str,
    trace: Path | None,
    alert_after_s: float,
    metrics: str | None,
    as_json: bool,
) -> None:
    """With no files, it serves."""
    from rig.alerts import alerting, services
    from rig.cli.attend import interruptible, kept_awake, require_clean_end
    from rig.cli.logs import logged, traced
    from rig.cli.offline import answer
    from rig.cli.risks import enrolments
    from rig.commissioning.cautions import bench_cautions
    from rig.control.clock import Clock
    from rig.control.controller import Controller
    from rig.control.wiring import Wiring
    from rig.files.bench import read_bench
    from rig.journal.ownership import owned
    from rig.metrics import served
    from rig.views.status import read_status

    wiring = Wiring(read_bench(bench))
    alerted = services()
    warn(bench_cautions(wiring.file))
    with traced(trace), owned(db) as database:
        controller, wanted = Controller(database, wiring, Clock()), enrolments(database, files, wiring.file)

        async def control() -> None:
            with logged(controller), alerting(controller, alerted, alert_after_s), interruptible(controller):
                await (controller.run(wanted) if files else controller.serve())

        with served(metrics, controller, wiring), kept_awake():
            asyncio.run(control())
        advice = f"The same command takes {'the campaign' if files else 'any unfinished campaign'} up again."
        require_clean_end(controller, advice, serves=not files)
        if not controller.schedulers:
            say(f"Nothing to do: this has been run to its end in {database.place}. For a new lot, change its name.")
        answer([read_status(database, file.campaign.name).campaigns[0] for file in files], as_json)
