"""The input of the network for onsets, voicing and polyphony: levels, pitch movement and spectral flux.

Each feature is of about unit size, and none depends on the gain or the tuning. Lags are in frames.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.model import Floats
from tempoexpress.model.pitch import hertz
from tempoexpress.transcription.f0 import partial_columns
from tempoexpress.transcription.spectra import GRID, LONG, SHORT, Spectra, framed, grid_index, shifted

_PARTIALS = np.array([0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6])
_BRIEF_WINDOW = 240  # 15 ms


def onset_features(spectra: Spectra, pitch: Floats) -> Floats:
    """(frames, features), given the (frames,) pitch contour."""
    partials = partial_columns(pitch, _PARTIALS, fine=False).T
    amplitudes = [
        10 ** (spectra.level_db / 20),
        *_brief_amplitudes(spectra),
        np.sqrt(2 * np.square(spectra.at(SHORT)) @ _bands(10)),
        np.take_along_axis(spectra.magnitude, partials, axis=1),
    ]
    levels = spectra.relative(np.column_stack(amplitudes))
    changes = np.tanh(6 * (levels - shifted(levels, -1)))
    rows = [levels.T, changes.T, *_movement(pitch), *_neighbouring_pitches(spectra, pitch), *_flux(spectra)]
    rows += [*_residual(spectra, pitch), *_last_attack(spectra, pitch)]
    return np.vstack(rows, dtype=np.float32).T


@cache
def _bands(count: int) -> Floats:
    """(bins, count): triangles on a mel-like scale."""
    position = np.interp(np.log(SHORT.bin_hertz + 400), np.log([440, 8400]), [-1, count])
    return np.maximum(1 - np.abs(position[:, None] - np.arange(count)), 0).astype(np.float32)


def _brief_amplitudes(spectra: Spectra) -> list[Floats]:
    """Plain and with the treble raised: a tongued note's dip is too brief for the spectra."""
    taper = (2 / _BRIEF_WINDOW * np.hanning(_BRIEF_WINDOW)).astype(np.float32)
    signals = spectra.samples, np.diff(spectra.samples, prepend=np.float32(0))
    return [np.sqrt(np.einsum("ij,j->i", framed(x * x, _BRIEF_WINDOW), taper)) for x in signals]


def _movement(pitch: Floats) -> list[Floats]:
    """Steps of the pitch. Medians over a cycle of vibrato see through it."""
    step = pitch - shifted(pitch, -1)
    columns = [(pitch - 65) / 20, np.tanh(3 * step), np.tanh(np.abs(step)), np.tanh(step / 6)]
    columns.append(np.abs(np.abs(step) - 12) < 0.7)
    for span in (3, 7, 17, 35):
        median = np.sort(sliding_window_view(np.pad(pitch, span, "edge"), span), axis=1)[:, span // 2]
        before, after = median[: len(pitch)], median[span : span + len(pitch)]
        columns += [np.tanh((after - before) / 2), np.tanh(np.abs(after - before))]
        columns += [np.tanh(np.abs(pitch - before)), np.tanh(np.abs(pitch - after))]
    return columns


def _neighbouring_pitches(spectra: Spectra, pitch: Floats) -> list[Floats]:
    """How the pitches just before and just after fare now: in a room a note starts before it prevails."""
    place, level, rows = grid_index(pitch), spectra.harmonic_level, []
    for lag in (-8, -3, 0, 3, 6, 11):
        other = np.arange(len(pitch)) * len(GRID) + shifted(place, lag)
        rise = level.take(other + len(GRID), mode="clip") - level.take(other - len(GRID), mode="clip")
        rows += [3 * spectra.salience.take(other), level.take(other), np.tanh(6 * rise)]
        rows.append(5 * spectra.novelty.take(other))
    peak = spectra.peak_novelty
    return [*rows, 5 * peak, np.tanh(15 * (shifted(peak, 1) - shifted(peak, -1)))]


def _flux(spectra: Spectra) -> list[Floats]:
    """Rise and fall in four bands, and the rise over all that sounded just before (as in SuperFlux)."""
    level = np.log(spectra.at(SHORT) + 3e-3 * spectra.reference)
    change, before = np.zeros_like(level), level.copy()
    np.subtract(level[2:], level[:-2], out=change[1:-1])
    np.maximum(level[6:-3], level[3:-6], out=before[9:])
    np.maximum(before[9:], level[:-9], out=before[9:])
    bands = 3 * _bands(4) / _bands(4).sum(axis=0)
    rise = np.maximum(change, 0) @ bands
    fresh = np.maximum(np.subtract(level, before, out=before), 0, out=before) @ bands
    return [np.tanh(flux).T for flux in (rise, rise - change @ bands, 4 * fresh)]


def _residual(spectra: Spectra, pitch: Floats) -> list[Floats]:
    """What sounds below the pitch and between its harmonics, up to 3 kHz: noise, a room or other players."""
    bins = slice(3, 192)
    power = np.square(spectra.at(LONG)[:, bins])
    ratio = LONG.bin_hertz[bins].astype(np.float32) / hertz(pitch).astype(np.float32)[:, None]
    below = ratio < 0.75
    between = (np.abs(ratio - np.rint(ratio)) > 0.25) & ~below
    total = power.sum(axis=1) + 5e-8 * spectra.reference[:, 0] ** 2
    return [1 + np.log10(np.einsum("ij,ij->i", power, part) / total + 1e-4) / 2 for part in (below, between)]


def _last_attack(spectra: Spectra, pitch: Floats) -> list[Floats]:
    """Whether the pitch is the one that was last attacked, as a plucked note is however it fades."""
    attack = spectra.last_attack(70)
    return [5 * spectra.novelty[attack, grid_index(pitch)], 5 * spectra.peak_novelty[attack]]
