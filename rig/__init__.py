"""The application: campaigns, stations, the scheduler, the journal and the command line. Scripts start from `Lab`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rig.lab.lab import Lab

__all__ = ["Lab"]


def __getattr__(name: str) -> object:
    # On first use, so that a command that stops a machine does not wait for the database's libraries.
    if name != "Lab":
        raise AttributeError(f"module 'rig' has no attribute '{name}'")
    from rig.lab.lab import Lab

    return Lab
