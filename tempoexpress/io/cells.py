"""Numbers, times and pitches as people and spreadsheets write them. Anything else raises `ValueError`."""

import re
import unicodedata

STEP_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
ACCIDENTAL_SEMITONES = {"#": 1, "\u266f": 1, "x": 2, "b": -1, "\u266d": -1, "n": 0, "\u266e": 0}

_LARGEST = 1e12  # also keeps out NaN and infinity
_NOTE_NAME = re.compile(
    r"([a-g])\s?([#\u266fxb\u266dn\u266e]{0,2})\s?(\d)(?:\s*([-+]\d\d?)\s*(?:c|cents?)?)?"
)
_GROUPED = re.compile(r"\d{1,3}(?:([,.' \u2019])\d{3})+(?!\1)[.,]\d+")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")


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


def is_time(cell: str) -> bool:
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
    return 12 * (octave + 1) + STEP_SEMITONES[step.upper()] + alter_semitones
