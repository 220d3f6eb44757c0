"""Short-time spectra at three resolutions, and the harmonic salience of each pitch in them.

Frame `i` is centred on sample `i * HOP` at 16 kHz. Magnitudes are scaled so that a sinusoid peaks at its
amplitude. Salience follows Camacho's SWIPE' (2007). Pitches are fractional MIDI numbers.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple, TypeVar

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.model import Floats, Ints, Samples
from tempoexpress.model.pitch import hertz

RATE = 16_000
HOP = 160
HOP_SECONDS = HOP / RATE
STEPS = 3  # grid points a semitone
GRID = np.arange(20 * STEPS, 109 * STEPS + 1) / STEPS  # the piano's range, and a semitone to either side
BASS_PITCH = 37  # below it only the longest window resolves the harmonics
TINY = 1e-12

_DECIMATION = 8  # before the longest window, which needs only the bass
_Array = TypeVar("_Array", Floats, Ints)


class Resolution(NamedTuple):
    """A window of so many samples, and the columns of `Spectra.magnitude` that hold its lowest bins."""

    window: int
    start: int
    bins: int

    @property
    def columns(self) -> slice:
        """Where its bins lie in `Spectra.magnitude`."""
        return slice(self.start, self.start + self.bins)

    @property
    def bin_hertz(self) -> Floats:
        """(bins,): the frequency of each."""
        return np.arange(self.bins) * RATE / self.window

    def column(self, frequency_hertz: Floats) -> Ints:
        """The column of `Spectra.magnitude` nearest to each frequency, or else its highest."""
        return self.start + np.minimum(frequency_hertz * (self.window / RATE) + 0.5, self.bins - 1).astype(
            int
        )


BASS = Resolution(2560, 0, 140)  # 160 ms, up to 0.9 kHz
LONG = Resolution(1024, 140, 336)  # 64 ms, up to 5.2 kHz
SHORT = Resolution(512, 476, 257)  # 32 ms, up to 8 kHz

_BASS_SHARE = np.interp(GRID, [BASS_PITCH - 4, BASS_PITCH + 3], [1, 0])
_SHORT_SHARE = np.interp(GRID, [48, 62], [0, 0.75])


def grid_index(pitch: Floats) -> Ints:
    """The nearest point of `GRID` to each pitch."""
    return np.clip(np.rint((pitch - GRID[0]) * STEPS), 0, len(GRID) - 1).astype(int)


def shifted(values: _Array, frames: int) -> _Array:
    """Each frame's value `frames` later; the ends repeat."""
    return values.take(np.arange(frames, frames + len(values)), axis=0, mode="clip")


def framed(samples: Floats, window: int, hop: int = HOP) -> Floats:
    """(frames, window): a view in which frame `i` is centred on sample `i * hop`, with zeros outside."""
    return sliding_window_view(np.pad(samples, window // 2), window)[: len(samples) : hop]


def stft(samples: Floats, window: int, hop: int = HOP, size: int | None = None) -> np.ndarray:
    """(frames, size // 2 + 1) complex spectra under a Hann window, padded with zeros to `size`."""
    size = size or window
    taper = (4 * size / window * np.hanning(window + 1)[:-1]).astype(np.float32)
    # numpy keeps to single precision only when it scales the result itself.
    return np.fft.rfft(framed(samples, window, hop) * taper, size, norm="forward")


@dataclass(frozen=True, eq=False)
class Spectra:
    """The spectra of one block. `magnitude` is (frames, columns): `BASS`, `LONG` and `SHORT` side by side."""

    samples: Samples
    magnitude: Floats

    @classmethod
    def of(cls, block: Samples) -> "Spectra":
        """Analyse (samples,) at 16 kHz."""
        frames = -(-len(block) // HOP)
        magnitude = np.empty((frames, SHORT.columns.stop), np.float32)
        bass = soxr.resample(np.pad(block, (0, HOP)), _DECIMATION, 1, "MQ")
        for each, signal, step in ((BASS, bass, _DECIMATION), (LONG, block, 1), (SHORT, block, 1)):
            spectra = stft(signal, each.window // step, HOP // step)
            np.abs(spectra[:frames, : each.bins], out=magnitude[:, each.columns])
        return cls(block, magnitude)

    def __len__(self) -> int:
        return len(self.magnitude)

    def at(self, resolution: Resolution) -> Floats:
        """(frames, bins): the magnitudes of one resolution."""
        return self.magnitude[:, resolution.columns]

    def rms_db(self, resolution: Resolution) -> Floats:
        """(frames,): the level under one window, 0 at full scale, without the lowest two bins' rumble."""
        bins = self.at(resolution)[:, 2:]
        return 10 * np.log10(np.einsum("ij,ij->i", bins, bins) / 3 + TINY**2)  # a sinusoid's lobe sums to 1.5

    @cached_property
    def level_db(self) -> Floats:
        """(frames,): the level under the shortest window."""
        return self.rms_db(SHORT)

    @cached_property
    def reference(self) -> Floats:
        """(frames, 1): the amplitude of the loudest frame nearby. Against it, the gain does not matter."""
        nearby = sliding_window_view(np.pad(self.level_db, (90, 50), "edge"), 141).max(axis=1)
        return 10 ** (nearby[:, None] / 20)

    @cached_property
    def salience(self) -> Floats:
        """(frames, GRID): how much of the spectrum each pitch explains, from about 0 to 1."""
        return _combed(self._normalised_root(self.magnitude), "salience")

    @cached_property
    def harmonic_level(self) -> Floats:
        """(frames, GRID): the relative level of each pitch's harmonics, whatever else sounds."""
        return self.relative(_combed(self.magnitude, "level"))

    @cached_property
    def novelty(self) -> Floats:
        """(frames, GRID): the salience of what has risen above the sound just before, as no echo does."""
        now = self.magnitude[:, : LONG.columns.stop]
        risen = np.zeros(now.shape, np.float32)
        np.maximum(now[7:-4], now[:-11], out=risen[11:])
        risen *= -0.8
        risen += now
        return _combed(self._normalised_root(np.maximum(risen, 0, out=risen)), "novelty")

    @cached_property
    def peak_novelty(self) -> Floats:
        """(frames,): the novelty of the most novel pitch."""
        return self.novelty.max(axis=1)

    def last_attack(self, memory_frames: float) -> Ints:
        """(frames,): the most novel frame so far, where novelty fades by 1/e in `memory_frames`."""
        frames = np.arange(len(self))
        worth = np.log(np.maximum(self.peak_novelty, 1e-3)) + frames / memory_frames
        return np.maximum.accumulate(frames * (worth == np.maximum.accumulate(worth)))

    def relative(self, amplitude: Floats) -> Floats:
        """(frames, n) amplitudes on a log scale: 1 at the reference, about -1 from 60 dB below it."""
        return log_level(amplitude / self.reference)

    @cached_property
    def _inverse_totals(self) -> dict[Resolution, Floats]:
        bass, long, short = (self.at(each).sum(axis=1, keepdims=True) for each in (BASS, LONG, SHORT))
        # The treble counts against a bass pitch too, or a faint hum would rival a flute.
        bass += self.at(LONG)[:, BASS.bins * LONG.window // BASS.window :].sum(axis=1, keepdims=True)
        return {BASS: 1 / (bass + TINY), LONG: 1 / (long + TINY), SHORT: 1 / (short + TINY)}

    def _normalised_root(self, magnitude: Floats) -> Floats:
        """The square root of each magnitude's share in the whole spectrum of its resolution."""
        shares = np.empty(magnitude.shape, np.float32)
        for each, inverse in self._inverse_totals.items():
            np.multiply(magnitude[:, each.columns], inverse, out=shares[:, each.columns])
        return np.sqrt(shares, out=shares)


def log_level(ratio: Floats) -> Floats:
    """Amplitude ratios on the networks' scale, in place: 1 at a ratio of 1, about -1 from 60 dB below."""
    ratio += 5e-4
    np.log(ratio, out=ratio)
    ratio *= float(1 / (1.5 * np.log(10)))
    ratio += 1
    return ratio


def _kernels(resolution: Resolution) -> Floats:
    """(bins, GRID) SWIPE' kernels: lobes at the first and the prime harmonics, troughs between them."""
    frequency = resolution.bin_hertz.astype(np.float32)[:, None]
    ratio = frequency / hertz(GRID).astype(np.float32)
    toothed = np.isin(np.arange(16), (1, 2, 3, 5, 7, 11, 13)).astype(np.float32)
    below = np.minimum(ratio, 14).astype(int)
    # A trough is shared between the harmonics on either side.
    nearness = np.floor(2 * (np.minimum(ratio, 14) - below) + 0.5) / 2
    weight = toothed[below] + nearness * (toothed[below + 1] - toothed[below])
    kernels = weight * np.cos(2 * np.pi * ratio) / np.sqrt(np.maximum(frequency, 1))
    return kernels / (np.linalg.norm(np.maximum(kernels, 0), axis=0) + TINY)


@cache
def _comb_tiles() -> dict[str, list[tuple[slice, slice, Floats]]]:
    """For each use, a (columns, GRID) matrix as the tiles that are not zero: that saves most of the work."""
    kernels = {each: _kernels(each) for each in (BASS, LONG, SHORT)}
    steady = [_BASS_SHARE, 1 - _BASS_SHARE, 0 * _SHORT_SHARE]
    matrices = {
        "salience": (kernels.values(), [_BASS_SHARE, 1 - _BASS_SHARE - _SHORT_SHARE, _SHORT_SHARE]),
        "novelty": (kernels.values(), steady),
        "level": ([np.maximum(each, 0) ** 2 for each in kernels.values()], steady),
    }
    edges = grid_index(np.array([GRID[0], 33, 40, 48, 56])).tolist()
    tiles: dict[str, list[tuple[slice, slice, Floats]]] = {use: [] for use in matrices}
    for use, (parts, shares) in matrices.items():
        matrix = np.vstack([part * share for part, share in zip(parts, shares, strict=True)])
        for pitches in map(slice, edges, [*edges[1:], None]):
            used = np.flatnonzero(matrix[:, pitches].any(axis=1))
            columns = slice(used[0], used[-1] + 1)
            tiles[use].append((columns, pitches, matrix[columns, pitches].astype(np.float32)))
    return tiles


def _combed(spectrum: Floats, use: str) -> Floats:
    result = np.empty((len(spectrum), len(GRID)), np.float32)
    for columns, pitches, tile in _comb_tiles()[use]:
        np.matmul(spectrum[:, columns], tile, out=result[:, pitches])
    return result
