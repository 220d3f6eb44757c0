"""A table of played notes: our CSV as any spreadsheet saves it, or Audacity and Sonic Visualiser labels.

Nothing is guessed where two readings are possible.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from tempoexpress.formats.cells import note_name, number, seconds
from tempoexpress.formats.columns import ADD_HEADER, LOWEST_PITCH, named_layout, unnamed_layout
from tempoexpress.formats.lines import check_count
from tempoexpress.formats.sheet import Sheet
from tempoexpress.formats.table import Row, table_rows
from tempoexpress.limits import MAX_NOTES
from tempoexpress.messages import TempoExpressError
from tempoexpress.model import Floats, Performance

_TITLE_ROWS = 50
_ASIDES = ("#", "\\")  # a comment, or the frequency range of an Audacity label
_RESTS = ("r", "rest")
_BLANKS = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-")
_LONGEST_USUAL_SECONDS = 45
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_PITCHES = f"Give a MIDI number from {LOWEST_PITCH} to 127, or a name such as C4 or Bb3."


def table_notes(text: str) -> Performance:
    """The notes in the order of the rows. They may still overlap."""
    sheet = _find_sheet(table_rows(text))
    onset, offset = _times(sheet)
    return Performance.of(onset, offset, _pitches(sheet), _velocities(sheet))


def _find_sheet(rows: Iterator[Row]) -> Sheet:
    """Pass over titles to the header or, if there is none, to the first row of numbers."""
    header: list[str] = []
    layout, fault = None, None
    for row in islice(rows, _TITLE_ROWS):
        if sum(map(_is_time, row.cells[:20])) >= 2:
            rows = chain([row], rows)
            break
        try:
            if layout := named_layout(row.cells[:1000]):
                header = [cell.strip() for cell in row.cells]
                break
        except TempoExpressError as error:  # unless it was a title, and the header is still to come
            fault = error
    else:
        raise fault or TempoExpressError(f"is not a table of notes. {ADD_HEADER}")
    if fault and not layout:
        raise fault
    trimmed = (Row(line, [cell.strip() for cell in cells]) for line, cells in rows)
    kept = (row for row in trimmed if row.cells != header and not _is_aside(row.cells))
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


def _is_aside(cells: list[str]) -> bool:
    """Spreadsheet errors such as #REF! are no comments."""
    return cells[0].startswith(_ASIDES) and not re.match(r"#([A-Z]{1,9}[!?/]|#+$|\d+$)", cells[0])


def _is_time(cell: str) -> bool:
    try:
        seconds(cell.strip())
    except ValueError:
        return False
    return True


def _check_widths(header: list[str], rows: list[Row]) -> None:
    if header[-1] == "pitch_bend":  # Basic Pitch lists any number of bends at the end of a row
        return
    for line, cells in rows:
        if any(map(_is_time, cells[len(header) :])):
            raise TempoExpressError(
                f"line {line} has more numbers than the header has columns. "
                "Name every column, and write decimals with a point if commas part the columns."
            )


def _times(sheet: Sheet) -> tuple[Floats, Floats]:
    end = "offset" if "offset" in sheet.layout else "duration"
    onset, ending = (
        sheet.values(role, seconds, "Give a time in seconds, such as 1.25.")
        / (1000 if sheet.layout[role].unit == "ms" else 1)
        for role in ("onset", end)
    )
    _check_marks(sheet, ("onset", end))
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


def _check_marks(sheet: Sheet, roles: tuple[str, str]) -> None:
    """Where a table has both points and commas, 1,234 could be either number."""
    every = "".join(cell for role in roles for cell in sheet.cells(role))
    if "," in every and "." in every:
        for role in roles:
            clear = np.array([not _THOUSANDS.fullmatch(cell) for cell in sheet.cells(role)])
            sheet.require(clear, role, "The table mixes decimal points and commas. Use one of the two.")


def _pitches(sheet: Sheet) -> Floats:
    pitch = sheet.values("pitch", lambda cell: note_name(cell) or number(cell), _PITCHES)
    numbers = np.array([not cell[0].isalpha() for cell in sheet.cells("pitch")])
    unit = sheet.layout["pitch"].unit
    if unit == "unknown":
        if np.sum(pitch > 127) > len(pitch) / 4 or (np.any(pitch > 127) and np.any(pitch % 1)):
            unit = "hz"
        else:
            mend = "That could be Hz or a MIDI number. Add a header that names the column frequency or pitch."
            sheet.require(~numbers | (pitch % 1 == 0), "pitch", mend)
    if unit == "hz":
        pitch = np.where(numbers, 69 + 12 * np.log2(np.maximum(pitch, 1) / 440), pitch)
    mend = "Give 17 to 12,500 Hz." if unit == "hz" else f"{_PITCHES} A column of Hz is named frequency."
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
