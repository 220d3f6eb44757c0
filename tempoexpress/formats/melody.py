"""Which of a file's voices is the melody: the one that the user names, or the likeliest."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from tempoexpress.formats.lines import Voice
from tempoexpress.messages import TempoExpressError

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
        sounding.sort(key=lambda pair: (pair[1].inner, -_merit(pair[1], onsets[pair[0]], most)))
    return sounding


def _merit(voice: Voice, onsets: int, most_onsets: int) -> float:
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
