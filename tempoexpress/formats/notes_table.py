"""A table of played notes: our CSV as any spreadsheet saves it, or Audacity and Sonic Visualiser labels.

Nothing is guessed where two readings are possible.
"""

import re

import numpy as np

from tempoexpress.formats.cells import note_name, number, seconds
from tempoexpress.formats.columns import LOWEST_PITCH
from tempoexpress.formats.lines import check_seconds
from tempoexpress.formats.sheet import Sheet, notes_sheet
from tempoexpress.formats.table import table_rows
from tempoexpress.messages import TempoExpressError
from tempoexpress.model import Floats, Performance
from tempoexpress.model.pitch import midi

_BLANKS = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-")
_LONGEST_USUAL_SECONDS = 45
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_PITCHES = f"Give a MIDI number from {LOWEST_PITCH} to 127, or a name such as C4 or Bb3."


def table_notes(text: str) -> Performance:
    """The notes in the order of the rows. They may still overlap."""
    sheet = notes_sheet(table_rows(text))
    onset, offset = _times(sheet)
    return Performance.of(onset, offset, _pitches(sheet), _velocities(sheet))


def _times(sheet: Sheet) -> tuple[Floats, Floats]:
    end = "offset" if "offset" in sheet.layout else "duration"
    onset, ending = (
        sheet.values(role, seconds, "Give a time in seconds, such as 1.25.")
        / (1000 if sheet.layout[role].unit == "ms" else 1)
        for role in ("onset", end)
    )
    check_seconds(onset.max())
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
    if {cell.rstrip("0123456789")[-1:] for role in roles for cell in sheet.cells(role)} >= {",", "."}:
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
        pitch = np.where(numbers, midi(np.maximum(pitch, 1)), pitch)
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
