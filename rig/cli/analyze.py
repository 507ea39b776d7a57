"""rig analyze"""

import typer

from rig.cli.life_data import (
    accelerate,
    choose,
    degradation,
    demonstrate,
    design,
    fit,
    groups,
    modes,
    next_stress,
    sequential,
    staircase,
    woehler,
)
from rig.cli.option_groups import with_option_groups

app = typer.Typer(help="Analyse the lives in a life table or a journal.", no_args_is_help=True, rich_markup_mode=None)
for command in (
    *(fit.fit, choose.compare, choose.ranks, choose.survival, staircase.staircase),
    *(accelerate.levels, accelerate.factor, accelerate.carry, accelerate.damage, sequential.sequential),
    *(demonstrate.demonstrate, design.design, woehler.woehler, groups.groups, next_stress.next_stress),
    *(modes.modes, degradation.degradation),
):
    app.command()(with_option_groups(command))
