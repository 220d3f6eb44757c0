"""A phase vocoder with identity phase locking (Laroche and Dolson 1999), for chords and drums.

The bins around each spectral peak turn together, and all channels turn alike, so partials keep their shape
and stereo its image. Around each transient the time map runs at speed 1, and the peaks that rise there
start from their own phases, so attacks stay sharp while held notes ring on. Low partials lie close
together, and get a longer analysis window. Positions are in frames.
"""

from collections.abc import Iterator

import numpy as np

from tempoexpress.model.arrays import Floats, Ints, Samples
from tempoexpress.model.sound import Sound
from tempoexpress.model.time_map import TimeMap
from tempoexpress.rendering.stft import (
    OVERLAP,
    Spectra,
    hann,
    overlap_add,
    power_of,
    quick_size,
    spectra_of,
    windows_at,
    windows_of,
)

_HOP_SECONDS = 0.0116
_LOW_WINDOW_HOPS, _HIGH_WINDOW_HOPS = 10, 6
_CROSSOVER_HERTZ = (200.0, 800.0)
_HOLD_SECONDS = 0.018  # on each side of a transient
_HOLD_SHARE = 0.3  # of the time to the next one, at most
_APPROACH_HOPS = (-0.5, 3.5)  # a transient this far ahead is entering the window
# A peak has been struck if its power rises by this ratio in one hop.
_STRUCK, _STRUCK_AT_TRANSIENT = 8.0, 1.4
_BATCH = 32


def stretch(sound: Sound, time_map: TimeMap, frames: int, transients: Floats) -> Iterator[Samples]:
    """The first `frames` of `sound` as it goes along `time_map`. `transients` are source seconds."""
    hop = quick_size(_HOP_SECONDS * sound.rate)
    synthesis = hann(OVERLAP * hop)
    middle = slice((_LOW_WINDOW_HOPS - OVERLAP) * hop // 2, (_LOW_WINDOW_HOPS + OVERLAP) * hop // 2)
    attacks = np.r_[0, transients[transients > 0], max(sound.frames / sound.rate, transients.max(initial=0))]
    source_seconds, output_seconds = _held_map(time_map, np.unique(attacks))
    attacks = np.append(attacks * sound.rate, np.inf)
    analyse = _Analysis(sound, hop)
    last = np.zeros((sound.channels, _LOW_WINDOW_HOPS * hop // 2 + 1), np.complex64)
    carried = np.zeros((sound.channels, OVERLAP - 1, len(synthesis)), np.float32)

    for start in range(-(OVERLAP - 1) * hop, frames, _BATCH * hop):
        centres = start + hop * (OVERLAP // 2 + np.arange(_BATCH))
        positions = np.interp(centres / sound.rate, output_seconds, source_seconds) * sound.rate
        ahead = attacks[np.searchsorted(attacks, positions + _APPROACH_HOPS[0] * hop)] - positions
        struck = np.where(ahead < _APPROACH_HOPS[1] * hop, _STRUCK_AT_TRANSIENT, _STRUCK)
        spectra, earlier = (analyse(np.rint(positions).astype(int) - lag) for lag in (0, hop))
        _turn_phases(spectra, earlier, last, struck)
        last = spectra[:, -1]
        windows = np.concatenate([carried, windows_of(spectra)[..., middle] * synthesis], axis=1)
        carried = windows[:, _BATCH:]
        yield overlap_add(windows)[max(-start, 0) : frames - start]


def _held_map(time_map: TimeMap, attacks: Floats) -> tuple[Floats, Floats]:
    """The anchors of `time_map`, bent to run at speed 1 around each of `attacks` and beyond the outer two."""
    landings = time_map.to_output(attacks)
    hold = np.minimum(_HOLD_SECONDS, _HOLD_SHARE * np.minimum(np.diff(attacks), np.diff(landings)))
    source, output = (
        np.r_[times[0] - 1, np.c_[times[:-1] + hold, times[1:] - hold].ravel(), times[-1] + 1]
        for times in (attacks, landings)
    )
    anchors = np.union1d(source, time_map.source_seconds[time_map.source_seconds < attacks[-1]])
    bent = np.interp(time_map.to_output(anchors), time_map.to_output(source), output)
    held = np.searchsorted(source, anchors) % 2 == 1
    return anchors, np.where(held, np.interp(anchors, source, output), bent)


class _Analysis:
    """Spectra whose low bins come from the long window, and whose high bins from the short one."""

    def __init__(self, sound: Sound, hop: int) -> None:
        self._sound, self._size = sound, _LOW_WINDOW_HOPS * hop
        synthesis = hann(OVERLAP * hop, self._size)
        windows = (hann(hops * hop, self._size) for hops in (_LOW_WINDOW_HOPS, _HIGH_WINDOW_HOPS))
        self._long, self._short = (np.divide(window, window @ synthesis / hop) for window in windows)
        hertz = np.arange(1, _CROSSOVER_HERTZ[1], sound.rate / self._size)
        self._low_share = np.interp(np.log(hertz), np.log(_CROSSOVER_HERTZ), [1, 0]).astype(np.float32)

    def __call__(self, centres: Ints) -> Spectra:
        samples, low = windows_at(self._sound, centres, self._size), slice(len(self._low_share))
        spectra = spectra_of(samples, self._short)
        spectra[..., low] += self._low_share * (spectra_of(samples, self._long)[..., low] - spectra[..., low])
        return spectra


def _turn_phases(spectra: Spectra, earlier: Spectra, last: Spectra, struck: Floats) -> None:
    """Turn each window of `spectra`, in place, to go on from the one before it; the first, from `last`.

    `earlier` has the source a hop before each window, which is what the one before should have been like.
    A peak whose power is over `struck` times what was there is left as it is.
    """
    power, before = power_of(spectra), power_of(earlier)
    before[:, 1:-1] = np.maximum(before[:, 1:-1], np.maximum(before[:, :-2], before[:, 2:]))  # for vibrato
    rising = np.diff(power, prepend=np.float32(-1), append=np.float32(-1)) > 0
    is_peak = rising[:, :-1] & ~rising[:, 1:]
    nearest_peak = np.cumsum(~rising[:, :-1] & rising[:, 1:], axis=1, dtype=np.intp)
    for i, ratio in enumerate(struck.tolist()):
        peaks = np.flatnonzero(is_peak[i])
        turn = (last[:, peaks] * earlier[:, i, peaks].conj()).sum(axis=0)
        size = np.abs(turn)
        fresh = (power[i, peaks] > ratio * before[i, peaks]) | (size < 1e-30)
        turn[fresh], size[fresh] = 1, 1
        spectra[:, i] *= (turn / size).take(nearest_peak[i])
        last = spectra[:, i]
