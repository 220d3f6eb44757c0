"""The signal that is transcribed: any recording as overlapping blocks of one channel at 16 kHz.

The channels are mixed so that nothing cancels. A DC offset is taken out, and so is a drone: partials that
keep their frequency and level while a melody moves over them.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.errors import progress
from tempoexpress.model import Floats, Samples, Sound
from tempoexpress.transcription.spectra import RATE, TINY, stft

MARGIN_SECONDS = 1  # whole seconds fall on a sample at every rate
_BLOCK_SECONDS = 15  # at most
_UNSPLIT_SECONDS = 8
_PROBES = 32

_DRONE_WINDOW = 4096  # 256 ms
_LEAST_DRONE_SECONDS = 4
_PROMINENCE = 4  # over the spectrum around a partial, as a ratio of amplitudes
_STEADINESS = 0.4  # a partial's weak moments against its usual ones
_FAINTEST_DRONE = 0.02  # against the melody's strongest partial
_FAINTEST_MELODY = 0.1  # against the drone's strongest partial
_MEDIAN_REACH = 12  # hops of 64 ms
_MOST_WAVERING = 0.1  # of a partial about its running median, against its magnitude
_HEADROOM = 1.5  # what is louder than this, against a partial's usual magnitude, is the melody


@dataclass(frozen=True, eq=False)
class Drone:
    """The frequencies of a drone's partials, and its (bins,) magnitude spectrum under a 256 ms window."""

    hertz: tuple[float, ...]
    magnitude: Floats

    @property
    def level_db(self) -> float:
        """Its RMS level, 0 at full scale."""
        return float(10 * np.log10(self.magnitude @ self.magnitude / 3))

    def removed_from(self, samples: Samples) -> Samples:
        """Subtract each partial, whose phase and level a running median follows past the melody's notes.

        Where a partial wavers too much for that, its usual magnitude is subtracted instead.
        """
        window, hop = _DRONE_WINDOW, _DRONE_WINDOW // 4
        sounding = np.flatnonzero(np.abs(samples) > 0.1 * self.magnitude.max())
        if len(sounding) < 2 * window:
            return samples
        span = slice(sounding[0], sounding[-1] + 1)
        spectra = stft(np.pad(samples[span], window), window, hop)
        bins, frequency = np.flatnonzero(self.magnitude), np.array(self.hertz)
        frequency = frequency[np.abs(bins[:, None] * RATE / window - frequency).argmin(axis=1)]
        carrier = np.exp(2j * np.pi * np.outer(np.arange(len(spectra)) * hop / RATE, frequency))
        # Windows that reach past the ends of the sound continue the nearest one that does not.
        baseband, usual = (spectra[:, bins] / carrier)[6:-6], self.magnitude[bins]
        steady = _running_median(baseband.real) + 1j * _running_median(baseband.imag)
        coherent = np.percentile(np.abs(baseband - steady), 25, axis=0) < _MOST_WAVERING * usual
        partials = np.where(coherent, steady, baseband)
        usual = _nearby(self.magnitude, 1).max(axis=1)[bins]
        partials *= np.minimum((_HEADROOM * usual / (np.abs(partials) + TINY)) ** 2, 1)
        spectra[:] = 0
        spectra[:, bins] = carrier * np.pad(partials, ((6, 6), (0, 0)), "edge")
        quarters = (np.fft.irfft(spectra) * np.hanning(window + 1)[:-1]).reshape(-1, 4, hop)
        drone = (
            np.sum([np.roll(quarters[:, k], k - 2, axis=0) for k in range(4)], axis=0).ravel() * window / 6
        )
        solo = samples.copy()
        solo[span] -= drone[window : window + span.stop - span.start]
        return solo


def channel_mix(sound: Sound) -> Floats:
    """(channels,) weights for the strongest common signal, so a silent or inverted channel is no harm."""
    if sound.channels == 1:
        return np.ones(1)
    covariance = np.zeros((sound.channels, sound.channels))
    for probe in _probes(sound, 1):
        centred = probe - probe.mean(axis=0, dtype=float)
        covariance += centred.T @ centred
    if not covariance.any():  # the probes fell into rests: favour one channel, so that nothing cancels
        weights = 0.5 ** np.arange(sound.channels)
    else:
        weights = np.linalg.eigh(covariance)[1][:, -1]
    return weights * np.sign(weights[np.abs(weights).argmax()]) / np.abs(weights).sum()


def find_drone(sound: Sound, mix: Floats) -> Drone | None:
    """The partials that sound throughout, if a melody moves beside them. A held note alone is no drone."""
    if sound.frames < _LEAST_DRONE_SECONDS * sound.rate:
        return None
    window = _DRONE_WINDOW
    probes = (_mixed(probe, mix) for probe in _probes(sound, 1.01 * window / RATE))
    signal = np.hstack([_resampled(probe - probe.mean(), sound.rate)[:window] for probe in probes])
    spectra = np.abs(stft(signal[window // 2 :], window, window))[1:]
    # Silence before and after the playing says nothing against a drone.
    spectra = spectra[spectra.max(axis=1) > _FAINTEST_DRONE * spectra.max() / 4]
    if len(spectra) < _PROBES // 4:
        return None
    ranked = np.sort(spectra, axis=0)
    weak, usual = ranked[len(ranked) // 10], ranked[len(ranked) // 3]
    lasting = (usual == _nearby(usual, 2).max(axis=1)) & (usual > _PROMINENCE * _running_median(usual, 10))
    lasting[:5] = lasting[-2:] = False
    steady = lasting & (weak > _STEADINESS * ranked[len(ranked) // 2])
    steady &= weak > _PROMINENCE * _running_median(weak, 10)
    level = usual[steady].max(initial=0)
    if not level or not _FAINTEST_MELODY * level < _melody_level(spectra) < level / _FAINTEST_DRONE:
        return None
    # Beside steady partials, those that beat with each other count too.
    partials = (steady | lasting & (weak > usual / 4)) & (usual > level / 300)
    bins = np.flatnonzero(partials)
    left, centre, right = (usual[bins + k] for k in (-1, 0, 1))
    frequency = (bins + 2 * (right - left) / (left + 2 * centre + right)) * RATE / window
    return Drone(tuple(frequency.tolist()), usual * _nearby(partials, 4).any(axis=1))


def _nearby(values: Floats, reach: int) -> Floats:
    """A view with a new last axis, of the values up to `reach` away along the first."""
    padding = [(reach, reach)] + [(0, 0)] * (values.ndim - 1)
    return sliding_window_view(np.pad(values, padding, "reflect"), 2 * reach + 1, axis=0)


def _running_median(values: Floats, reach: int = _MEDIAN_REACH) -> Floats:
    return np.sort(_nearby(values.astype(np.float32), reach))[..., reach]


def _melody_level(spectra: Floats) -> float:
    """The usual amplitude of what comes and goes, in semitone bands so that vibrato does not count."""
    edges = np.unique(np.geomspace(5, spectra.shape[1] - 1, 105).astype(int))
    bands = np.maximum.reduceat(spectra, edges, axis=1)
    wide = _nearby(bands.T, 1).max(axis=2).T
    # Against the strongest lasting partial of the same probe, so that a swell does not count either.
    lasting = np.percentile(wide / wide.max(axis=1, keepdims=True), 20, axis=0)
    passing = bands * (bands > 3 * lasting * wide.max(axis=1, keepdims=True))
    return float(np.percentile(passing.max(axis=1), 65))


def blocks(sound: Sound, mix: Floats, task: str = "Transcribing") -> Iterator[Samples]:
    """Consecutive stretches of whole seconds, each with `MARGIN_SECONDS` more at both ends."""
    seconds = sound.frames // sound.rate + 1
    # An even number of like blocks keeps two cores busy to the end.
    count = 1 if seconds <= _UNSPLIT_SECONDS else 2 * -(-seconds // (2 * _BLOCK_SECONDS))
    for number in range(count):
        progress(task, number / count)
        start = (number * seconds // count - MARGIN_SECONDS) * sound.rate
        stop = ((number + 1) * seconds // count + MARGIN_SECONDS) * sound.rate
        block = _mixed(sound.read(start, stop), mix)
        recorded = block[max(-start, 0) : sound.frames - start]
        if len(recorded):
            recorded -= recorded.mean(dtype=float)
        yield _resampled(block, sound.rate)
    progress(task, 1)


def _probes(sound: Sound, seconds: float) -> Iterator[Samples]:
    """Stretches of that length, spread evenly over the sound."""
    length = max(min(round(seconds * sound.rate), sound.frames), 1)
    count = min(_PROBES, -(-sound.frames // length))
    for start in np.linspace(0, sound.frames - length, count).astype(int).tolist():
        yield sound.read(start, start + length)


def _mixed(samples: Samples, mix: Floats) -> Samples:
    return samples[:, 0].copy() if len(mix) == 1 else samples @ mix.astype(np.float32)


def _resampled(samples: Samples, rate: int) -> Samples:
    return samples if rate == RATE else soxr.resample(samples, rate, RATE)
