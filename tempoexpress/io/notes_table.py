"""A table of played notes: our CSV as any spreadsheet saves it, or Audacity and Sonic Visualiser labels.

Times come back in seconds and pitches as MIDI numbers. Nothing is guessed where two readings are possible,
and a cell that cannot be read is named with its line.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.cells import AmbiguousNumberError, is_time, milliseconds, note_name, number, seconds
from tempoexpress.io.columns import ADD_HEADER, LOWEST_PITCH, Layout, named_layout, unnamed_layout
from tempoexpress.io.lines import check_count, check_seconds
from tempoexpress.io.table import Row, table_rows
from tempoexpress.io.text import quoted
from tempoexpress.limits import MAX_NOTES
from tempoexpress.model import Bools, Floats, Performance
from tempoexpress.model.pitch import midi

TITLE_ROWS = 50

_COMMENT = re.compile(r"#(?![A-Z]{1,9}[!?/]|#+$|\d+$)|\\$|```")  # not #REF!; the backslash is Audacity's
_RESTS = ("r", "rest")
_BLANKS = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-")
_LONGEST_USUAL_SECONDS = 45
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_HERTZ = "Give 17 to 12,500 Hz."
_PITCHES = f"Give a MIDI number from {LOWEST_PITCH} to 127, or a name such as C4 or Bb3."


@dataclass(frozen=True)
class Sheet:
    """The rows of a table, with the column that plays each role, such as "onset"."""

    layout: Layout
    rows: list[Row]

    def cells(self, role: str) -> list[str]:
        """Empty where a row is short, or the column is absent."""
        if role not in self.layout:
            return [""] * len(self.rows)
        place = self.layout[role].place
        return [cells[place] if place < len(cells) else "" for _, cells in self.rows]

    def values(self, role: str, read: Callable[[str], float], mend: str) -> Floats:
        """A column as numbers. Where `read` fails, the error names the cell and gives `mend`."""
        values = []
        for index, cell in enumerate(self.cells(role)):
            try:
                values.append(read(cell))
            except AmbiguousNumberError as error:
                raise self._fault(index, role, error.MEND) from None
            except ValueError:
                raise self._fault(index, role, mend) from None
        return np.array(values)

    def require(self, sound: Bools, role: str, mend: str) -> None:
        """Refuse the first row that is not `sound`."""
        if not sound.all():
            raise self._fault(int(sound.argmin()), role, mend)

    def _fault(self, index: int, role: str, mend: str) -> TempoExpressError:
        cell = self.cells(role)[index]
        found = f"the {role} {quoted(cell)}" if cell else f"no {role}"
        return TempoExpressError(f"line {self.rows[index].line} has {found}. {mend}")


def table_notes(text: str) -> Performance:
    """The notes in the order of the rows. They may still overlap."""
    sheet = notes_sheet(table_rows(text))
    onset, offset = _times(sheet)
    return Performance.of(onset, offset, _pitches(_without_counter(sheet)), _velocities(sheet))


def _times(sheet: Sheet) -> tuple[Floats, Floats]:
    end = "offset" if "offset" in sheet.layout else "duration"
    in_ms = [role for role in ("onset", end) if sheet.layout[role].unit == "ms"]
    from_ms = milliseconds(cell for role in in_ms for cell in sheet.cells(role))
    onset, ending = (
        sheet.values(role, from_ms, "Give a time in milliseconds, such as 1250.")
        if role in in_ms
        else sheet.values(role, seconds, "Give a time in seconds, such as 1.25.")
        for role in ("onset", end)
    )
    check_seconds(onset.max())
    _check_marks(sheet, [role for role in ("onset", end) if role not in in_ms])
    offset = ending if end == "offset" else onset + ending
    sheet.require(onset >= 0, "onset", "Times count from 0, the start of the recording.")
    sheet.require(offset >= onset, end, "A note cannot end before its onset. Lengths go under duration.")
    if len(points := np.unique(onset)) > 1 and (offset == onset).all():  # point labels last until the next
        offset = np.append(points, 2 * points[-1] - points[-2])[np.searchsorted(points, onset) + 1]
    if np.sort(offset - onset)[len(onset) // 2] > _LONGEST_USUAL_SECONDS and len(onset) > 1:
        raise TempoExpressError(
            f"most of its notes last over {_LONGEST_USUAL_SECONDS} s. Give times in seconds, "
            "or name the columns onset_ms and offset_ms."
        )
    return onset, offset


def _check_marks(sheet: Sheet, roles: list[str]) -> None:
    """Where a table has both points and commas, 1,234 could be either number."""
    if {cell.rstrip("0123456789")[-1:] for role in roles for cell in sheet.cells(role)} >= {",", "."}:
        for role in roles:
            clear = np.array([not _THOUSANDS.fullmatch(cell) for cell in sheet.cells(role)])
            sheet.require(clear, role, "The table mixes decimal points and commas. Use one of the two.")


def _without_counter(sheet: Sheet) -> Sheet:
    """Pass over a `note` column that counts the rows. Refuse one that contradicts a column of Hz."""
    rival, cells = sheet.layout.get("rival pitch"), sheet.cells("pitch")
    if rival is None or not all(map(is_time, cells)):
        return sheet
    other, notes = replace(sheet, layout={**sheet.layout, "pitch": rival}), sheet.values("pitch", seconds, "")
    steps = np.diff(np.sort(notes))
    if notes.min() < LOWEST_PITCH or (steps.all() and np.sum(steps == 1) > len(steps) / 2):
        return other
    if rival.unit == "hz" and all(map(is_time, other.cells("pitch"))):
        from_hertz = midi(np.maximum(other.values("pitch", seconds, ""), 1))
        if np.median(np.abs(from_hertz - notes)) > 1:
            raise TempoExpressError(
                "its note column and its frequencies give different pitches. Name the right column pitch, "
                "or pitch_hz for frequencies."
            )
    return sheet


def _pitches(sheet: Sheet) -> Floats:
    unit = sheet.layout["pitch"].unit
    pitch = sheet.values(
        "pitch", lambda cell: note_name(cell) or number(cell), _HERTZ if unit == "hz" else _PITCHES
    )
    numbers = np.array([not cell[0].isalpha() for cell in sheet.cells("pitch")])
    if unit == "unknown":
        if np.sum(pitch > 127) > len(pitch) / 4 or (np.any(pitch > 127) and np.any(pitch % 1)):
            unit = "hz"
        else:
            mend = "That could be Hz or a MIDI number. Add a header that names the column frequency or pitch."
            sheet.require(~numbers | (pitch % 1 == 0), "pitch", mend)
    if unit == "hz":
        pitch = np.where(numbers, midi(np.maximum(pitch, 1)), pitch)
    mend = _HERTZ if unit == "hz" else f"{_PITCHES} A column of Hz is named frequency."
    sheet.require((pitch >= LOWEST_PITCH) & (pitch <= 127), "pitch", mend)
    return pitch


def _velocities(sheet: Sheet) -> Floats | float:
    if "velocity" not in sheet.layout:
        return np.nan
    mend = "Give a number from 1 to 127, or leave the cell empty."
    velocity = sheet.values(
        "velocity", lambda cell: np.nan if cell.lower() in _BLANKS else number(cell), mend
    )
    if not np.any(velocity > 1) and (sheet.layout["velocity"].unit == "level" or np.any(velocity % 1 > 0)):
        velocity = 127 * velocity
    sheet.require(~((velocity < 0) | (velocity > 127)), "velocity", mend)
    return np.maximum(velocity, 1) if np.any(velocity > 0) else np.nan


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
