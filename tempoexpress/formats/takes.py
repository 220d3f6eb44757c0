"""Files of played notes."""

from pathlib import Path

import mido
import numpy as np

from tempoexpress.formats.atomic import replacing
from tempoexpress.formats.kinds import kind_of
from tempoexpress.formats.table import read_table, write_table
from tempoexpress.model import Performance

NOTES_SUFFIXES = (".csv", ".mid", ".midi")


def read_notes(path: Path) -> Performance:
    notes = []
    if kind_of(path) == "midi":
        now, held = 0.0, {}
        for message in mido.MidiFile(path):
            now += message.time
            if message.type == "note_on" and message.velocity:
                held[message.note] = now, message.velocity
            elif message.type in ("note_on", "note_off") and message.note in held:
                onset, velocity = held.pop(message.note)
                notes.append([onset, now, message.note, velocity])
    else:
        header, *rows = read_table(path)
        columns = [header.index(name) for name in ("onset", "offset", "pitch", "velocity") if name in header]
        notes = [[float(row[column]) for column in columns] for row in rows]
    onset, offset, *rest = np.array(sorted(notes)).T
    return Performance.of(onset, np.minimum(offset, np.append(onset[1:], np.inf)), *rest)


def write_notes(path: Path, notes: Performance) -> None:
    columns = [notes.onset_seconds, notes.offset_seconds, notes.pitch, notes.velocity]
    if path.suffix.lower() == ".csv":
        count = 3 if np.isnan(notes.velocity).all() else 4
        rows = np.transpose(columns[:count]).round(6).tolist()
        write_table(path, ("onset", "offset", "pitch", "velocity")[:count], rows)
        return
    import pretty_midi

    file, player = pretty_midi.PrettyMIDI(resolution=960), pretty_midi.Instrument(65)
    for onset, offset, pitch, velocity in np.nan_to_num(np.transpose(columns), nan=80):
        player.notes.append(pretty_midi.Note(round(velocity), round(pitch), onset, offset))
    file.instruments.append(player)
    with replacing(path) as draft:
        file.write(str(draft))
