"""Where notes may start. Positions are in frames, and may be fractional."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.config.transcription import DescriptionConfig
from tempoexpress.model import Floats, Ints
from tempoexpress.transcription.frames import FrameFeatures

_REACH = 4  # frames; of two peaks this close only the higher is kept
_FAINTEST = 0.02
REST = 4  # frames without a note, after which sound is a new note however softly it enters
NEAR = 8  # frames between a note's onset and the start of its voicing or its pitch, at most


class Onsets(NamedTuple):
    frame: Floats
    probability: Floats

    def starts(self, config: DescriptionConfig) -> Floats:
        return self.frame[self.probability >= config.onset_threshold]


def onset_mass(track: FrameFeatures) -> Floats:
    """The probability that a note starts near each frame. A soft onset spreads its share over several."""
    return np.minimum(np.convolve(track.onset, [0.15, 0.4, 0.5, 0.5, 0.5, 0.4, 0.15])[3:-3], 1)


def possible_onsets(track: FrameFeatures, config: DescriptionConfig) -> Onsets:
    """The peaks of the onset probability. A note that enters softly or by a glide may lack one."""
    height = np.convolve(track.onset, np.hanning(7))[3:-3]
    highest = sliding_window_view(np.pad(height, _REACH), 2 * _REACH + 1).argmax(axis=1) == _REACH
    mass = onset_mass(track)
    peaks = np.flatnonzero(highest & (mass > _FAINTEST))
    around = sliding_window_view(np.pad(track.onset, 2), 5)[peaks] ** 2 + 1e-12
    onsets = Onsets(peaks + around @ np.arange(-2, 3) / around.sum(axis=1), mass[peaks])

    voiced = np.flatnonzero(track.voicing > config.voicing_threshold)
    onsets = _ensured(onsets, voiced[np.diff(voiced, prepend=-np.inf) > REST].tolist(), config)
    notes = np.split(voiced, np.searchsorted(voiced, onsets.starts(config)))
    return _ensured(onsets, [frame for frames in notes for frame in _glides(track, frames, config)], config)


def _ensured(onsets: Onsets, frames: list[int], config: DescriptionConfig) -> Onsets:
    """With a note starting near each of `frames`: at the likeliest peak there, or else on the frame."""
    probability, unmarked = onsets.probability.copy(), []
    for frame in frames:
        first, stop = np.searchsorted(onsets.frame, [frame - NEAR, frame + NEAR])
        if first < stop:
            best = first + probability[first:stop].argmax()
            probability[best] = max(probability[best], config.onset_threshold)
        else:
            unmarked.append(frame)
    joined = np.c_[[onsets.frame, probability], [unmarked, [config.onset_threshold] * len(unmarked)]]
    return Onsets(*joined[:, joined[0].argsort()])


def _glides(track: FrameFeatures, frames: Ints, config: DescriptionConfig) -> list[int]:
    """Where the pitch of these frames leaves one held level for another."""
    least = max(round(config.glide_hold_seconds / track.hop_seconds), 1)
    if len(frames) < 2 * least + 1:
        return []
    pitch = track.contour[frames]
    away = np.clip(pitch - np.median(pitch), -2, 2)
    cuts = np.arange(least, len(frames) - least)
    # The cut that explains most of the variance.
    gain = np.cumsum(away - away.mean())[cuts - 1] ** 2 / (cuts * (len(frames) - cuts))
    cut = cuts[gain.argmax()]
    if (
        cut in (cuts[0], cuts[-1])
        or abs(np.median(pitch[:cut]) - np.median(pitch[cut:])) < config.glide_semitones
    ):
        return []
    return [*_glides(track, frames[:cut], config), int(frames[cut]), *_glides(track, frames[cut:], config)]
