"""F0 estimation: pitch candidates for each frame, ranked by a network and joined by a Viterbi path.

The candidates are peaks of harmonic salience and of its novelty. The network sees each one's partials, its
rise and fall in time, and its part in the last attack. That tells a weak fundamental from the octave above,
and a new note from an older one that still rings. Pitches are fractional MIDI numbers.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from tempoexpress.model import Floats, Ints
from tempoexpress.model.network import Network, log_softmax
from tempoexpress.model.pitch import hertz
from tempoexpress.transcription.spectra import (
    BASS,
    BASS_PITCH,
    GRID,
    LONG,
    RATE,
    SHORT,
    STEPS,
    TINY,
    Spectra,
    log_level,
)

_SALIENT, _NOVEL, _ATTACKED = 3, 2, 1  # candidates of each kind
_PARTIALS = np.array([1 / 3, 1 / 2, 2 / 3, 1, 4 / 3, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8])
_LAGS = np.array([-24, -16, -10, -6, -4, -2, 2, 4, 6, 10, 16])  # frames
_NEIGHBOURS = STEPS * np.array([-19, -12, -2, -1, 1, 2, 12, 19])
_MEMORIES = (15, 70)  # frames; for the attack of a quick note, and of a long one
_CHUNK = 32  # frames that the Viterbi recursion takes in turn; the chunks run side by side


class Candidates(NamedTuple):
    """The pitches that each frame may have. Both arrays are (frames, candidates)."""

    pitch: Floats
    log_likelihood: Floats


def estimate(spectra: Spectra, network: Network) -> Candidates:
    """The default estimator's candidates, as `network` rates them."""
    places = candidates(spectra)
    logits = network(features(spectra, places)).reshape(places.shape)
    return Candidates(GRID[places], log_softmax(logits))


def candidates(spectra: Spectra) -> Ints:
    """(frames, candidates): distinct points of `GRID` that are salient, novel, or were at the last attack."""
    novelty, frames = spectra.novelty, np.arange(len(spectra))[:, None]
    lately = novelty.copy()
    lately[:-3] += novelty[3:]  # a new note is a candidate from its very start
    lately[4:] += novelty[:-4]
    attacked = lately[spectra.last_attack(_MEMORIES[0])] + lately[spectra.last_attack(_MEMORIES[1])]
    places = np.empty((len(spectra), 0), int)
    for values, count in ((spectra.salience, _SALIENT), (lately, _NOVEL), (attacked, _ATTACKED)):
        peaks = only_peaks(values)
        for _ in range(count):
            for step in (-1, 0, 1):
                peaks[frames, np.clip(places + step, 0, len(GRID) - 1)] = 0
            places = np.column_stack([places, peaks.argmax(axis=1)])
    return places


def only_peaks(values: Floats) -> Floats:
    """A copy of (frames, n) `values` that is 0 except at each row's local maxima."""
    flat, is_peak = values.ravel(), np.zeros(values.shape, bool)
    np.logical_and(flat[1:-1] > flat[:-2], flat[1:-1] >= flat[2:], out=is_peak.ravel()[1:-1])
    is_peak[:, [0, -1]] = False
    return values * is_peak


def partial_columns(pitch: Floats, ratios: Floats, *, fine: bool) -> Ints:
    """(ratios, pitches): where `Spectra.magnitude` has those multiples of each pitch's frequency.

    `fine` takes the longer of the two windows that suit the pitch.
    """
    frequency, is_bass = ratios[:, None] * hertz(pitch), pitch < BASS_PITCH
    if not fine:
        return np.where(is_bass, LONG.column(frequency), SHORT.column(frequency))
    long = np.where(frequency < LONG.bin_hertz[-1], LONG.column(frequency), SHORT.column(frequency))
    return np.where(is_bass, BASS.column(frequency), long)


@cache
def _grid_tables() -> tuple[Ints, Ints]:
    """For each point of the grid, the columns of its partials and the points of its neighbours."""
    partials = np.vstack([partial_columns(GRID, _PARTIALS, fine=fine) for fine in (True, False)])
    return partials, np.clip(np.arange(len(GRID)) + _NEIGHBOURS[:, None], 0, len(GRID) - 1)


def features(spectra: Spectra, places: Ints) -> Floats:
    """(frames * candidates, features), each of about unit size. Those of the outermost 24 frames are void."""
    # One feature to a row, from flat indices: numpy gathers several times faster that way.
    frame, place = np.repeat(np.arange(len(spectra)), places.shape[1]), places.ravel()
    partials, neighbours = (table.take(place, axis=1) for table in _grid_tables())
    partials += frame * spectra.magnitude.shape[1]
    neighbours += frame * len(GRID)
    here = frame * len(GRID) + place
    around = here + len(GRID) * _LAGS[:, None]

    def gathered(values: Floats, index: Ints, scale: float = 1) -> Floats:
        found = values.take(index, mode="clip")
        found *= scale
        return found

    def against_best(values: Floats) -> Floats:
        return values - values.reshape(places.shape).max(axis=1)[frame]

    salience, level = gathered(spectra.salience, here), gathered(spectra.harmonic_level, here)
    rows = [
        (GRID[place] - 65) / 20,
        3 * salience,
        4 * against_best(salience),
        level,
        3 * against_best(level),
        log_level(gathered(spectra.magnitude, partials) / spectra.reference[frame, 0]),
        gathered(spectra.salience, around, 3),
        gathered(spectra.harmonic_level, around, 4) - 4 * level,
        gathered(spectra.salience, neighbours, 3),
        gathered(spectra.novelty, here, 5),
        gathered(spectra.novelty, around, 5),
        gathered(spectra.novelty, neighbours, 5),
        gathered(spectra.peak_novelty, frame + _LAGS[:, None], 5),
    ]
    for memory in _MEMORIES:
        attack = spectra.last_attack(memory)[frame]
        then = attack * len(GRID) + place
        novelty = gathered(spectra.novelty, then, 5) + gathered(spectra.novelty, then + 2 * len(GRID), 5)
        before, after = gathered(spectra.harmonic_level, then + len(GRID) * np.array([[-8], [3]]), 4)
        rows += [novelty, against_best(novelty), after - before, 4 * level - after]
        rows += [gathered(spectra.peak_novelty, attack, 5), np.tanh((frame - attack) / 30)]
    return np.vstack(rows, dtype=np.float32).T


def best_path(candidates: Candidates, leap_cost: float) -> Floats:
    """(frames,): the pitches on the Viterbi path, where a move of two semitones or more costs `leap_cost`."""
    count, width = candidates.pitch.shape

    def chunked(values: Floats) -> Floats:
        """(step, candidate, chunk), after some frames of zeros that fill the first chunk."""
        padded = np.pad(values.astype(np.float32), ((-count % _CHUNK, 0), (0, 0)))
        return np.ascontiguousarray(padded.reshape(-1, _CHUNK, width).transpose(1, 2, 0))

    before = np.vstack([np.zeros((1, width)), candidates.pitch[:-1]])
    moves = np.abs(chunked(before)[:, :, None] - chunked(candidates.pitch)[:, None])
    gains = chunked(candidates.log_likelihood)[:, None] - leap_cost / 2 * np.minimum(moves, 2)
    # Each chunk starts from the totals at the end of the one before. Those soon forget how their own chunk
    # started, so a few rounds settle them all.
    starts, totals = np.zeros(gains.shape[2:], np.float32), np.empty_like(gains)
    for _ in range(gains.shape[-1]):
        total = starts
        for gain, through in zip(gains, totals, strict=True):
            total = np.add(gain, total[:, None], out=through).max(axis=0)
        total -= total.max(axis=0)
        if np.abs(starts[:, 1:] - total[:, :-1]).max(initial=0) < 1e-3:
            break
        starts[:, 1:] = total[:, :-1]
    path = [int(total[:, -1].argmax())]
    for came_from in totals.argmax(axis=1).transpose(2, 0, 1).reshape(-1, width)[:-count:-1].tolist():
        path.append(came_from[path[-1]])
    return candidates.pitch[np.arange(count), path[::-1]]


def refined(spectra: Spectra, pitch: Floats) -> Floats:
    """Move each frame's pitch to where the spectral peaks of its first harmonics say that it is."""
    harmonics = np.arange(1, 7)[:, None]
    window, start, bins = np.array([BASS, LONG, SHORT])[np.digitize(pitch, [BASS_PITCH + 3, 55])].T
    start = start + np.arange(len(pitch)) * spectra.magnitude.shape[1]
    expected = harmonics * hertz(pitch) * window / RATE
    peak = np.rint(expected).astype(int)
    for _ in range(3):  # climb to the top of the lobe
        peak = np.clip(peak, 1, bins - 2)
        left, centre, right = (spectra.magnitude.take(start + peak + k) for k in (-1, 0, 1))
        top = peak + 2 * (right - left) / (left + 2 * centre + right + TINY**2)  # exact for a Hann window
        peak += (np.maximum(left, right) > centre) * np.where(right > left, 1, -1)
    semitones = 12 * np.log2(np.maximum(top, 0.1) / expected)
    weight = centre * harmonics * (np.abs(semitones) < 0.6)
    return pitch + (weight * semitones).sum(axis=0) / (weight.sum(axis=0) + TINY**2)
