"""The rows of a table under named columns. A cell that cannot be read is named with its line."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from tempoexpress.formats.cells import is_time
from tempoexpress.formats.columns import ADD_HEADER, Layout, named_layout, unnamed_layout
from tempoexpress.formats.lines import check_count
from tempoexpress.formats.table import Row
from tempoexpress.formats.text import quoted
from tempoexpress.limits import MAX_NOTES
from tempoexpress.messages import TempoExpressError
from tempoexpress.model import Bools, Floats

TITLE_ROWS = 50

_COMMENT = re.compile(r"#(?![A-Z]{1,9}[!?/]|#+$|\d+$)|\\$")  # not #REF!; the backslash is Audacity's
_RESTS = ("r", "rest")


@dataclass(frozen=True)
class Sheet:
    layout: Layout
    rows: list[Row]

    def cells(self, role: str) -> list[str]:
        """Empty where a row is short, or the column is absent."""
        if role not in self.layout:
            return [""] * len(self.rows)
        place = self.layout[role].place
        return [cells[place] if place < len(cells) else "" for _, cells in self.rows]

    def values(self, role: str, read: Callable[[str], float], mend: str) -> Floats:
        values = []
        for index, cell in enumerate(self.cells(role)):
            try:
                values.append(read(cell))
            except ValueError:
                raise self._fault(index, role, mend) from None
        return np.array(values)

    def require(self, sound: Bools, role: str, mend: str) -> None:
        if not sound.all():
            raise self._fault(int(sound.argmin()), role, mend)

    def _fault(self, index: int, role: str, mend: str) -> TempoExpressError:
        cell = self.cells(role)[index]
        found = f"the {role} {quoted(cell)}" if cell else f"no {role}"
        return TempoExpressError(f"line {self.rows[index].line} has {found}. {mend}")


def notes_sheet(rows: Iterator[Row]) -> Sheet:
    """The rows that are notes: no titles, comments, rests or repeated headers."""
    rows = (Row(line, [cell.strip() for cell in cells]) for line, cells in rows)
    head = list(islice(rows, TITLE_ROWS))
    header, layout, head = _split_head(head)
    kept = (row for row in chain(head, rows) if row.cells != header and not _COMMENT.match(row.cells[0]))
    body = list(islice(kept, MAX_NOTES + 1))
    check_count(len(body))
    if layout:
        _check_widths(header, body)
    layout = layout or unnamed_layout(body)
    place = layout["pitch"].place
    body = [row for row in body if "".join(row.cells[place : place + 1]).lower() not in _RESTS]
    if not body:
        raise TempoExpressError("holds no notes, only a header. Add a line for each note.")
    return Sheet(layout, body)


def _split_head(head: list[Row]) -> tuple[list[str], Layout | None, list[Row]]:
    """The header, if there is one, and the rows that are no titles. A row that may be a note stays."""
    fault, numeric = None, []
    for index, (_, cells) in enumerate(head):
        if sum(map(is_time, cells[:20])) >= 2:
            numeric.append(index)
            continue
        try:
            if layout := named_layout(cells[:1000]):
                above = [head[i] for i in numeric if all(map(is_time, head[i].cells[:1]))]  # sorted there
                return cells, layout, above + head[index + 1 :]
        except TempoExpressError as error:  # unless it was a title, and the header is still to come
            fault = error
    if fault or not numeric:
        raise fault or TempoExpressError(f"is not a table of notes. {ADD_HEADER}")
    first = numeric[0]
    damaged = [row for row in head[:first] if any(map(is_time, row.cells[:2])) and any(row.cells[2:3])]
    return [], None, damaged + head[first:]


def _check_widths(header: list[str], rows: list[Row]) -> None:
    if header[-1] == "pitch_bend":  # Basic Pitch lists any number of bends at the end of a row
        return
    for line, cells in rows:
        if any(map(is_time, cells[len(header) :])):
            raise TempoExpressError(
                f"line {line} has more numbers than the header has columns. "
                "Name every column, and write decimals with a point if commas part the columns."
            )
