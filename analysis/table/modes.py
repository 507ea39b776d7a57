"""A column of failure modes, which may stand in for the outcomes."""

from dataclasses import replace

from analysis.errors import InputError
from analysis.table import words
from analysis.table.grid import Grid, Row
from analysis.table.remarks import outcome_said


def with_outcomes_of_modes(grid: Grid, run_out: float | None) -> Grid:
    """Where nothing else gives the outcomes, a mode is a failure, and a word such as 'censored' is not."""
    if "mode" not in grid.headers:
        raise InputError("no column gives the failure modes. Head it 'mode', or name it with --by HEADER.")
    if run_out is not None or not grid.headers.keys().isdisjoint(words.OUTCOMES):
        return grid

    def with_status(row: Row) -> Row:
        said = "censored" if row["mark"] == ">" else outcome_said(row["mode"])
        if said is None and (words.is_blank(row["mode"]) or words.plain(row["mode"]) in (*words.NO_VALUE, "0")):
            raise InputError(
                f"{row.place}: '{grid.headers['mode']}' names no mode, and no column says whether it failed. "
                "Write 'censored' there for a run-out, or add a 'status' column."
            )
        # A mode may well be called C or S.
        if said in ("censored", "survived") and len(row["mode"]) == 1 and row["mark"] != ">":
            raise InputError(
                f"{row.place}: '{row['mode']}' could be a mode or a run-out. Spell it out, or add a 'status' column."
            )
        return replace(row, cells={**row.cells, "status": said if said in ("censored", "survived") else "failed"})

    return replace(grid, headers=grid.headers | {"status": grid.headers["mode"]}, rows=[*map(with_status, grid.rows)])
