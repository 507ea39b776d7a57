"""What a reader of lives from paths should be told before trusting them."""

import numpy as np
from scipy.special import fdtrc

from analysis.degradation.paths import FORMS, Paths, usable

_DIFFERS = 0.05
_FAR = 2.0
_CORRELATED = 0.15
_BENDS = 0.01
_MOST_NAMED = 8


def warnings_of(found: Paths) -> list[str]:
    rows, form = list(zip(found.readings, found.paths, found.crossings, strict=True)), FORMS[found.form]
    about = {
        "Too few readings for a path, so taken as they were last seen": [r.specimen for r, path, _ in rows if not path],
        "These paths do not head for the threshold, and are censored at their last readings": [
            r.specimen for r, path, c in rows if path and c.status == "censored"
        ],
        "These paths do not head for the threshold, but a reading passed it, and that is taken as the life": [
            r.specimen for r, path, c in rows if path and c.life == c.observed and c.lower is None and path.freedom
        ],
        "Readings of 0 or less have no logarithm, and are left out of these paths": [
            r.specimen for r, *_ in rows if (~usable(r, form) & (r.life > 0)).any()
        ],
        "Extrapolation: these lives are over twice their last readings, so they rest on the choice of path": [
            r.specimen for r, _, c in rows if c.life > _FAR * r.life[-1]
        ],
        "These paths' slopes cannot be told from 0, so their lives have no upper bound": [
            c.specimen for c in found.crossings if c.upper == np.inf
        ],
    }
    warnings = [f"{what}: {named(names)}." for what, names in about.items() if names]
    if ratios := [c.life / c.observed for c in found.crossings if c.observed]:
        if abs(excess := float(np.mean(ratios)) - 1) > _DIFFERS:
            warnings.append(
                f"The {found.form} path {'over' if excess > 0 else 'under'}states the {len(ratios)} observed crossings "
                f"by {abs(excess):.0%} on average. Try another --path."
            )
        elif (worst := max(abs(each - 1) for each in ratios)) > 4 * _DIFFERS:
            warnings.append(f"A path's life and its observed crossing differ by {worst:.0%}. Look at them with --plot.")
    if (p_value := _bend(found)) < _BENDS:
        warnings.append(
            f"The readings bend away from the {found.form} path (p = {p_value:.1g}). A wrong path biases every life, "
            "and no interval allows for that. Try another --path."
        )
    if found.correlation > max(_CORRELATED, 2 / np.sqrt(sum(c.readings for c in found.crossings))):
        warnings.append(
            f"Readings stray from their paths in runs (correlation {found.correlation:.2f}). The paths' errors are "
            "widened for that, but can still be far too small."
        )
    if all(c.standard_error is None for c in found.crossings) and any(c.status == "failed" for c in found.crossings):
        warnings.append("No path has a reading to spare, so the paths' errors are unknown, and no interval holds them.")
    return warnings


def named(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)


def _bend(found: Paths) -> float:
    """The p-value of a square term with one sign in most paths; for a lone specimen, of its own."""
    scores, freedom = [], 0
    for path in found.paths:
        if path and path.freedom > 1 and np.abs(path.residuals).max() > 1e-9 * np.abs(path.line.at(path.x)).max():
            x = path.x / np.abs(path.x).max()
            terms = np.vander(x, 2)[:, : 2 - path.through_zero]
            square = x * x - terms @ np.linalg.lstsq(terms, x * x, rcond=None)[0]
            if (size := np.linalg.norm(square)) > 1e-9:
                scores.append(float(square @ path.residuals / size / np.linalg.norm(path.residuals)))
                freedom = path.freedom - 1
    if len(scores) == 1:
        widening = (1 + found.correlation) / (1 - found.correlation)
        return float(fdtrc(1, freedom, freedom * scores[0] ** 2 / max(1 - scores[0] ** 2, 1e-12) / widening))
    if not scores:
        return 1.0
    return float(fdtrc(1, len(scores) - 1, len(scores) * np.mean(scores) ** 2 / max(np.var(scores, ddof=1), 1e-12)))
