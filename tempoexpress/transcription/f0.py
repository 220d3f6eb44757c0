"""F0 estimation: pitch candidates for each frame, ranked by a network and joined by a Viterbi path.

The candidates are peaks of harmonic salience (Camacho's SWIPE') and of its novelty. The network sees each
one's partials and its rise and fall in time. That tells a weak fundamental from the octave above, and a new
note from the last one still ringing. Pitches are fractional MIDI numbers.
"""

from typing import NamedTuple

import numpy as np

from tempoexpress.model import Floats, Ints
from tempoexpress.model.pitch import hertz
from tempoexpress.transcription.network import Network, log_softmax
from tempoexpress.transcription.spectra import GRID, STEPS, Spectra, shifted


class Candidates(NamedTuple):
    """Both are (frames, candidates)."""

    pitch: Floats
    log_likelihood: Floats


def highest_peaks(values: Floats, count: int) -> Ints:
    """The places of each row's highest local maxima, in no order. Other places fill in for missing ones."""
    peaks = np.zeros(values.shape, bool)
    peaks[:, 1:-1] = (values[:, 1:-1] > values[:, :-2]) & (values[:, 1:-1] >= values[:, 2:])
    return np.argpartition(np.where(peaks, -values, values.max() - values), count, axis=1)[:, :count]


def best_path(candidates: Candidates, leap_cost: float) -> Floats:
    """Viterbi's pitch for each frame, where a move of two semitones or more costs `leap_cost`."""
    pitch, log_likelihood = candidates
    moves = np.abs(pitch[1:, :, None] - pitch[:-1, None, :])
    gains = log_likelihood[1:, :, None] - leap_cost * np.minimum(moves / 2, 1)
    total = log_likelihood[0]
    for gain in gains:
        gain += total
        total = gain.max(axis=1)
    path = [int(total.argmax())]
    for came_from in gains.argmax(axis=2)[::-1].tolist():
        path.append(came_from[path[-1]])
    return pitch[np.arange(len(pitch)), path[::-1]]


_SALIENT, _NOVEL = 4, 4  # candidates of each kind
_PARTIALS = np.array([1 / 3, 1 / 2, 2 / 3, 1, 4 / 3, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8], np.float32)
_LAGS = np.array([-24, -16, -10, -6, -4, -2, 2, 4, 6, 10, 16])
_LATELY = {3: 1.0, 0: 1.0, -4: 0.7, -8: 0.5, -13: 0.3}  # weights of novelty, by lag
_NEIGHBOURS = STEPS * np.array([-19, -12, -2, -1, 1, 2, 12, 19])


def candidates(spectra: Spectra) -> Ints:
    """(frames, candidates): places on the pitch grid."""
    salient = highest_peaks(spectra.salience, _SALIENT)
    # A note stays a candidate for a while after it was new, though the room may still drown it.
    lately = np.zeros_like(spectra.novelty)
    for lag, weight in _LATELY.items():
        lately += weight * shifted(spectra.novelty, lag)
    return np.hstack([salient, highest_peaks(lately, _NOVEL)])


def features(spectra: Spectra, places: Ints) -> Floats:
    """(frames, candidates, features)"""
    frames = np.arange(len(spectra))[:, None, None]
    place = places[..., None]
    frequencies = (hertz(GRID).astype(np.float32)[place] * _PARTIALS).reshape(len(spectra), -1)
    lagged = np.clip(frames + _LAGS, 0, len(spectra) - 1)
    around = lagged * len(GRID) + place
    beside = frames * len(GRID) + np.clip(place + _NEIGHBOURS, 0, len(GRID) - 1)
    salience, level = spectra.salience[frames, place], spectra.comb_level[frames, place]
    columns = [
        (GRID[place] - 65) / 20,
        3 * salience,
        4 * (salience - salience.max(axis=1, keepdims=True)),
        level,
        3 * (level - level.max(axis=1, keepdims=True)),
        spectra.partials(spectra.long, frequencies).reshape(*places.shape, -1),
        spectra.partials(spectra.short, frequencies).reshape(*places.shape, -1),
        3 * spectra.salience.take(around),
        4 * (spectra.comb_level.take(around) - level),
        3 * spectra.salience.take(beside),
        5 * spectra.novelty[frames, place],
        5 * spectra.novelty.take(around),
        5 * spectra.novelty.take(beside),
        np.broadcast_to(5 * spectra.novelty.max(axis=1)[lagged], around.shape),
    ]
    return np.concatenate(columns, axis=-1, dtype=np.float32)


def estimate(spectra: Spectra, network: Network) -> Candidates:
    places = candidates(spectra)
    return Candidates(GRID[places], log_softmax(network(features(spectra, places))[..., 0]))
