"""Melody extraction from files of notes: the voice that is the melody, and its top line (the skyline).

Times are in any one unit, unless their names give it.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from tempoexpress.errors import TempoExpressError, warn
from tempoexpress.limits import MAX_NOTES, MAX_PARTS, MAX_SECONDS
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


def warn_left_out(source: object, found: int, kept: int) -> None:
    """Say so if `played_line` kept fewer notes than `source` holds."""
    if kept < found:
        warn(
            f"{source}: {found - kept} of {found} notes lie under others or have no length, "
            "and are left out of the melody."
        )


def check_count(notes: int) -> None:
    """Refuse more notes than the limit."""
    if notes > MAX_NOTES:
        raise TempoExpressError(f"holds more than the limit of {MAX_NOTES:,} notes. Save a shorter passage.")


def check_parts(parts: int) -> None:
    """Refuse more parts than the limit."""
    if parts > MAX_PARTS:
        raise TempoExpressError(f"has more than the limit of {MAX_PARTS} parts. Export the melody alone.")


def check_seconds(seconds: float) -> None:
    """Refuse a take longer than the limit."""
    if seconds > MAX_SECONDS:
        raise TempoExpressError(
            f"lasts longer than the limit of {MAX_SECONDS / 3600:g} hours. Check that its times are seconds."
        )


_LEADS = re.compile(r"\b(melod\w*|solo|lead|vocals?|voice(?! \d)|vox|soprano?|canto|gesang|tune)\b", re.I)
_BACKS = re.compile(r"\b(accomp\w*|backing|bass|chords?|comp|pad|left|lh|click|metronome)\b", re.I)
_NAME_LENGTH = 60
_Voice = TypeVar("_Voice", bound=Voice)


def choose_voices(voices: Sequence[_Voice], part: str | int | None) -> list[tuple[str, _Voice]]:
    """The voice that `part` names, or else all that hold notes, the likeliest melody first; with names."""
    named = list(zip(_names(voices), voices, strict=True))
    sounding = [(name, voice) for name, voice in named if len(voice)]
    if not sounding:
        raise TempoExpressError("holds no melody, only drums or no notes at all. Choose a file with a tune.")
    if part is not None:
        name, voice = named[_find([name for name, _ in named], part)]
        if not len(voice):
            raise TempoExpressError(
                f'the part "{name}" holds only rests or drums. Choose another with --part.'
            )
        return [(name, voice)]
    if len(sounding) > 1:
        onsets = {name: len(np.unique(voice.onset_quarters)) for name, voice in sounding}
        most = max(onsets.values())
        sounding.sort(key=lambda pair: (pair[1].inner, -_melody_score(pair[1], onsets[pair[0]], most)))
    return sounding


def _melody_score(voice: Voice, onsets: int, most_onsets: int) -> float:
    """A melody is named or sung as one, moves, is single notes, is there for much of the time and is high."""
    named = voice.has_lyrics + bool(_LEADS.search(voice.name)) - bool(_BACKS.search(voice.name))
    moves = min(len(np.unique(voice.pitch)), 4) / 4
    single = onsets / len(voice)
    present = min(3 * onsets / most_onsets, 1)
    high = min(float(voice.pitch.mean()), 79) / 12
    return 1.5 * named + 2 * moves + single + 3 * present + high


def _names(voices: Sequence[Voice]) -> list[str]:
    """A printable name for each voice, no two the same."""
    names = []
    for number, voice in enumerate(voices, 1):
        printable = "".join(letter if letter.isprintable() else " " for letter in voice.name)
        names.append(" ".join(printable.split())[:_NAME_LENGTH] or f"part {number}")
    uses = Counter(map(_folded, names))
    return [name if uses[_folded(name)] == 1 else f"{name} ({n})" for n, name in enumerate(names, 1)]


def _find(names: Sequence[str], part: str | int) -> int:
    """The index of the part with this name, this number (from 1), or these letters in its name."""
    wanted, folded = _folded(str(part)), [_folded(name) for name in names]
    numbers = [str(number) for number in range(1, len(names) + 1)]
    if isinstance(part, str) and wanted in folded:
        return folded.index(wanted)
    if wanted in numbers:
        return numbers.index(wanted)
    found = [index for index, name in enumerate(folded) if wanted in name and not wanted.isdigit()]
    if len(found) == 1:
        return found[0]
    listing = ", ".join(f'{number} "{name}"' for number, name in zip(numbers, names, strict=True))
    cause = "several parts match" if found else "there is no part"
    raise TempoExpressError(f'{cause} "{part}". Give --part one of these numbers or names: {listing}.')


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip()
