"""Files of played notes: tables, played MIDI and descriptions."""

from pathlib import Path

import numpy as np

from tempoexpress.errors import TempoExpressError, about
from tempoexpress.io.kinds import kind_of
from tempoexpress.io.lines import played_line, warn_left_out
from tempoexpress.io.midi.grid import BeatGrid
from tempoexpress.io.midi.read import read_midi_take
from tempoexpress.io.midi.write import take_midi, write_midi
from tempoexpress.io.notes_table import table_notes
from tempoexpress.io.table import write_table
from tempoexpress.io.text import read_text
from tempoexpress.model import Performance

NOTES_SUFFIXES = (".csv", ".mid", ".midi")

_DECIMALS = 6


def read_notes(path: Path, part: str | int | None = None) -> Performance:
    """One line of notes. `part` chooses among the parts of a MIDI file."""
    with about(path):
        kind = kind_of(path)
        if kind == "midi":
            return read_midi_take(path, part).notes
        found = _text_notes(path, kind)
        notes, _ = played_line(found)
    warn_left_out(path, len(found), len(notes))
    return notes


def _text_notes(path: Path, kind: str) -> Performance:
    if kind == "musicxml":
        raise TempoExpressError(
            "is a score, not a take. A take is a recording, played MIDI or a notes CSV: "
            "check whether the score and the take are swapped."
        )
    if kind == "audio":
        raise TempoExpressError(
            "is a recording or another binary file, not a file of notes. Give a notes CSV or played MIDI, "
            "or check whether the arguments are swapped."
        )
    text = read_text(path)
    if text.lstrip().startswith(("{", "<")):
        from tempoexpress.io.description import read_description

        return read_description(path)
    return table_notes(text)


def write_notes(
    path: Path, notes: Performance, grid: BeatGrid | None = None, *, tuning: float | None = None
) -> None:
    """Write CSV or MIDI, by the extension. `grid` and `tuning` are for MIDI: see `take_midi`."""
    suffix = path.suffix.lower()
    if suffix not in NOTES_SUFFIXES:
        raise TempoExpressError(
            f"{path}: notes are written as {', '.join(NOTES_SUFFIXES)}. Use one of these."
        )
    if suffix != ".csv":
        write_midi(path, take_midi(notes, grid, tuning=tuning))
        return
    columns = {"onset": notes.onset_seconds, "offset": notes.offset_seconds, "pitch": notes.pitch}
    if not np.isnan(notes.velocity).all():
        columns["velocity"] = notes.velocity
    rows = np.transpose(list(columns.values())).round(_DECIMALS).tolist()
    write_table(path, list(columns), ([_cell(value) for value in row] for row in rows))


def _cell(value: float) -> float | None:
    return None if np.isnan(value) else int(value) if value.is_integer() else value
