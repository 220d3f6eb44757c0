"""A backing track as evidence of the beat: its attacks, found as peaks of spectral flux.

Times are seconds from the start of the file, which is also the start of the take.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.model import Floats, Performance, Sound
from tempoexpress.rhythm.cues import PHASES

_HOP_SECONDS, _WINDOW_HOPS = 0.008, 4
_BAND_HERTZ = np.geomspace(60, 12_000, 17)
_BASS_BANDS = 3
_FLOOR = 1e-3  # of amplitude: what is softer adds next to no flux
_PEAK_HOPS, _CONTEXT_HOPS = 8, 125  # either side
_BLOCK_HOPS = 1024
_FEWEST_ATTACKS = 4


@dataclass(frozen=True, eq=False)
class Attacks:
    """The arrays are shaped (attacks,).

    `strength` is 1 for the strongest attack within a second, and `bass` is the share of it under 160 Hz.
    """

    seconds: Floats
    strength: Floats
    bass: Floats

    def between(self, start_seconds: float, stop_seconds: float) -> "Attacks | None":
        """Those in a span; None if they are too few to show a beat."""
        inside = slice(*np.searchsorted(self.seconds, [start_seconds, stop_seconds]))
        enough = inside.stop - inside.start >= _FEWEST_ATTACKS
        return Attacks(self.seconds[inside], self.strength[inside], self.bass[inside]) if enough else None

    def as_notes(self) -> Performance:
        """A line on one pitch with this rhythm."""
        return Performance.of(self.seconds, np.r_[self.seconds[1:], self.seconds[-1] + 0.25], 60)

    def log_phase(self, bpm: float) -> Floats:
        """As `Cues.log_phase`: attacks fall on the beat, above all in the bass, then on its divisions."""
        apart = (np.arange(PHASES)[:, None] / PHASES - [0, 0.5, 0.65, 0.25, 0.75] + 0.5) % 1 - 0.5
        bumps = np.exp(-0.5 * (apart / np.hypot(0.03, 0.015 * bpm / 60)) ** 2)
        on_beat = np.exp(0.3 + 2 * (self.bass - self.bass.mean()))
        shares = np.outer(on_beat, [0.3, 0, 0, 0, 0]) + np.array([0, 0.27, 0.08, 0.07, 0.07])
        likelihood = shares @ (bumps / bumps.mean(axis=0)).T + 0.15
        return np.log(likelihood / likelihood.mean(axis=1, keepdims=True))


def find_attacks(tracks: Sequence[Sound]) -> Attacks | None:
    """The attacks of several tracks together; None if they have too few."""
    fluxes = [_flux(track) for track in tracks]
    parts = np.zeros((max(map(len, fluxes), default=0), 2))
    for each in fluxes:
        parts[: len(each)] += each
    flux = parts.sum(axis=1)
    if not flux.any():
        return None
    near, around = (sliding_window_view(np.pad(flux, n), 2 * n + 1) for n in (_PEAK_HOPS, _CONTEXT_HOPS))
    peaks = np.flatnonzero((flux == near.max(axis=1)) & (flux > 0.5))
    peaks = peaks[np.diff(peaks, prepend=-_CONTEXT_HOPS) > _PEAK_HOPS]
    strength = flux[peaks] / around.max(axis=1)[peaks]
    clear = (strength > 0.2) & (flux[peaks] > 2 * around.mean(axis=1)[peaks])
    return Attacks(
        peaks[clear] * _HOP_SECONDS, strength[clear], (parts[peaks, 0] / flux[peaks])[clear]
    ).between(0, np.inf)


def _flux(sound: Sound) -> Floats:
    """The rise of log amplitude, in the bass, which counts double, and above it, shaped (hops, 2)."""
    hop = _HOP_SECONDS * sound.rate
    window = np.hanning(round(_WINDOW_HOPS * hop)).astype(np.float32)
    size = 1 << (len(window) - 1).bit_length()
    band = np.searchsorted(_BAND_HERTZ, np.fft.rfftfreq(size, 1 / sound.rate)) - 1
    bands = (band[:, None] == np.arange(len(_BAND_HERTZ) - 1)).astype(np.float32) / window.sum() ** 2
    weights = np.where(np.arange(bands.shape[1])[:, None] < _BASS_BANDS, [2, 0], [0, 1])
    blocks, count = [np.zeros((0, 2))], int(sound.frames / hop)
    for first in range(0, count, _BLOCK_HOPS):
        # An attack shows most as it enters the window, so each frame ends soon after its time.
        starts = np.rint(
            (np.arange(first - 2, min(first + _BLOCK_HOPS, count)) - 0.45 * _WINDOW_HOPS) * hop
        ).astype(int)
        mono = sound.read(int(starts[0]), int(starts[-1]) + len(window)).mean(axis=1)
        frames = sliding_window_view(mono, len(window))[starts - starts[0]] * window
        level = np.log1p(np.sqrt(np.abs(np.fft.rfft(frames, size)) ** 2 @ bands) / _FLOOR)
        blocks.append(np.maximum(level[2:] - level[:-2], 0) @ weights)
    return np.concatenate(blocks)
