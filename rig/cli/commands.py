"""Every command of `rig`, in the order of its help."""

from importlib.metadata import version
from typing import Annotated

import typer

from rig.cli import (
    analyze,
    campaigns,
    check,
    dashboard,
    demo,
    examples,
    export,
    journal,
    measurements,
    operate,
    plan,
    probe,
    replay,
    report,
    run,
    simulate,
    specimens,
    status,
)

app = typer.Typer(
    help="Runs fatigue campaigns, logs every failure and run-out, and says accept, reject or continue.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    *(demo.demo, examples.init, check.check, plan.plan, probe.probe),
    *(run.serve, campaigns.submit, campaigns.amend, campaigns.reorder, campaigns.close, campaigns.campaigns),
    *(run.run, simulate.simulate, replay.replay, status.status, status.shift),
    *(operate.measure, operate.confirm, operate.hold, operate.resume, operate.remove, operate.set_aside, operate.stop),
    *(operate.out_of_service, operate.in_service, operate.reload, operate.note, operate.acknowledge),
    *(specimens.choose, specimens.examine, specimens.retest, specimens.correct),
    *(operate.pace, dashboard.dashboard, dashboard.test_alert),
    *(
        report.report,
        report.verify,
        report.catalogue,
        export.export,
        measurements.plot,
        measurements.calibrations,
        journal.log,
        journal.backup,
    ),
):
    app.command()(command)
app.add_typer(analyze.app, name="analyze")


def _show_version(asked: bool) -> None:
    if asked:
        print(version("fatigue-rig"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    pass
