"""A help page that lists its commands under headings."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import typer
from typer.core import TyperGroup

Command = Callable[..., None] | typer.Typer


class _UnderHeadings(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """A summary is its whole first paragraph, wrapped, where the usual list would cut it short."""
        width, rows = max(map(len, self.commands)), dict[str, list[tuple[str, str]]]()
        for name, command in self.commands.items():
            summary = inspect.cleandoc(command.help or "").partition("\n\n")[0]
            rows.setdefault(getattr(command, "rich_help_panel", ""), []).append((name.ljust(width), summary))
        for heading, its in rows.items():
            with formatter.section(heading):
                formatter.write_dl(its)


def grouped(summary: str, groups: Mapping[str, Sequence[Command]], name: str | None = None) -> typer.Typer:
    app = typer.Typer(
        name=name,
        cls=_UnderHeadings,
        help=summary,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for heading, commands in groups.items():
        for command in commands:
            if isinstance(command, typer.Typer):
                app.add_typer(command, rich_help_panel=heading)
            else:
                app.command(rich_help_panel=heading)(command)
    return app
