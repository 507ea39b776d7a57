"""The risks and the appraisal of a plan, whichever its kind."""

from analysis.errors import InputError
from analysis.planning import exact
from analysis.planning.appraisal import Appraisal, appraise
from analysis.planning.limits import without_limits
from analysis.planning.optimize import optimize
from analysis.planning.over_a_range import appraise_over_the_range, risks_over_the_range
from analysis.planning.risks import Risks
from analysis.planning.setup import Setup
from analysis.planning.survey import Progress
from analysis.planning.trials import true_risks, with_other_scatters
from analysis.requirement.demonstration import FixedPlan
from analysis.requirement.pass_fail import PassFail
from analysis.requirement.plan import Requirement
from analysis.rule import Rule
from analysis.sequential import Plan


def risks_of_any(plan: Rule, setup: Setup, progress: Progress | None = None) -> Risks:
    """A plan that lacks limits is calibrated first, and they come with its risks."""
    if isinstance(plan, Requirement):
        return risks_over_the_range(plan, setup, progress=progress)
    if isinstance(plan, PassFail):
        return exact.exact_risks(plan, setup)
    assert isinstance(plan, Plan)
    return with_other_scatters(true_risks(plan, setup), plan, setup)


def appraise_any(plan: Rule, setup: Setup, seed: int = 0, progress: Progress | None = None) -> Appraisal:
    if isinstance(plan, Requirement):
        return appraise_over_the_range(plan, setup, seed, progress)
    if isinstance(plan, PassFail):
        return exact.appraise_exactly(plan, setup)
    assert isinstance(plan, Plan)
    return appraise(plan, setup, seed=seed)


def optimize_any(
    plan: Rule, setup: Setup, cut_off: int | None, seed: int = 0, progress: Progress | None = None
) -> Appraisal:
    """Of the plan with the best limits that hold both risks, whatever limits it had."""
    if isinstance(plan, Plan):
        return appraise(optimize(plan, setup, cut_off, seed=seed), setup, seed=seed)
    if isinstance(plan, FixedPlan):
        raise InputError("a demonstration has no limits to optimize. Leave out --optimize.")
    found = appraise_any(without_limits(plan, cut_off), setup, seed, progress)
    if not found.risks.hold:
        fixed = found.fixed_sample_size
        raise InputError(
            f"no plan of at most {found.plan.max_specimens} specimens was found to hold both risks; a fixed sample "
            f"takes {fixed or 'far more'}. Allow more specimens, or higher risks."
        )
    if (needed := found.plan.max_specimens or 0) > setup.specimens:
        raise InputError(
            f"a plan that holds both risks may take {needed:,} specimens, and there are {setup.specimens:,}. Add "
            "specimens, set the two lots further apart, or lengthen the run-out."
        )
    return found
