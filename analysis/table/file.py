"""Opens a table's file, which is text or a workbook."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from analysis.errors import InputError
from analysis.table.grid import Grid, text_grid, workbook_grid
from analysis.table.header import Naming
from analysis.text import ARCHIVE_MARK, OLD_OFFICE_MARK, decoded, read_bytes

MAX_MEGABYTES = 20


@contextmanager
def table_file(path: str | Path, sheet: str | None, encoding: str | None) -> Iterator[Callable[[Naming], Grid]]:
    """Gives the function that finds its grid. Any refusal within names the file, and the sheet once that is known."""
    data = read_bytes(Path(path), MAX_MEGABYTES)
    is_workbook = data.startswith((ARCHIVE_MARK, OLD_OFFICE_MARK))
    text = None if is_workbook else decoded(data, Path(path), encoding, "give --encoding")
    place = str(path)

    def grid_by(naming: Naming) -> Grid:
        nonlocal place
        if text is None:
            from analysis.table.workbook import sheets

            name, grid = workbook_grid(sheets(data, sheet), naming)
            place += f": sheet '{name}'"
            return grid
        if sheet is not None:
            raise InputError("it is a text file, and has no sheets. Leave out --sheet.")
        return text_grid(text, naming)

    try:
        yield grid_by
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
