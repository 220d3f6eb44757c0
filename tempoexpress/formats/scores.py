"""Score files."""

from pathlib import Path

import mido
import numpy as np

from tempoexpress.formats.atomic import replacing
from tempoexpress.model import Metre, Part, Score


def read_parts(path: Path, part: str | int | None = None) -> tuple[Part, ...]:
    file = mido.MidiFile(path)
    notes, metre = [], Metre()
    for track in file.tracks:
        tick, held = 0, {}
        for message in track:
            tick += message.time
            if message.type == "time_signature" and not tick:
                metre = Metre(message.numerator, message.denominator)
            elif message.type == "note_on" and message.velocity:
                held.setdefault(message.note, []).append(tick)
            elif message.type in ("note_on", "note_off") and held.get(message.note):
                notes.append((held[message.note].pop(0), tick, message.note))
    on, off, pitch = np.array(sorted(notes)).T
    beat = file.ticks_per_beat * metre.beat_quarters
    return (Part("1", Score.of(on / beat, (off - on) / beat, pitch, metre)),)


def write_score(path: Path, score: Score) -> None:
    metre, ticks = score.metres[0], 960 * score.beat_quarters
    track = mido.MidiTrack(
        [mido.MetaMessage("time_signature", numerator=metre.numerator, denominator=metre.denominator)]
    )
    now = round(metre.start_beats * ticks)
    for on, off, pitch in zip(score.onset_beats, score.offset_beats, score.pitch, strict=True):
        for kind, tick in (("note_on", round(on * ticks)), ("note_off", round(off * ticks))):
            track.append(mido.Message(kind, note=int(pitch), time=tick - now))
            now = tick
    with replacing(path) as draft:
        mido.MidiFile(ticks_per_beat=960, tracks=[track]).save(draft)
