"""Tempo induction: how likely each tempo is, from the times between onsets alone.

The differences between nearby onsets are counted on a logarithmic axis, on which a change of tempo is a
shift. Comb filters for several metrical levels slide along it, and a network scores the tempogram that
they give. Tempos are in BPM.
"""

from functools import cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.config.analysis import InferenceConfig
from tempoexpress.model import Floats, Performance
from tempoexpress.model.network import Network, log_softmax

PER_OCTAVE = 36
TEMPOS = 400 * 2 ** (-np.arange(124) / PER_OCTAVE)  # falling, to 37 BPM

_LAGS_PER_OCTAVE = 2 * PER_OCTAVE
_LAG_BEATS = 2 ** np.arange(-4, 3.6, 1 / _LAGS_PER_OCTAVE)
_LAG_COUNT = len(_LAG_BEATS) + 2 * (len(TEMPOS) - 1)
_PAIRED_NOTES = 24  # each onset is paired with so many after it
_HARMONICS = np.array([1 / 4, 1 / 3, 1 / 2, 1, 2, 3, 4, 6])  # cycles a beat
_BLOCK_NOTES = 24  # the fewest from which a change of tempo is judged


def tempo_log_probabilities(notes: Performance, network: Network) -> Floats:
    """The log probability of each of `TEMPOS`, for two or more notes."""
    return log_softmax(network(tempogram(notes))[:, 0])


def tempogram(notes: Performance) -> Floats:
    """The network's input, shaped (tempos, features)."""
    counts = _lag_counts(notes)
    windows = sliding_window_view(counts, len(_LAG_BEATS), axis=1)[:, ::2]
    combs, fading, lengths = _filters()
    periodic = (windows[1:] @ combs) / (windows[1:] @ fading + 2)
    shares = np.sqrt(windows[0] @ lengths / len(notes))
    octaves, size = np.log2(TEMPOS / 130), np.full(len(TEMPOS), np.log(min(len(notes), 400) / 60))
    return np.c_[*(3 * periodic), 2 * shares, octaves, octaves**2, size].astype(np.float32)


def likeliest_tempos(log_probabilities: Floats, most: int) -> tuple[Floats, Floats]:
    """The tempos at the highest peaks, and the log probability under each peak."""
    padded = np.pad(np.exp(log_probabilities.astype(float)), 3, constant_values=1e-300)
    around = sliding_window_view(padded, 7)
    peaks = np.flatnonzero(around.argmax(axis=1) == 3)
    mass = around[peaks].sum(axis=1)
    centres = peaks + around[peaks] @ np.arange(-3, 4) / mass
    best = np.argsort(-mass)[:most]
    return TEMPOS[0] * 2 ** (-centres[best] / PER_OCTAVE), np.log(mass[best])


def tempo_sections(notes: Performance, network: Network, config: InferenceConfig) -> list[slice]:
    """Cut a take at those silences after which it goes on at another tempo.

    Half and double time are not a change, so the tempos are folded into one octave.
    """
    silences = notes.onset_seconds[1:] - notes.offset_seconds[:-1]
    starts = [0]
    for start in (np.flatnonzero(silences > config.new_tempo_seconds) + 1).tolist():
        if min(start - starts[-1], len(notes) - start) >= _BLOCK_NOTES:
            starts.append(start)
    if len(starts) == 1:
        return [slice(0, len(notes))]

    apart = np.abs(np.arange(PER_OCTAVE)[:, None] - np.arange(len(TEMPOS))) % PER_OCTAVE
    fold = np.exp(-0.5 * (np.minimum(apart, PER_OCTAVE - apart) / 2.5) ** 2)
    total, totals = np.zeros(PER_OCTAVE), []
    for start, stop in pairwise([*starts, len(notes)]):
        near = fold @ np.exp(tempo_log_probabilities(notes[start:stop], network))
        evidence = np.log(near + 0.03) * np.sqrt((stop - start) / _BLOCK_NOTES)
        totals.append(total)
        total = np.maximum(total, total.max() - config.new_tempo_cost) + evidence
    tempo, cuts = total.argmax(), [len(notes)]
    for start, before in zip(starts[::-1], totals[::-1], strict=True):
        if not start or before[tempo] < before.max() - config.new_tempo_cost:
            tempo = before.argmax()
            cuts.append(start)
    return [slice(start, stop) for start, stop in pairwise(cuts[::-1])]


def _lag_counts(notes: Performance) -> Floats:
    """Histograms of the time between onsets: of neighbours, of all pairs, of long notes, of like figures."""
    onsets, count = notes.onset_seconds, len(notes)
    lengths = np.diff(onsets, append=notes.offset_seconds[-1])
    accent = np.minimum(lengths / np.median(lengths), 3) ** 2 / 3
    turn = np.sign(np.rint(np.diff(notes.pitch, append=notes.pitch[-1])))
    figure = 3 * turn + np.roll(turn, 1)
    first, ahead = np.nonzero(np.arange(count)[:, None] + np.arange(1, _PAIRED_NOTES + 1) < count)
    second = first + ahead + 1
    shortest = _LAG_BEATS[0] * 60 / TEMPOS[0]
    lag = np.rint(_LAGS_PER_OCTAVE * np.log2((onsets[second] - onsets[first]) / shortest + 1e-9))
    lag = np.clip(lag, 0, _LAG_COUNT).astype(int)
    weights = (ahead == 0, None, accent[first] * accent[second], figure[first] == figure[second])
    return np.array([np.bincount(lag, each, _LAG_COUNT + 1)[:-1] for each in weights], np.float32)


@cache
def _filters() -> tuple[Floats, Floats, Floats]:
    """Over `_LAG_BEATS`: the combs, their envelopes (a short and a long one), and bands of note length."""
    cycles = _LAG_BEATS[:, None] * _HARMONICS
    fading = np.hstack([np.exp(-0.5 * (cycles / reach) ** 2) for reach in (2.5, 8)])
    bands = np.exp(-0.5 * ((np.log2(_LAG_BEATS)[:, None] - np.arange(-3.5, 2.1, 0.25)) / 0.15) ** 2)
    combs = np.tile(np.cos(2 * np.pi * cycles), 2) * fading
    return combs.astype(np.float32), fading.astype(np.float32), bands.astype(np.float32)
