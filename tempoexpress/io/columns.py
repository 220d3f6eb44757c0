"""Which column of a table of notes is which: by its header, or by the layouts that labelling tools export."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.cells import is_time, note_name, number, seconds
from tempoexpress.io.table import Row
from tempoexpress.io.text import quoted

LOWEST_PITCH = 12  # C0, under any instrument: a lower number is a duration, a rest or a cut-off line
ADD_HEADER = "Make the first line onset,offset,pitch, with times in seconds and pitches as MIDI numbers."

# Where a table has two names for one thing, the earlier counts.
_NAMES = {
    "onset": ("onset", "start", "begin", "note on", "time"),
    "offset": ("offset", "end", "stop", "note off"),
    "duration": ("duration", "dur", "length"),
    "pitch": ("pitch", "", "note", "note name", "frequency", "freq", "f0", "value", "label"),
    "velocity": ("velocity", "vel"),
}
_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisecond", "milliseconds"), "ms"),
    **dict.fromkeys(("hz", "hertz"), "hz"),
    "midi": "midi",
}
_FILLERS = ("in", "time", "number")
_PITCH_WORDS = re.compile(r"\b(?:(f0|freq|frequency)|pitch|key|name|value|label)\b")
_SAMPLE_ROWS = 200


class Column(NamedTuple):
    """Times are in s or ms; pitches in midi, hz or unknown; velocities in midi or level (0 to 1)."""

    place: int
    unit: str


Layout = dict[str, Column]  # by role

_LABELS: Layout = {"onset": Column(0, "s"), "offset": Column(1, "s"), "pitch": Column(2, "unknown")}
_SONIC_VISUALISER: Layout = {
    "onset": Column(0, "s"),
    "pitch": Column(1, "unknown"),
    "duration": Column(2, "s"),
}


def named_layout(cells: Sequence[str]) -> Layout | None:
    """None if this row is no header. A header names at least two of the columns that we read."""
    headings = [heading(cell) for cell in cells]
    layout: Layout = {}
    for role, names in _NAMES.items():
        found = [(names.index(name), place) for place, (name, _) in enumerate(headings) if name in names]
        if found:
            place = min(found)[1]
            if headings.count(headings[place]) > 1:
                raise TempoExpressError(f"has two columns named {quoted(cells[place])}. Rename one of them.")
            layout[role] = Column(place, _unit(role, *headings[place]))
    if len(layout) < 2:
        return None
    if "pitch" in layout and headings[layout["pitch"].place] == ("note", ""):
        layout |= _rival_pitch(headings)
    if "offset" in layout:
        layout.pop("duration", None)
    elif ("value", "") in headings and ("level", "") in headings:
        layout.setdefault("velocity", Column(headings.index(("level", "")), "level"))
    for role in ("onset", "duration" if "duration" in layout else "offset", "pitch"):
        if role not in layout:
            header = quoted(", ".join(cells), 80)
            raise TempoExpressError(f"has no {role} column in its header, {header}. {ADD_HEADER}")
    return layout


def _rival_pitch(headings: Sequence[tuple[str | None, str]]) -> Layout:
    """A column named `note` may only count the notes. This is the one that then holds the pitch."""
    rivals = []
    for place, (name, unit) in enumerate(headings):
        if (words := _PITCH_WORDS.search(name or "")) or unit == "hz":
            rivals.append(Column(place, unit or ("hz" if words and words[1] else "unknown")))
    return {"rival pitch": min(rivals, key=lambda column: column.unit == "unknown")} if rivals else {}


def heading(cell: str) -> tuple[str | None, str]:
    """The name and the unit in "Onset (s)", "startTime" or "pitch_midi". "MIDI" alone has an empty name."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", cell[:80]))
    words = re.findall(r"[^\W_]+", spaced.lower())
    unit = next((_UNITS[word] for word in words if word in _UNITS), "")
    named = [word for word in words if word not in _UNITS]
    name = " ".join(word for word in named if word not in _FILLERS) or " ".join(named[:1])
    return name if name or unit in ("midi", "hz") else None, unit


def _unit(role: str, name: str | None, unit: str) -> str:
    if role == "pitch":
        usual = {"frequency": "hz", "freq": "hz", "f0": "hz", "value": "unknown", "label": "unknown"}
        return unit or usual.get(name or "", "midi")
    return "midi" if role == "velocity" else unit or "s"


def unnamed_layout(rows: Sequence[Row]) -> Layout:
    """Audacity's start, end and label, or Sonic Visualiser's time, value, duration and level."""
    fitting = [layout for layout in (_LABELS, _SONIC_VISUALISER) if _fits(layout, rows)]
    if len(fitting) != 1:
        raise TempoExpressError(f"has no header, and its columns are not those of a label file. {ADD_HEADER}")
    unit, highest = ("level", 1) if fitting[0] is _SONIC_VISUALISER else ("midi", 127)
    fourth = ["".join(row.cells[3:4]) for row in rows[:_SAMPLE_ROWS]]
    if all(is_time(cell) and 0 <= seconds(cell) <= highest for cell in fourth):
        return {**fitting[0], "velocity": Column(3, unit)}
    return fitting[0]


def _fits(layout: Layout, rows: Sequence[Row]) -> bool:
    """Whether most rows, read this way, are notes that follow one another. The reader names the others."""
    notes, sample = [], rows[:_SAMPLE_ROWS]
    for _, cells in sample:
        try:
            pitch = note_name(cell := cells[layout["pitch"].place]) or number(cell)
            onset, end = (seconds(cells[place]) for role, (place, _) in layout.items() if role != "pitch")
        except (ValueError, IndexError):
            continue
        offset = end if "offset" in layout else onset + end
        if pitch >= LOWEST_PITCH and offset >= onset:
            notes.append((onset, offset))
    if len(notes) <= 0.6 * len(sample):
        return False
    onsets, offsets = np.array(sorted(notes)).T
    return bool(np.sum(offsets[:-2] > onsets[2:]) <= len(notes) / 4)
