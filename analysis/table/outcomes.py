"""Each row's outcome: failed, censored or survived."""

from analysis.errors import InputError
from analysis.table import words
from analysis.table.grid import Grid, Row


def outcomes(grid: Grid) -> tuple[dict[int, str], list[str]]:
    """By line, with warnings."""
    for column, opposite in (("failed", "censored"), ("censored", "failed")):
        if column in grid.headers:
            answers = {words.plain(row[column]) for row in grid.rows}
            return {row.line: _answered(row, column, opposite, answers, grid) for row in grid.rows}, []
    found = {row.line: _status(row) for row in grid.rows}
    blank = [row for row in grid.rows if not row["status"]]
    # Marking only the run-outs is usual. Any other blank may be a slip, or a formula that was never worked out.
    written = {found[row.line] for row in grid.rows if row["status"]}
    if blank and "status" in grid.headers and (not written or "failed" in written):
        return found, [f"Rows with no status ({len(blank)}, the first on {blank[0].place}) are taken as failures."]
    return found, []


def _answered(row: Row, column: str, opposite: str, answers: set[str], grid: Grid) -> str:
    """Under a header that asks a question of each specimen."""
    answer = words.plain(row[column])
    # S is 'sim' to some and 'suspended' to others; an N beside it shows which.
    if answer in words.YES or (answer == "s" and "n" in answers):
        is_so = True
    elif answer in words.NO:
        is_so = False
    elif len(answer) > 1 and (status := words.status_named(answer)):
        return status
    else:
        raise _unclear(row, column, grid)
    if answer:
        is_clear = row[column][0].isalnum()  # -1 is some programs' code for left censoring
    else:  # a blank means no only where nothing else does
        others_say_no = any(each and (each in words.NO or words.status_named(each) == opposite) for each in answers)
        is_clear = row[column] in ("", "-") and not others_say_no
    if not is_clear:
        raise _unclear(row, column, grid)
    return column if is_so else opposite


def _unclear(row: Row, column: str, grid: Grid) -> InputError:
    return InputError(f"{row.place}: '{row[column]}' under '{grid.headers[column]}' is unclear. Write 1 or 0.")


def _status(row: Row) -> str:
    if not row["status"]:
        return "failed"
    if status := words.status_named(row["status"]):
        return status
    if (answer := words.plain(row["status"])) and answer in (*words.YES, *words.NO):
        raise InputError(
            f"{row.place}: the status '{row['status']}' could mean either outcome. Head the column 'failed' if 1 or "
            "yes is a failure, or 'censored' if it is a run-out; or say so with --column failed=HEADER."
        )
    raise InputError(f"{row.place}: the status '{row['status']}' is not known. Write failed, censored or survived.")
