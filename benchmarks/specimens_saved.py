"""How many specimens even levels, or a staircase, need to match the error of 24 that follow rig's suggestions.

The error is the root mean square, in ln(stress), of the estimated strength. The staircase is given the true sd as its
step, starts within two steps of the true median, and is credited with the better of its two estimates.
"""

import sys
from itertools import product

import numpy as np
from curve_lots import LOTS, RUN_OUT, Lot
from scipy import stats

import analysis
from analysis.errors import InputError
from analysis.lives import Exposure, Life
from analysis.next_stress import best_stress
from analysis.staircase.estimate import dixon_mood_sd

SPECIMENS, SIZES = 24, (12, 18, 24, 36, 54, 84, 132)
LOWEST, HIGHEST = 230, 450
EVEN = np.geomspace(HIGHEST, LOWEST, 6)
TRUTHS = {"Strength": LOTS["Strength"][0], "Random limit": LOTS["Random limit"][0], "Straight": Lot(-9, sigma=0.4)}
PROBABILITIES = (0.5, 0.25, 0.1, 0.02)
WANTED = list(product((RUN_OUT, 5e5), PROBABILITIES))


def specimen(lot, random, stress):
    (life,), (failed,), _ = lot.tested(random, [stress])
    return Life("", (Exposure(stress, life),), bool(failed))


def by_curve(lives, wanted):
    """ln of each strength. Where the strength curve is refused, a line is fitted; failing that, it is guessed."""
    for law in ("strength", "inverse-power"):
        try:
            fitted = analysis.fit(lives, distribution="lognormal", law=law, intervals="wald").fitted
            return np.log([fitted.strength(life, probability).stress for life, probability in wanted])
        except InputError:
            continue
    return np.full(len(wanted), np.log(EVEN).mean())


def suggested(lot, random, life, probability):
    lives = []
    for number in range(SPECIMENS):
        advice = best_stress(lives, life, probability, RUN_OUT, LOWEST, HIGHEST)
        lives.append(specimen(lot, random, advice.stress or EVEN[number % len(EVEN)]))
    return by_curve(lives, [(life, probability)])[0]


def on_even_levels(lot, random):
    lives = [specimen(lot, random, stress) for stress in np.resize(EVEN, SIZES[-1])]
    return [by_curve(lives[:size], WANTED) for size in SIZES]


def on_a_staircase(lot, random, life, median, sd):
    """For each size: by Dixon and Mood, and by the curve. It turns on whether a specimen outlasts the life wanted."""
    lives, failures, height, probabilities = [], [], random.uniform(-2, 2), np.array(PROBABILITIES)
    for _ in range(SIZES[-1]):
        lives.append(specimen(lot, random, median * np.exp(sd * height)))
        failures.append(lives[-1].total < life)
        height += -1 if failures[-1] else 1
    estimates = []
    for size in SIZES:
        # Dixon and Mood's estimate alone, since `staircase` would spend its time on likelihood intervals.
        x, broke = np.log([each.steps[0].stress for each in lives[:size]]), np.array(failures[:size])
        of_failures = 2 * broke.sum() <= size
        rarer = x[broke == of_failures]
        plain = rarer.mean() + sd * (
            0.5 - of_failures + stats.norm.ppf(probabilities) * dixon_mood_sd(rarer.var() / sd**2)
        )
        estimates.append([plain, by_curve(lives[:size], [(life, each) for each in probabilities])])
    return estimates


def error(estimates, truth):
    return np.sqrt(np.mean((np.array(estimates) - np.log(truth)) ** 2, axis=0))


def to_match(errors, wanted):
    """The errors are at SIZES."""
    errors = np.minimum.accumulate(errors)
    if not errors[-1] < wanted < errors[0]:
        return f"under {SIZES[0]}" if wanted >= errors[0] else f"over {SIZES[-1]}"
    return f"{np.exp(np.interp(-np.log(wanted), -np.log(errors), np.log(SIZES))):.0f}"


def main(campaigns=150):
    print(f"| Lot | Strength wanted | Error of {SPECIMENS} suggested | Even levels need | A staircase needs |")
    for name, lot in TRUTHS.items():
        random, truths = np.random.default_rng(1), {each: lot.strength(*each[::-1]) for each in WANTED}
        even = error([on_even_levels(lot, random) for _ in range(campaigns)], list(truths.values()))
        for life in dict(WANTED):
            median, low = truths[life, 0.5], truths[life, 0.1]
            sd = np.log(median / low) / stats.norm.ppf(0.9)
            stairs = error(
                [on_a_staircase(lot, random, life, median, sd) for _ in range(campaigns)],
                [truths[life, each] for each in PROBABILITIES],
            )
            for column, probability in enumerate(PROBABILITIES):
                own = error(
                    [suggested(lot, random, life, probability) for _ in range(campaigns)], truths[life, probability]
                )
                others = even[:, WANTED.index((life, probability))], stairs.min(axis=1)[:, column]
                needs = " | ".join(to_match(each, own) for each in others)
                print(f"| {name} | {probability:.0%} at {life:,.0f} | {own:.2%} | {needs} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
