"""What each note says about the beat, once a tempo is supposed.

A network reads the notes' lengths in beats, their articulation, intervals and accents, and their place in
the local periodicities. For each note it gives a distribution over the phase of the beat (0 on the beat,
0.5 halfway), and votes on whether the tempo is right and on the style.
"""

from dataclasses import dataclass

import numpy as np

from tempoexpress.model import Floats, Performance, velocity_to_db
from tempoexpress.model.network import Network, log_softmax

PHASES = 24
STYLES = ("swing", "simple", "compound", "free")
SWING, SIMPLE, COMPOUND, FREE = range(len(STYLES))
OUTPUTS = PHASES + len(STYLES) + 1

_LENGTH_OCTAVES = np.log2(
    [1 / 12, 1 / 8, 1 / 6, 1 / 4, 1 / 3, 5 / 12, 1 / 2, 7 / 12, 2 / 3, 3 / 4, 1, 1.5, 2, 4]
)
_INTERVAL_EDGES = np.array([-4.5, -2.5, -1.5, -0.5, 0.5, 1.5, 2.5, 4.5])
_HARMONICS = np.array([0.5, 1, 2, 3, 4])  # cycles a beat
_FIGURE_NOTES = (2, 3, 4, 6, 8, 9)
_NEARBY_NOTES = 10  # either side
_BLOCK_NOTES, _CONTEXT_NOTES = 4096, 64


@dataclass(frozen=True, eq=False)
class Cues:
    """The network's answers for one tempo.

    `log_phase`, shaped (notes, PHASES), is the log likelihood of each phase over that of an even spread.
    `log_style`, shaped (styles,), and `right_tempo`, in log odds, are means over the notes.
    """

    log_phase: Floats
    log_style: Floats
    right_tempo: float


def read_cues(notes: Performance, bpm: float, network: Network) -> Cues:
    """The cues of one or more notes, supposing a tempo near `bpm`."""
    blocks = []
    for start in range(0, len(notes), _BLOCK_NOTES):
        first = max(start - _CONTEXT_NOTES, 0)
        logits = network(note_features(notes[first : start + _BLOCK_NOTES + _CONTEXT_NOTES], bpm))
        blocks.append(logits[start - first :][:_BLOCK_NOTES])
    logits = np.concatenate(blocks)
    mean = logits[:, PHASES:].mean(axis=0, dtype=float)
    log_phase = log_softmax(logits[:, :PHASES]) + np.float32(np.log(PHASES))
    return Cues(log_phase, log_softmax(mean[:-1]), float(mean[-1]))


def note_features(notes: Performance, bpm: float) -> Floats:
    """The network's input, shaped (notes, features)."""
    seconds = np.maximum(np.diff(notes.onset_seconds, append=notes.offset_seconds[-1]), 0.01)
    beats, octaves = seconds * bpm / 60, np.log2(seconds * bpm / 60)
    near_length = np.exp(-0.5 * ((np.clip(octaves, -4, 2)[:, None] - _LENGTH_OCTAVES) / 0.2) ** 2)
    turn = np.exp(2j * np.pi * beats[:, None] * [1, 2]) / (1 + (beats[:, None] / 4) ** 2)

    # Each note's phase in the periodicities of its neighbours, of all of them and of the long ones.
    cycles = np.exp(2j * np.pi * (notes.onset_seconds * bpm / 60)[:, None] * _HARMONICS)
    long = np.minimum(beats, 1.0)[:, None]
    plain, accented = _nearby(cycles), _nearby(cycles[:, 1:3] * long) / _nearby(long)
    locked = 1.5 * np.c_[plain * cycles.conj(), accented * cycles[:, 1:3].conj()]

    gaps = np.log(np.maximum(seconds - notes.duration_seconds, 0) + 0.02)
    steps = np.diff(notes.pitch, append=notes.pitch[-1])
    level_db = np.nan_to_num(velocity_to_db(np.maximum(notes.velocity, 1)))
    local = np.c_[gaps, notes.pitch / 6, level_db / 4, octaves]
    # Figures that recur every three notes, or every two or four, show how an even stream is grouped.
    contour = np.clip(np.rint(steps), -3, 3)
    recurring = np.zeros((len(notes), len(_FIGURE_NOTES)))
    for k, lag in enumerate(_FIGURE_NOTES):
        recurring[lag:, k] = 0.5 - np.minimum(np.abs(contour[lag:] - contour[:-lag]), 3) / 3
    first, last = np.zeros((2, len(notes)))
    first[0] = last[-1] = 1
    return np.c_[
        near_length,
        turn.real,
        turn.imag,
        locked.real,
        locked.imag,
        np.abs(locked),
        np.eye(len(_INTERVAL_EDGES) + 1)[np.searchsorted(_INTERVAL_EDGES, steps)],
        np.clip(local - _nearby(local), -2, 2),
        np.clip(octaves + 1, -3, 4) / 2,
        np.clip(2 * np.diff(octaves, append=octaves[-1]), -2, 2),
        notes.duration_seconds / seconds,
        np.full(len(notes), np.clip(np.log2(bpm / 130), -2, 2)),
        first,
        last,
        4 * _nearby(_nearby(recurring)),
    ].astype(np.float32)


def _nearby(values: np.ndarray) -> np.ndarray:
    """The mean of each column under a triangular window, as two running means."""
    rows = np.arange(len(values))
    start, stop = (
        np.maximum(rows - _NEARBY_NOTES // 2, 0),
        np.minimum(rows + _NEARBY_NOTES // 2 + 1, len(rows)),
    )
    for _ in range(2):
        sums = np.concatenate([np.zeros_like(values[:1]), np.cumsum(values, axis=0)])
        values = (sums[stop] - sums[start]) / (stop - start)[:, None]
    return values
