"""The two ends of a sound: what lies beyond them, and the seam of a loop. Positions are in frames.

An engine's windows reach past the ends. Silence there would be a step, which rings, so a clip is continued
by linear prediction (Burg's method), and a loop by its own other end.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from tempoexpress.model.arrays import Floats, Samples
from tempoexpress.model.sound import ArraySound, Sound
from tempoexpress.rendering.buffers import OutputBuffer, blocks_of
from tempoexpress.rendering.transposition import resampled
from tempoexpress.rendering.wsola import correlation, cross_correlation, crossfade

_HISTORY_SECONDS = 0.09  # a prediction is fitted to this much sound
_RUN_OUT_SECONDS = 0.04
_ORDER = 96
_QUIET_END = 0.01  # of the peak; such an end needs no continuing
_MENDING_SECONDS = 0.004
_BROKEN_SEAM = 2.0  # its second difference, over the largest nearby
_SEAM_FADE_SECONDS = 0.012
_SEAM_REACH_SECONDS = 0.012
_SEAM_GLIDE_SECONDS = 1.0
_MOST_GLIDE = 0.006  # of the speed: ten cents
_LEAST_GAIN_IN_SIMILARITY = 0.05


class ConditionedSound:
    """A `Sound` that goes on past its ends, with no DC offset to thump in a fade.

    One that passes full scale, as a float file may, is turned down as a whole to keep its dynamics.
    """

    def __init__(self, sound: Sound, offset: Samples, peak: float, *, loop: bool = False) -> None:
        self.rate, self.frames, self.channels = sound.rate, sound.frames, sound.channels
        self._sound, self._offset, self._gain, self._loop = sound, offset, 1 / max(peak, 1), loop
        self._peak = peak
        self._history = min(round(_HISTORY_SECONDS * sound.rate), sound.frames)

    def read(self, start: int, stop: int) -> Samples:
        """See `Sound.read`."""
        block = self._circular(start, stop) if self._loop else self._continued(start, stop)
        return block if self._gain == 1 else block * self._gain

    def _inside(self, start: int, stop: int) -> Samples:
        block = self._sound.read(start, stop)
        if self._offset.any():
            block[max(-start, 0) : max(self.frames - start, 0)] -= self._offset
        return block

    def _continued(self, start: int, stop: int) -> Samples:
        block = self._inside(start, stop)
        if start < 0:
            block += self._before.read(start + self._before.frames, stop + self._before.frames)
        if stop > self.frames:
            block += self._after.read(start - self.frames, stop - self.frames)
        return block

    def _circular(self, start: int, stop: int) -> Samples:
        turns = []
        for origin in range(start - start % self.frames, stop, self.frames):
            first, last = max(start - origin, 0), min(stop - origin, self.frames)
            mended = self.frames - self._mending.frames
            turns.append(self._inside(first, last) + self._mending.read(first - mended, last - mended))
        return np.concatenate(turns)

    @cached_property
    def _before(self) -> ArraySound:
        return ArraySound(self._run_out(self._inside(0, self._history)[::-1])[::-1], self.rate)

    @cached_property
    def _after(self) -> ArraySound:
        return ArraySound(self._run_out(self._inside(self.frames - self._history, self.frames)), self.rate)

    def _run_out(self, end: Samples) -> Samples:
        """What might follow `end`, dying away and never louder than it."""
        frames, peak = round(_RUN_OUT_SECONDS * self.rate), np.abs(end).max()
        if peak <= _QUIET_END * self._peak:
            return np.zeros((frames, self.channels), np.float32)
        predicted = np.transpose([_predict(channel.astype(float), frames) for channel in end.T])
        return np.clip(predicted * _fade_out(frames), -peak, peak).astype(np.float32)

    @cached_property
    def _mending(self) -> ArraySound:
        """What to add to the last frames so that they lead into the first; nothing if they already do."""
        frames = min(round(_MENDING_SECONDS * self.rate), self.frames // 2)
        end, start = self._inside(self.frames - frames, self.frames), self._inside(0, frames)
        edges = np.abs(np.diff(np.concatenate([end, start]), 2, axis=0))
        if frames < 3 or edges.max() <= _BROKEN_SEAM * max(edges[: frames - 2].max(), edges[frames:].max()):
            return ArraySound(end[:0], self.rate)
        return ArraySound((self._before.samples[-frames:] - end) * _fade_out(frames)[::-1], self.rate)


def _fade_out(frames: int) -> Samples:
    return np.cos(np.linspace(0, np.pi / 2, frames, dtype=np.float32))[:, None] ** 2


def _predict(history: Floats, frames: int) -> Floats:
    """The next `frames` samples, by an all-pole filter fitted with Burg's method, which is always stable."""
    forward, backward, polynomial = history[1:], history[:-1], np.ones(1)
    floor = 1e-9 * (history @ history) + 1e-30
    for _ in range(min(_ORDER, len(history) // 2)):
        reflection = -2 * (forward @ backward) / (forward @ forward + backward @ backward + floor)
        forward, backward = (forward + reflection * backward)[1:], (backward + reflection * forward)[:-1]
        polynomial = np.append(polynomial, 0)
        polynomial += reflection * polynomial[::-1]
    weights, order = -polynomial[:0:-1], len(polynomial) - 1
    samples = np.r_[history[len(history) - order :], np.zeros(frames)]
    for i in range(frames):
        samples[order + i] = weights @ samples[i : i + order]
    return samples[order:]


def close_loop(blocks: Iterator[Samples], frames: int, source: Sound) -> Iterator[Samples]:
    """`blocks`, which last `frames` and open as the circular `source` does, made to lead into that opening.

    They end on what comes before the source's start. Whatever their speed, two outputs of one source can
    therefore follow each other without a click.
    """
    output = OutputBuffer(blocks, frames, like=source)
    fade = min(round(_SEAM_FADE_SECONDS * source.rate), frames // 4, source.frames // 4)
    if fade < 2:
        yield from blocks_of(output, 0, frames)
        return
    lead_in, opening = np.split(source.read(-fade, fade), 2)
    head = output.read(0, fade)
    gain = np.float32((np.linalg.norm(head) + 1e-9) / (np.linalg.norm(opening) + 1e-9))
    yield _crossfaded(gain * opening, head)
    glide = min(round(_SEAM_GLIDE_SECONDS * source.rate), frames - fade)
    yield from blocks_of(output, fade, frames - glide)
    tail = _in_phase(output.read(frames - glide, frames), lead_in, source.rate)
    yield tail[:-fade]
    yield _crossfaded(tail[-fade:], gain * lead_in)


def _crossfaded(leaving: Samples, entering: Samples) -> Samples:
    return crossfade(leaving.T, entering.T, correlation(leaving, entering)).T


def _in_phase(tail: Samples, lead_in: Samples, rate: int) -> Samples:
    """`tail`, played imperceptibly faster or slower so that its waveform ends in step with `lead_in`."""
    fade = len(lead_in)
    reach = min(round(_SEAM_REACH_SECONDS * rate), int(_MOST_GLIDE * (len(tail) - fade)))
    continued = ConditionedSound(ArraySound(tail, rate), np.zeros(1, np.float32), 0)
    loudest = int(np.square(lead_in).sum(axis=0).argmax())
    around = continued.read(len(tail) - fade - reach, len(tail) + reach)[:, loudest]
    lags = np.arange(-reach, reach + 1)
    similarity = cross_correlation(lead_in[:, loudest], around)
    best = int(np.argmax(similarity - _LEAST_GAIN_IN_SIMILARITY * np.abs(lags) / max(reach, 1)))
    if similarity[best] - similarity[reach] < _LEAST_GAIN_IN_SIMILARITY:
        return tail
    speed = 1 + int(lags[best]) / (len(tail) - fade / 2)
    return resampled(continued, speed).read(0, len(tail))
