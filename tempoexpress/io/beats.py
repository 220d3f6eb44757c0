"""Beat files: a time on each line, as typed or as Audacity, Sonic Visualiser or a spreadsheet exports it.

Times are seconds or clock times such as 1:02.5. Where the other cells number the beats within their bars
(`1 2 3 4 1`, or `7.1 7.2`), they give the metre too.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from tempoexpress.errors import TempoExpressError, about
from tempoexpress.io import cells
from tempoexpress.io.table import Row, table_rows
from tempoexpress.io.text import quoted, read_text
from tempoexpress.limits import MAX_BEATS
from tempoexpress.model import Beats, Metre

_COMMENT = re.compile(r'^[ \t"]*(?:#(?![A-Z/0]+[!?]|N/A)|//|%|```).*', re.MULTILINE)  # but not #VALUE!
_DECIMAL_COMMA = re.compile(r"\s*-?[\d:]+,\d+\s*")
_TIME_HEADING = re.compile(r"\b(?:time|times|timestamp|seconds|secs?|s|ms|milliseconds|onset|start)\b")
_MILLISECONDS = re.compile(r"\b(?:ms|milliseconds)\b")
_BEAT_LABEL = re.compile(r"(?:\d+[.,:|])?(\d\d?)")
_MOST_TITLE_ROWS = 10
_LONGEST_BAR = 12


def read_beats(path: Path) -> Beats:
    """The beats in a text file. Raises if a line holds no time, or the times do not rise."""
    with about(path):
        rows = _rows(read_text(path))
        first = next((k for k, row in enumerate(rows) if any(map(_is_time, row.cells[:2]))), len(rows))
        if first == len(rows) or first > _MOST_TITLE_ROWS:
            raise TempoExpressError("holds no beats. Give one time in seconds on each line.")
        headings = [re.sub(r"[\W_]+", " ", cell.lower()) for cell in rows[first - 1].cells] if first else []
        rows = rows[first:]
        column, unit_seconds = _time_column(headings, rows)
        times = [unit_seconds * _time(row, column) for row in rows]
        for row, (before, time) in zip(rows[1:], pairwise(times), strict=True):
            if time <= before:
                raise TempoExpressError(
                    f"the beats are out of order: line {row.line} has {time:g} s, after {before:g} s. "
                    "Sort them and give each once."
                )
        return Beats.of(times, _metres(rows, column))


def _rows(text: str) -> list[Row]:
    text = _COMMENT.sub("", text)
    lines = [
        Row(number, [line]) for number, line in enumerate(text.split("\n", MAX_BEATS), 1) if line.strip()
    ]
    if len(lines) >= MAX_BEATS:
        raise TempoExpressError(f"has more than the limit of {MAX_BEATS:,} beats. Save a shorter passage.")
    # A lone column with decimal commas would be split at them.
    body = [row.cells[0] for row in lines if re.match(r"\s*-?\d", row.cells[0])]
    if body and all(_DECIMAL_COMMA.fullmatch(line) or line.strip().isdigit() for line in body):
        return lines
    # Audacity puts a label's frequency range on a line of its own, after a backslash.
    rows = [row for row in table_rows(text) if row.cells[0].strip() != "\\"]
    if len(rows) == 1 and all(map(_is_time, rows[0].cells)):
        return [Row(rows[0].line, [cell]) for cell in rows[0].cells]
    return rows


def _is_time(cell: str) -> bool:
    return cells.is_time(cell.strip())


def _time_column(headings: Sequence[str], rows: Sequence[Row]) -> tuple[int, float]:
    """The column of the times, and their unit in seconds."""
    for column, heading in enumerate(headings):
        if _TIME_HEADING.search(heading):
            return column, 1e-3 if _MILLISECONDS.search(heading) else 1.0
    columns = list(zip(*(row.cells for row in rows), strict=False))
    timed = [k for k, column in enumerate(columns) if _is_time(column[0])]
    # A column of whole numbers before one of fractions only counts the beats.
    fractional = [k for k in timed if not all(cell.strip().isdigit() for cell in columns[k])]
    return (fractional or timed or [0])[0], 1.0


def _time(row: Row, column: int) -> float:
    cell = row.cells[column].strip() if column < len(row.cells) else ""
    if not _is_time(cell):
        raise TempoExpressError(f"line {row.line} has {quoted(cell)} where a time in seconds should be.")
    return cells.seconds(cell)


def _metres(rows: Sequence[Row], time_column: int) -> tuple[Metre, ...]:
    """From the first column that counts up from 1 in every bar; none if there is no such column."""
    for k, column in enumerate(zip(*(row.cells for row in rows), strict=False)):
        labels = [_BEAT_LABEL.fullmatch(cell.strip().removesuffix(".0")) for cell in column]
        counts = [int(label[1]) for label in labels if label]
        if k == time_column or len(counts) < len(rows) or max(counts) > _LONGEST_BAR:
            continue
        if metres := counted_metres(counts):
            return metres
    return ()


def counted_metres(counts: Sequence[int]) -> tuple[Metre, ...]:
    """The metres of beats that are numbered from 1 in each bar; none if the numbers do not count so."""
    bar_lines = [beat for beat, count in enumerate(counts) if count == 1]
    if len(bar_lines) < 2 or max(counts) < 2 or any(b not in (1, a + 1) for a, b in pairwise(counts)):
        return ()
    metres: list[Metre] = []
    for start, stop in pairwise(bar_lines):
        if not metres or metres[-1].numerator != stop - start:
            metres.append(Metre(stop - start, 4, float(start)))
    # Six, nine or twelve beats to the bar would be read as compound time, whose beat is another.
    return () if any(metre.compound for metre in metres) else tuple(metres)
