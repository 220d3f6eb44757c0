"""Files of played notes: tables, played MIDI and descriptions."""

from pathlib import Path

import numpy as np

from tempoexpress.errors import TempoExpressError, about, warn
from tempoexpress.io.kinds import kind_of
from tempoexpress.io.lines import choose_voices, played_line
from tempoexpress.io.midi.song import TOGETHER, read_song
from tempoexpress.io.midi.write import write_take
from tempoexpress.io.notes_table import table_notes
from tempoexpress.io.table import write_table
from tempoexpress.io.text import read_text
from tempoexpress.model import Performance

NOTES_SUFFIXES = (".csv", ".mid", ".midi")

_DECIMALS = 6


def read_notes(path: Path, part: str | int | None = None) -> Performance:
    """One line of notes. `part` chooses among the parts of a MIDI file."""
    with about(path):
        found = _all_notes(path, part)
        notes, _ = played_line(found)
    if left_out := len(found) - len(notes):
        warn(
            f"{path}: {left_out} of {len(found)} notes lie under others or have no length, and are left out."
        )
    return notes


def _all_notes(path: Path, part: str | int | None) -> Performance:
    kind = kind_of(path)
    if kind == "midi":
        song = read_song(path)
        (name, voice), *others = choose_voices(song.voices, part)
        if others and name != TOGETHER:
            warn(f'{path}: holds several parts; "{name}" is taken as the melody.')
        return song.played(voice)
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


def write_notes(path: Path, notes: Performance) -> None:
    """CSV or MIDI, by the extension."""
    suffix = path.suffix.lower()
    if suffix not in NOTES_SUFFIXES:
        raise TempoExpressError(
            f"{path}: notes are written as {', '.join(NOTES_SUFFIXES)}. Use one of these."
        )
    if suffix != ".csv":
        write_take(path, notes)
        return
    columns = {"onset": notes.onset_seconds, "offset": notes.offset_seconds, "pitch": notes.pitch}
    if not np.isnan(notes.velocity).all():
        columns["velocity"] = notes.velocity
    rows = np.transpose(list(columns.values())).round(_DECIMALS).tolist()
    write_table(path, list(columns), ([_cell(value) for value in row] for row in rows))


def _cell(value: float) -> float | None:
    return None if np.isnan(value) else int(value) if value.is_integer() else value
