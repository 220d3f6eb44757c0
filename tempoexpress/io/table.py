"""Delimited text. What is written cannot turn into a formula in a spreadsheet, and reads back unchanged."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from tempoexpress.errors import TempoExpressError, about
from tempoexpress.io.files import replacing
from tempoexpress.io.text import lines_of, read_text
from tempoexpress.limits import MAX_CELLS

# A spreadsheet that splits at semicolons or tabs finds the start of a cell after each of them.
_CELL_START = r"(?<![^;\t])"
_FORMULA = r"(?='*[^\S\t\r\n]*[=+\-@\uff1d\uff0b\uff0d\uff20\t\r\n])"
_LIVE, _DEFUSED = re.compile(_CELL_START + _FORMULA), re.compile(f"{_CELL_START}'{_FORMULA}")
_STATED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)  # Excel's first line
_DELIMITERS = "\t;,|"  # commas come after the delimiters that go with decimal commas
_SAMPLE_LETTERS = 8192


class Row(NamedTuple):
    """The cells of a row, and its line in the file from 1."""

    line: int
    cells: list[str]


def read_table(path: Path) -> list[list[str]]:
    """The rows that are not empty, the header among them."""
    with about(path):
        rows = [row.cells for row in table_rows(read_text(path))]
    return [[_DEFUSED.sub("", cell) for cell in row] for row in rows]


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 CSV. Text that a spreadsheet would take for a formula gets an apostrophe."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        quoting = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        for row in chain([header], rows):
            cells = [_defused(cell) for cell in row]
            # Quotes keep a name's own spaces and delimiters from being taken for the table's.
            risky = any(isinstance(cell, str) and re.search(r"[;\t\r|]|^ ", cell) for cell in cells)
            (quoting if risky else writer).writerow(cells)


def _defused(cell: object) -> object:
    return _LIVE.sub("'", str(cell)) if isinstance(cell, str | Path) else cell


def table_rows(text: str) -> Iterator[Row]:
    """The rows that are not empty, one at a time, whatever the delimiter."""
    stated = _STATED_DELIMITER.match(text)
    delimiter = stated[1] if stated else _delimiter(text.lstrip()[:_SAMPLE_LETTERS])
    if text.count(delimiter) > MAX_CELLS:
        raise TempoExpressError(f"has more than the limit of {MAX_CELLS:,} cells. Save a shorter passage.")
    lines = lines_of(text[stated.end() :] if stated else text)
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield Row(line + bool(stated), cells)
            line = reader.line_num + 1
    except csv.Error:
        raise TempoExpressError(f"line {line} has a cell without an end. Close its quotes.") from None
    # An open quote takes in the rest of the file, and its rows would be lost without a word.
    if line > 1 and cells and cells[-1].count("\n") and text.count('"') % 2:
        raise TempoExpressError("has a quote that is never closed. Close it or take it out.")


def _delimiter(sample: str) -> str:
    """The one that cuts the most lines into the same number of cells. Failing all, runs of spaces."""
    lines = re.sub(r'"[^"]*"', "", sample).split("\n")[:40]

    def regularity(delimiter: str) -> float:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        return counts.total() + max(counts.values(), default=0) / 100

    best = max(_DELIMITERS, key=regularity)
    return " " if regularity(" ") >= 2 * regularity(best) + 2 else best if regularity(best) else ","
