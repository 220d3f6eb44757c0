"""Numbers, times and pitches as people and spreadsheets write them. Anything else raises `ValueError`.

Times come back in seconds and pitches as MIDI numbers.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable

STEP_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
ACCIDENTAL_SEMITONES = {"#": 1, "\u266f": 1, "x": 2, "b": -1, "\u266d": -1, "n": 0, "\u266e": 0}

_LARGEST = 1e12  # also keeps out NaN and infinity
_NOTE_NAME = re.compile(
    r"([a-g])\s?([#\u266fxb\u266dn\u266e]{0,2})\s?(\d)(?:\s*([-+]\d\d?)\s*(?:c|cents?)?)?"
)
_GROUPED = re.compile(r"\d{1,3}(?:([,.' \u2019])\d{3})+(?!\1)[.,]\d+")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([,.' \u2019])\d{3}(?:\1\d{3})*")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")


class AmbiguousNumberError(ValueError):
    """A point or a comma could be a decimal mark or set off thousands."""

    MEND = "Its mark could set off thousands or decimals. Write the times without thousands marks."


def number(cell: str) -> float:
    """With a decimal point or comma. Thousands may be set off only where a decimal mark follows."""
    try:
        value = float(cell)
    except ValueError:
        cell = unicodedata.normalize("NFKC", cell).strip().lstrip("'").replace("\u2212", "-")
        if grouped := _GROUPED.fullmatch(cell):
            cell = cell.replace(grouped[1], "")
        value = float(cell.replace(",", "."))
    if not abs(value) < _LARGEST or "_" in cell:
        raise ValueError(cell)
    return value


def seconds(cell: str) -> float:
    """A number of seconds, or a clock time such as 1:02.5."""
    if ":" in cell and (clock := _CLOCK.fullmatch(cell)):
        return 3600 * number(clock[1] or "0") + 60 * number(clock[2]) + number(clock[3])
    return number(cell.removesuffix("s"))


def milliseconds(cells: Iterable[str]) -> Callable[[str], float]:
    """A reader, to seconds, for these cells of a table in milliseconds, where 1,250 may be either number.

    A point or a comma sets off thousands if it only ever comes before groups of three digits, and if some
    cell does without it or has it twice. Where neither shows, the reader refuses the cell.
    """
    plain = [_bare(cell) for cell in cells]
    decimal = {
        m for m in ",." for cell in plain if re.search(rf"\{m}\d+$", cell) and not _THOUSANDS.fullmatch(cell)
    }
    grouped = [cell for cell in plain if _THOUSANDS.fullmatch(cell)]
    long = any(re.fullmatch(r"\d{4,}", cell) for cell in plain)  # then thousands are not set off
    shown = any(re.fullmatch(r"\d{1,3}", cell) for cell in plain) or any(len(cell) > 7 for cell in grouped)

    def read(cell: str) -> float:
        cell = _bare(cell)
        if ":" in cell:
            return seconds(cell)
        if (groups := _THOUSANDS.fullmatch(cell)) and groups[1] not in decimal:
            if groups[1] in ",." and not decimal and (long or not shown):
                raise AmbiguousNumberError(cell)
            cell = cell.replace(groups[1], "")
        return number(cell) / 1000

    return read


def _bare(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).strip().lstrip("'").removesuffix("ms").strip()


def is_time(cell: str) -> bool:
    """Whether `seconds` reads a cell."""
    try:
        seconds(cell)
    except ValueError:
        return False
    return True


def note_name(cell: str) -> float | None:
    """The MIDI number of a name such as C4 (60), Bb3 or F#5+20c, or None if this is no name."""
    name = _NOTE_NAME.fullmatch(cell.lower())
    if name is None:
        return None
    step, accidentals, octave, cents = name.groups()
    return key_number(step, int(octave), sum(map(ACCIDENTAL_SEMITONES.__getitem__, accidentals))) + (
        int(cents or 0) / 100
    )


def key_number(step: str, octave: float, alter_semitones: float) -> float:
    """The MIDI number of a letter from A to G in an octave, where C4 is 60."""
    return 12 * (octave + 1) + STEP_SEMITONES[step.upper()] + alter_semitones
