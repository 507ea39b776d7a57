"""rig analyze"""

from collections.abc import Callable

from rig.cli.help_groups import grouped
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

_TASKS: dict[str, tuple[Callable[..., None], ...]] = {
    "Describe the lives": (fit.fit, choose.compare, choose.ranks, choose.survival),
    "S-N curves and fatigue limits": (design.design, woehler.woehler, staircase.staircase, next_stress.next_stress),
    "Accelerated tests": (accelerate.levels, accelerate.factor, accelerate.carry, accelerate.damage),
    "Accept or reject a lot": (sequential.sequential, demonstrate.demonstrate),
    "Several lots, failure modes, and wear": (groups.groups, modes.modes, degradation.degradation),
}
app = grouped(
    "Analyse the lives in a life table or a journal.",
    {task: [*map(with_option_groups, commands)] for task, commands in _TASKS.items()},
    name="analyze",
)
