"""The short-time Fourier transform of a `Sound`, and filters that change with time. Positions are in frames.

Windows are periodic Hann windows, and overlap four times.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tempoexpress.model.arrays import Floats, Ints, Samples
from tempoexpress.model.sound import Sound

OVERLAP = 4
_BATCH_FRAMES = 2**16

Spectra = NDArray[np.complex64]
"""Shaped (channels, windows, bins)."""


def quick_size(frames: float) -> int:
    """The size nearest to `frames` that is 4, 5 or 6 times a power of two, for which the FFT is quick."""
    sizes = np.outer(2 ** np.arange(2, 20), [4, 5, 6]).ravel()
    return int(sizes[np.abs(sizes - frames).argmin()])


def hann(size: int, padded_size: int = 0) -> Samples:
    """A window of `size`, in the middle of `padded_size` zeros if that is more."""
    return np.pad(np.hanning(size + 1)[:-1], max(padded_size - size, 0) // 2).astype(np.float32)


def windows_at(sound: Sound, centres: Ints, size: int) -> Samples:
    """The samples around each of `centres`, shaped (channels, centres, size)."""
    first = int(centres.min())
    samples = sound.read(first - size // 2, int(centres.max()) + size // 2)
    return sliding_window_view(np.ascontiguousarray(samples.T), size, axis=1)[:, centres - first]


def spectra_of(samples: Samples, window: Samples) -> Spectra:
    """The real FFT of each of `samples` under `window`. It is scaled, or numpy would use double precision."""
    return np.fft.rfft(samples * window, norm="ortho").astype(np.complex64, copy=False)


def windows_of(spectra: Spectra) -> Samples:
    """The windowed samples that `spectra_of` made `spectra` from."""
    return np.fft.irfft(spectra, norm="ortho").astype(np.float32, copy=False)


def samples_of(spectra: Spectra, window: Samples) -> Samples:
    """The inverse STFT, shaped (frames, channels), where `OVERLAP` windows cover it."""
    return overlap_add(np.multiply(windows_of(spectra), window / (OVERLAP * np.mean(window**2))))


def power_of(spectra: Spectra) -> Floats:
    """The power of all channels together, shaped (windows, bins)."""
    return (spectra.real**2 + spectra.imag**2).sum(axis=0)


def overlap_add(windows: Samples) -> Samples:
    """The frames that `OVERLAP` of the (channels, count, size) `windows` cover, shaped (frames, channels)."""
    channels, count, _ = windows.shape
    hops, whole = windows.reshape(channels, count, OVERLAP, -1), count - OVERLAP + 1
    total = hops[:, :whole, -1].copy()
    for later in range(1, OVERLAP):
        total += hops[:, later : later + whole, -1 - later]
    return total.reshape(channels, -1).T


class FilteredSound:
    """A `Sound` with the bins of each window of `size` scaled.

    `gains` is given the windows' power, shaped (windows, bins), and their centres. All channels get its
    answer, which has the shape of the power.
    """

    def __init__(self, sound: Sound, size: int, gains: Callable[[Floats, Ints], Floats]) -> None:
        self.rate, self.frames, self.channels = sound.rate, sound.frames, sound.channels
        self._sound, self._gains, self._window = sound, gains, hann(size)

    def read(self, start: int, stop: int) -> Samples:
        """See `Sound.read`."""
        batches = range(start, stop, _BATCH_FRAMES)
        return np.concatenate([self._filtered(first, min(first + _BATCH_FRAMES, stop)) for first in batches])

    def _filtered(self, start: int, stop: int) -> Samples:
        window, hop = self._window, len(self._window) // OVERLAP
        centres = hop * np.arange(start // hop - 1, (stop - 1) // hop + OVERLAP - 1)
        spectra = spectra_of(windows_at(self._sound, centres, len(window)), window)
        spectra *= self._gains(power_of(spectra), centres).astype(np.float32, copy=False)
        return samples_of(spectra, window)[start % hop :][: stop - start]
