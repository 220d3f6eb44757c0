"""The CSV files that list examples. Errors name no file: callers wrap them in `errors.about`."""

import math
from collections.abc import Sequence
from pathlib import Path

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.table import read_table


def find_columns(path: Path, names: Sequence[str]) -> list[dict[str, str]]:
    """The rows under the first header that has all of `names`, by column; none if there is no such header."""
    rows = [[cell.strip() for cell in row] for row in read_table(path)]
    for start, row in enumerate(rows, 1):
        header = [cell.lower() for cell in row]
        if set(names) <= set(header):
            return [dict(zip(header, cells + [""] * len(header), strict=False)) for cells in rows[start:]]
    return []


def read_columns(path: Path, names: Sequence[str]) -> list[dict[str, str]]:
    """Like `find_columns`, but a table without those columns is an error."""
    if rows := find_columns(path, names):
        return rows
    raise TempoExpressError(f"lists no examples. It needs the header {','.join(names)} and rows under it.")


def named_file(table: Path, cell: str) -> Path:
    """The file that a cell names, relative to the folder of the table."""
    if not cell or not (table.parent / cell).is_file():
        raise TempoExpressError(f'names "{cell}", which is not a file. Give paths from the table\'s folder.')
    return table.parent / cell


def number(cell: str, column: str) -> float:
    """The finite number in a cell, with a decimal point or comma."""
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise TempoExpressError(f'has "{cell}" in its {column} column. Put a number there.')
    return value


def positive_number(cell: str, column: str) -> float:
    """The number in a cell, which must be above 0."""
    if (value := number(cell, column)) <= 0:
        raise TempoExpressError(f'has "{cell}" in its {column} column. Put a number above 0 there.')
    return value
