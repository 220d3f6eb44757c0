"""Small synthetic tunes and takes for the tests of score following."""

import numpy as np

from tempoexpress.model import Metre, Performance, Score

# Two strains of "Brother John" and a made-up third, as (pitch, beats).
_FIRST = [(60, 1), (62, 1), (64, 1), (60, 1), (64, 1), (65, 1), (67, 2)]
_SECOND = [(67, 0.5), (69, 0.5), (67, 0.5), (65, 0.5), (64, 1), (60, 1), (62, 1), (55, 1), (60, 2)]
_THIRD = [(72, 1.5), (71, 0.5), (69, 1), (74, 1), (67, 0.5), (64, 0.5), (65, 0.5), (71, 0.5), (72, 2)]


def written(pitches, lengths=1.0, metre=None):
    lengths = np.broadcast_to(lengths, len(pitches))
    return Score.of(np.cumsum(lengths) - lengths, lengths, pitches, metre or Metre())


def tune():
    return written(*zip(*_FIRST, *_SECOND, *_THIRD, strict=True))


def wandering(bars, seed=0):
    """A random melody in 4/4 of quarters and pairs of eighths, which never repeats a note."""
    random = np.random.default_rng(seed)
    lengths = np.concatenate([np.full(n, 1 / n) for n in random.integers(1, 3, 4 * bars)])
    steps = random.choice([-5, -3, -2, -1, 1, 2, 4, 5], len(lengths))
    return written(55 + np.cumsum(steps) % 25, lengths)


def played(score, bpm=120, *, shift=0.0, swing=1.0, start=0.0):
    """`bpm` and `shift` (semitones) may have a value for each note."""
    corners = [0, 0.5, 1], [0, swing / (1 + swing), 1]
    beats = np.r_[score.onset_beats, score.offset_beats[-1]]
    seconds = np.diff(beats // 1 + np.interp(beats % 1, *corners)) * 60 / bpm
    onsets = start + np.cumsum(seconds) - seconds
    return Performance.of(onsets, onsets + 0.9 * seconds, score.pitch + shift)


def joined(*takes, gap=0.05):
    rows, start = [], 0.0
    for take in takes:
        delay = start - take.onset_seconds[0]
        rows.append([take.onset_seconds + delay, take.offset_seconds + delay, take.pitch])
        start = take.offset_seconds[-1] + delay + gap
    return Performance.of(*np.hstack(rows))


def notes_of(*rows):
    """From rows of onset, offset and pitch."""
    return Performance.of(*np.transpose(rows))


def letters(annotation):
    return "".join(event.kind[0].upper() for event in annotation.events)
