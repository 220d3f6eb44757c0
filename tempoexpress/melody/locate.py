"""Where a melody lies in a longer line of pitches, in any key (Suyoto, Uitdenbogerd and Scholer).

`pitch-class` is their longest common subsequence in a sliding window, in all twelve keys. `relative` is
their local alignment of directed intervals modulo 12. Rhythm plays no part. Their noise filter and
bass-line extraction are left out: these are for chords, and our lines have one note at a time. For the
same reason an extra note has a price here, which they could not afford amid their transcriber's noise.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.config.melody import SearchConfig, SearchMethod
from tempoexpress.edit_distance import Operation
from tempoexpress.melody.local_alignment import alignment_scores, best_match
from tempoexpress.model import Floats, Ints

_MOST_CELLS = 10_000_000  # of alignment tables for one line: about a fifth of a second
_NGRAM_NOTES = 5


@dataclass(frozen=True)
class Location:
    """Where a query lies in a line of notes.

    `similarity` runs from 0, when `notes` is empty, to 1 for the whole query note for note.
    """

    similarity: float
    notes: range


def locate(query: Ints, line: Ints, config: SearchConfig, method: SearchMethod) -> Location:
    """The best location in `line` for a query of at least two notes. Both hold MIDI numbers."""
    if len(line) < 2:
        return Location(0, range(0))
    return (_by_intervals if method == "relative" else _by_pitch_classes)(query, line, config)


def semitones(pitch: Floats) -> Ints:
    """Fractional MIDI pitches rounded to whole ones, after removing the player's mean tuning offset."""
    tuning = np.angle(np.exp(2j * np.pi * pitch).sum()) / (2 * np.pi)
    return np.round(pitch - tuning).astype(int)


def directed_modulo_12(pitch: Ints) -> Ints:
    """Intervals folded into an octave, keeping their direction (equation 1), shaped (notes - 1,)."""
    steps = np.diff(pitch)
    return np.sign(steps) * (1 + (abs(steps) - 1) % 12)


def _by_pitch_classes(query: Ints, line: Ints, config: SearchConfig) -> Location:
    classes = query % 12
    repeated = np.diff(query, prepend=query[0] - 1) == 0

    def costs(windows: Floats) -> list[Operation]:
        def matching(i: int, credit: float) -> Floats:
            return np.where(windows == classes[i], -credit, np.inf)

        return [
            Operation("match", 1, 1, lambda i: matching(i, 1)),
            Operation("skip", 1, 0, -config.repeat_credit * repeated[:, None]),
            Operation("extra", 0, 1, config.extra_note),
        ]

    width = min(ceil(2 * config.window * len(query)) + 1, len(line))
    stride = max(ceil(config.window), (width - len(query)) // 2)  # longer strides for long queries
    starts = np.array([*range(0, len(line) - width, stride), len(line) - width])
    in_keys = (line - np.arange(12)[:, None]) % 12
    tried = [(int(starts[n // 12]), n % 12) for n in _candidate_windows(classes, in_keys, starts, width)]
    windows = [in_keys[key, start : start + width].astype(float) for start, key in tried]
    best = int(alignment_scores(len(query), windows, costs, "any column").round(6).argmax())
    found, start = best_match(len(query), windows[best], costs, "any column"), tried[best][0]
    return Location(
        found.score / len(query), range(start + found.elements.start, start + found.elements.stop)
    )


def _candidate_windows(classes: Ints, in_keys: Ints, starts: Ints, width: int) -> Ints:
    """The windows to align, numbered twelve keys to a start.

    All of them, unless a long query makes that too slow; then those that share the most n-grams with it.
    """
    most = max(_MOST_CELLS // (len(classes) * width), 12)
    if 12 * len(starts) <= most or min(len(classes), width) < _NGRAM_NOTES:
        return np.arange(12 * len(starts))
    own, other = (
        sliding_window_view(c, _NGRAM_NOTES, -1) @ 12 ** np.arange(_NGRAM_NOTES) for c in (classes, in_keys)
    )
    sums = np.pad(np.isin(other, own).cumsum(axis=1), ((0, 0), (1, 0)))
    shared = sums[:, starts + width - _NGRAM_NOTES + 1] - sums[:, starts]
    return np.sort(np.argsort(-shared.T, axis=None, kind="stable")[:most])


def _by_intervals(query: Ints, line: Ints, config: SearchConfig) -> Location:
    own = directed_modulo_12(query)

    def costs(steps: Floats) -> list[Operation]:
        return [
            Operation("match", 1, 1, lambda i: np.where(steps == own[i], -1.0, config.mismatch)),
            Operation("skip", 1, 0, config.gap),
            Operation("extra", 0, 1, config.gap),
        ]

    found = best_match(len(own), directed_modulo_12(line).astype(float), costs)
    steps = found.elements
    return Location(found.score / len(own), range(steps.start, steps.stop + bool(steps)))
