"""The default pitch estimator: the peaks of harmonic salience, ranked by a network, joined into a path.

The network sees each candidate's partials and its rise and fall in time. That tells a weak fundamental
from the octave above, and a new note from the last one still ringing in the room.
"""

import numpy as np

from tempoexpress.description.network import Network, log_softmax
from tempoexpress.description.spectra import GRID, STEPS, Spectra
from tempoexpress.model import Floats, Ints
from tempoexpress.model.pitch import hertz

_COUNT = 6
_PARTIALS = np.array([1 / 3, 1 / 2, 2 / 3, 1, 4 / 3, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8], np.float32)
_LAGS = np.array([-24, -16, -10, -6, -4, -2, 2, 4, 6, 10, 16])
_NEIGHBOURS = STEPS * np.array([-19, -12, -2, -1, 1, 2, 12, 19])


def candidates(spectra: Spectra) -> Ints:
    """(frames, candidates): places on the pitch grid."""
    salience = spectra.salience
    peaks = np.zeros(salience.shape, bool)
    peaks[:, 1:-1] = (salience[:, 1:-1] > salience[:, :-2]) & (salience[:, 1:-1] >= salience[:, 2:])
    return np.argpartition(np.where(peaks, -salience, 1 - salience), _COUNT, axis=1)[:, :_COUNT]


def features(spectra: Spectra, places: Ints) -> Floats:
    """(frames, candidates, features)"""
    frames = np.arange(len(spectra))[:, None, None]
    place = places[..., None]
    frequencies = (hertz(GRID).astype(np.float32)[place] * _PARTIALS).reshape(len(spectra), -1)
    around = np.clip(frames + _LAGS, 0, len(spectra) - 1) * len(GRID) + place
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
    ]
    return np.concatenate(columns, axis=-1, dtype=np.float32)


def best_path(pitch: Floats, log_likelihood: Floats, leap_cost: float) -> Ints:
    """Viterbi's choice of one candidate a frame, where a move of two semitones or more costs `leap_cost`."""
    moves = np.abs(pitch[1:, :, None] - pitch[:-1, None, :])
    gains = log_likelihood[1:, :, None] - leap_cost * np.minimum(moves / 2, 1)
    total = log_likelihood[0]
    for gain in gains:
        gain += total
        total = gain.max(axis=1)
    path = [int(total.argmax())]
    for came_from in gains.argmax(axis=2)[::-1].tolist():
        path.append(came_from[path[-1]])
    return np.array(path[::-1])


def estimate(spectra: Spectra, network: Network, leap_cost: float) -> Floats:
    """A pitch on the grid for every frame, also where nothing sounds."""
    places = candidates(spectra)
    log_likelihood = log_softmax(network(features(spectra, places))[..., 0])
    return GRID[places[np.arange(len(places)), best_path(GRID[places], log_likelihood, leap_cost)]]
