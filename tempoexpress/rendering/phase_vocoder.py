"""A uniform stretch fit for chords: a phase vocoder with identity phase locking.

The bins around each spectral peak turn together (Laroche and Dolson), and all channels turn alike, so
partials keep their shape and stereo its image. A peak that has just been struck starts from its own phase.
"""

from collections.abc import Iterator

import numpy as np

from tempoexpress.model.arrays import Floats, Ints, Samples
from tempoexpress.model.sound import Sound
from tempoexpress.model.time_map import TimeMap

_WINDOW_SECONDS = 0.08
_OVERLAP = 4
_STRUCK_RATIO = 8.0  # of power, from one hop to the next
_BATCH = 32


def stretch(sound: Sound, time_map: TimeMap, frames: int) -> Iterator[Samples]:
    """The first `frames` of `sound` as it goes along `time_map`."""
    size = 2 ** round(np.log2(_WINDOW_SECONDS * sound.rate))
    hop = size // _OVERLAP
    window = np.hanning(size + 1)[:-1].astype(np.float32)
    synthesis = window / (window @ window / hop)
    turn = np.ones(size // 2 + 1, np.complex64)
    last_spectrum: np.ndarray = np.zeros((sound.channels, len(turn)), np.complex64)
    carried = np.zeros((sound.channels, size - hop), np.float32)

    for first in range(-size + hop, frames, _BATCH * hop):
        centres = first + size // 2 + hop * np.arange(_BATCH)
        starts = np.rint(time_map.to_source(centres / sound.rate) * sound.rate).astype(int) - size // 2
        samples = sound.read(starts[0] - hop, starts[-1] + size).T
        views = np.lib.stride_tricks.sliding_window_view(samples, size, axis=1)
        # Each frame, and the one a hop before it: the last output frame should have been like that one.
        spectra, earlier = (np.fft.rfft(views[:, starts - starts[0] + lag] * window) for lag in (hop, 0))
        power, earlier_power = ((part.real**2 + part.imag**2).sum(axis=0) for part in (spectra, earlier))
        output = np.zeros((sound.channels, (_BATCH - 1) * hop + size), np.float32)
        output[:, : size - hop] = carried
        for i in range(_BATCH):
            peaks, owner = _peaks(power[i])
            step = turn[peaks] * (last_spectrum[:, peaks] * earlier[:, i, peaks].conj()).sum(axis=0)
            fresh = (power[i, peaks] > _STRUCK_RATIO * earlier_power[i, peaks]) | (step == 0)
            turn = np.exp(1j * np.where(fresh, 0, np.angle(step)))[owner]
            last_spectrum = spectra[:, i]
            output[:, i * hop : i * hop + size] += np.fft.irfft(last_spectrum * turn) * synthesis
        carried = output[:, _BATCH * hop :]
        yield output[:, max(-first, 0) : min(_BATCH * hop, frames - first)].T


def _peaks(power: Floats) -> tuple[Ints, Ints]:
    """The peaks' bins, and for each bin the number of the peak on whose slopes it lies."""
    rising = np.diff(power, prepend=-1, append=-1) > 0
    troughs = ~rising[:-1] & rising[1:]
    peaks = np.flatnonzero(rising[:-1] & ~rising[1:])
    return peaks, np.cumsum(troughs)
