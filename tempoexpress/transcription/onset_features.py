"""What the network for onsets and voicing sees of each frame. No cue depends on the gain or the tuning."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.model import Floats
from tempoexpress.model.pitch import hertz
from tempoexpress.transcription.spectra import HOP, LONG, SHORT, Spectra, bin_hertz, grid_index, shifted

_PARTIALS = np.array([0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6])


def onset_features(spectra: Spectra, pitch: Floats) -> Floats:
    """(frames, cues), each of about unit size."""
    levels = np.column_stack(
        [
            spectra.relative(10 ** (spectra.level_db[:, None] / 20)),
            spectra.relative(_quick_amplitudes(spectra)),
            spectra.relative(np.sqrt(spectra.short**2 @ _bands(10))),
            spectra.partials(spectra.short, hertz(pitch)[:, None] * _PARTIALS),
        ]
    )
    changes = np.tanh(6 * (levels - shifted(levels, -1)))
    columns = [levels, changes, *_movement(pitch), *_handover(spectra, pitch), *_flux(spectra)]
    return np.column_stack([*columns, *_remainder(spectra, pitch)]).astype(np.float32)


@cache
def _bands(count: int) -> Floats:
    """Triangles on a mel-like scale."""
    position = np.interp(np.log(bin_hertz(SHORT) + 400), np.log([440, 8400]), [-1, count])
    return np.maximum(1 - np.abs(position[:, None] - np.arange(count)), 0).astype(np.float32)


def _quick_amplitudes(spectra: Spectra) -> Floats:
    """Over 15 ms, plain and with the treble raised: a tongued note's dip is too brief for the spectra."""
    taper = np.hanning(240).astype(np.float32) / 120
    signals = spectra.samples, np.diff(spectra.samples, prepend=np.float32(0))
    windows = (sliding_window_view(np.pad(x**2, 120), 240)[: len(x) : HOP] for x in signals)
    return np.sqrt(np.column_stack([np.einsum("ij,j->i", window, taper) for window in windows]))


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


def _handover(spectra: Spectra, pitch: Floats) -> list[Floats]:
    """How the pitches just before and just after fare now: in a room a note starts before it prevails."""
    frames, place = np.arange(len(pitch)), grid_index(pitch)
    columns = []
    for lag in (-8, -3, 0, 3, 6, 11):
        other = shifted(place, lag)
        level = spectra.comb_level[frames, other]
        rise = spectra.comb_level[shifted(frames, 1), other] - spectra.comb_level[shifted(frames, -1), other]
        columns += [3 * spectra.salience[frames, other], level, np.tanh(6 * rise)]
        columns.append(5 * spectra.novelty[frames, other])
    newest = spectra.novelty.max(axis=1)
    return [*columns, 5 * newest, np.tanh(15 * (shifted(newest, 1) - shifted(newest, -1)))]


def _flux(spectra: Spectra) -> list[Floats]:
    """Rise and fall in a few bands, and the rise above all that sounded just before at about that place."""
    level = np.log(spectra.short + 3e-3 * spectra.reference)
    change = shifted(level, 1) - shifted(level, -1)
    before = np.maximum(shifted(level, -3), np.maximum(shifted(level, -6), shifted(level, -9)))
    before[:, 1:-1] = np.maximum(before[:, :-2], before[:, 2:])
    bands = 3 * _bands(4) / _bands(4).sum(axis=0)
    return [np.tanh(np.maximum(rise, 0) @ bands) for rise in (change, -change, 4 * (level - before))]


def _remainder(spectra: Spectra, pitch: Floats) -> list[Floats]:
    """What sounds below the pitch and between its harmonics, up to 3 kHz: noise, a room or other players."""
    bins = slice(5, 3 * LONG // 8)
    power = spectra.long[:, bins] ** 2
    ratio = bin_hertz(LONG)[bins].astype(np.float32) / hertz(pitch).astype(np.float32)[:, None]
    below = ratio < 0.75
    between = (np.abs(ratio - np.rint(ratio)) > 0.25) & ~below
    total = power.sum(axis=1) + 1e-7 * spectra.reference[:, 0] ** 2
    return [1 + np.log10((power * part).sum(axis=1) / total + 1e-4) / 2 for part in (below, between)]
