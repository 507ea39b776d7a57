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
from rig.cli.help_groups import grouped

app = grouped(
    "Runs fatigue campaigns, logs every failure and run-out, and says accept, reject or continue.",
    {
        "First steps": (demo.demo, examples.init, check.check, run.run),
        "For the technician": (
            *(dashboard.dashboard, status.status, status.shift, journal.log),
            *(operate.measure, operate.confirm, operate.hold, operate.stop, operate.resume),
            *(operate.remove, operate.set_aside, specimens.examine, operate.note, operate.acknowledge),
        ),
        "For the engineer: campaigns": (
            *(plan.plan, campaigns.submit, campaigns.campaigns, campaigns.amend, campaigns.reorder, campaigns.close),
            *(specimens.choose, specimens.retest, specimens.correct),
        ),
        "For the engineer: results": (
            *(report.report, report.verify, report.catalogue),
            export.export,
            measurements.plot,
            analyze.app,
        ),
        "For whoever keeps the bench": (
            *(probe.probe, run.serve, operate.reload, operate.out_of_service, operate.in_service),
            *(measurements.calibrations, dashboard.test_alert, journal.backup),
        ),
        "With no machines": (simulate.simulate, replay.replay, operate.pace),
    },
)


def _show_version(asked: bool) -> None:
    if asked:
        print(version("fatigue-rig"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    pass
