"""From notes that may sound together to one melodic line. Times are in any one unit."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tempoexpress.limits import MAX_NOTES, MAX_PARTS, MAX_SECONDS
from tempoexpress.messages import TempoExpressError
from tempoexpress.model import Floats, Ints, Performance

# Fingers strike a chord within this time, and in legato hold a key this far into the next note.
_CHORD_SECONDS = 0.04
_LEGATO_SECONDS = 0.1
_LEGATO_SHARE = 0.75
_SINGLE_SHARE = 0.95


@dataclass(frozen=True, eq=False)
class Voice:
    """The notes of one track, staff or voice, in quarter notes. They may overlap and need not be in order."""

    name: str
    onset_quarters: Floats
    offset_quarters: Floats
    pitch: Floats
    has_lyrics: bool = False
    inner: bool = False  # its notes are also in another voice, which comes first

    def __len__(self) -> int:
        return len(self.pitch)


def top_line(onset: Floats, offset: Floats, pitch: Floats, *, chord: float, legato: ArrayLike) -> Ints:
    """The indices, in order of time, of the notes that no higher note covers.

    Notes that begin within `chord` of each other and go on together are a chord. A later note is covered
    if a higher one lasts more than `legato` (one value, or one for each note) into it.
    """
    starts, ends, pitches = onset.tolist(), offset.tolist(), pitch.tolist()
    allowance = np.broadcast_to(legato, onset.shape).tolist()
    kept: list[int] = []
    for note in np.lexsort((-offset, -pitch, onset)).tolist():
        if kept:
            last = kept[-1]
            delay, overlap = starts[note] - starts[last], ends[last] - starts[note]
            if delay < 1e-6 or (delay <= chord < overlap):
                if pitches[note] > pitches[last]:
                    kept[-1] = note
                continue
            if pitches[note] < pitches[last] - 0.5 and overlap > allowance[note]:
                continue
        kept.append(note)
    return np.array(kept, int)


def melody_line(onset: Floats, offset: Floats, pitch: Floats, chord: float, legato: Floats) -> Ints:
    """Like `top_line`. But notes with hardly a chord among them are one line, however long they ring."""
    struck = top_line(onset, offset, pitch, chord=chord, legato=np.inf)
    if len(struck) >= _SINGLE_SHARE * len(onset):
        return struck
    return top_line(onset, offset, pitch, chord=chord, legato=legato)


def trimmed(onset: Floats, offset: Floats) -> Floats:
    """Offsets that stop at the next onset."""
    return np.minimum(offset, np.append(onset[1:], np.inf))


def played_line(notes: Performance) -> tuple[Performance, Ints]:
    """Make any played notes a valid `Performance`. Also gives the indices of the notes that stayed."""
    check_count(len(notes))
    sounding = np.flatnonzero(notes.duration_seconds > 0)
    if not len(sounding):
        raise TempoExpressError("holds no notes with a length. A take needs at least one.")
    check_seconds(notes.offset_seconds.max())
    notes = notes[sounding]
    legato = np.maximum(_LEGATO_SECONDS, _LEGATO_SHARE * notes.duration_seconds)
    kept = melody_line(notes.onset_seconds, notes.offset_seconds, notes.pitch, _CHORD_SECONDS, legato)
    notes = notes[kept]
    return replace(notes, offset_seconds=trimmed(notes.onset_seconds, notes.offset_seconds)), sounding[kept]


def check_count(notes: int) -> None:
    if notes > MAX_NOTES:
        raise TempoExpressError(f"holds more than the limit of {MAX_NOTES:,} notes. Save a shorter passage.")


def check_parts(parts: int) -> None:
    if parts > MAX_PARTS:
        raise TempoExpressError(f"has more than the limit of {MAX_PARTS} parts. Export the melody alone.")


def check_seconds(seconds: float) -> None:
    if seconds > MAX_SECONDS:
        raise TempoExpressError(
            f"lasts longer than the limit of {MAX_SECONDS / 3600:g} hours. Check that its times are seconds."
        )
