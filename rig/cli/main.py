"""The `rig` command."""

import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from analysis.errors import InputError
from rig.cli import (
    analyze,
    check,
    dashboard,
    demo,
    examples,
    export,
    journal,
    operate,
    plan,
    probe,
    replay,
    report,
    run,
    simulate,
    status,
)
from rig.cli.output import NotDone, say
from rig.journal.location import without_passwords

app = typer.Typer(
    help="Runs fatigue campaigns, logs every failure and run-out, and says accept, reject or continue.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    *(demo.demo, examples.init, check.check, plan.plan, probe.probe),
    *(run.run, simulate.simulate, replay.replay, status.status),
    *(operate.confirm, operate.hold, operate.resume, operate.remove, operate.stop),
    *(operate.note, operate.acknowledge, operate.correct, operate.pace, dashboard.dashboard, dashboard.test_alert),
    *(report.report, export.export, journal.log, journal.backup),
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


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(without_passwords(sys.argv[1:] if arguments is None else arguments), prog_name="rig")
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(2)
    except NotDone as error:
        say(f"Not done: {error}")
        sys.exit(error.exit_code)
