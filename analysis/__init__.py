"""Life data, distributions, fits and sequential tests. Usable alone, from a script or a notebook."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from analysis.fitting.entry import fit

__all__ = ["fit"]


def __getattr__(name: str) -> object:
    # On first use, so that a command that stops a machine does not wait for NumPy and SciPy.
    if name != "fit":
        raise AttributeError(f"module 'analysis' has no attribute '{name}'")
    from analysis.fitting.entry import fit

    globals()[name] = fit
    return fit
