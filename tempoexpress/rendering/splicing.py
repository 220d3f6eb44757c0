"""The native engine: join grains where their waveforms match. Positions are in frames.

The match is found in the sound itself, to a fraction of a sample, so a wrong pitch in the track
costs little and splices do not detune. Crossfades keep the power whether or not the grains agree.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.model.arrays import Samples
from tempoexpress.model.sound import Sound, Track
from tempoexpress.rendering.grains import Grain, cut_grains
from tempoexpress.rendering.tape import Tape
from tempoexpress.rendering.timemap import Span

_BLOCK_FRAMES = 2**16
_SILENT_POWER = 1e-18
_NOISE_LIKENESS = 0.4  # below it there is no waveform to match, and seeking one would colour the noise
_STRAYING_COST = 0.01  # of likeness, at the end of a grain's reach
_FADE_STEP = 8


def splice(sound: Sound, track: Track, spans: list[Span], config: RenderingConfig) -> Iterator[Samples]:
    """Play the time map."""
    rate, total = sound.rate, round(spans[-1].stop * sound.rate)
    grains = cut_grains(spans, track, sound.frames / rate, config)
    grain = next(grains)
    tape = plain = Tape(sound, track.mix)
    if grain.transposition != 1:
        tape = Tape(sound, track.mix, grain.transposition)
    shift = float(max(round(grain.shift * rate), round(spans[0].source_start / grain.transposition * rate)))
    # `done` frames are in `pieces` or yielded; `leaving` is the last grain's part in the crossfade.
    pieces: list[Samples] = []
    done, yielded, leaving, likeness = 0, 0, None, 1.0

    following = next(grains, None)
    for after in chain(grains, [None, None]):
        edge, half, next_tape, next_shift, next_likeness = total, 0, tape, shift, 1.0
        if following is not None:
            edge, end = round(following.start * rate), round(after.start * rate) if after else total
            if following.transposition != tape.transposition:
                ratio = following.transposition
                next_tape = plain if ratio == 1 else Tape(sound, track.mix, ratio)
            if next_tape is not tape or abs(following.shift - grain.shift) * rate > 0.01:
                half = int(min(following.fade * rate, edge - grain.start * rate, end - edge)) // 2
                half = min(half, edge - done - (0 if leaving is None else leaving.shape[1]))
                half -= half % _FADE_STEP
                next_shift, next_likeness = _match(tape, shift, next_tape, following, edge, end, half, rate)
                if next_tape is tape and next_shift == shift:
                    half = 0
        samples = tape.read(done + shift, edge + half - done)
        if leaving is not None:
            crossfade(leaving, samples[:, : leaving.shape[1]], likeness)
        pieces.append(samples[:, : edge - half - done])
        leaving = samples[:, edge - half - done :] if half else None
        done, tape, shift, likeness = edge - half, next_tape, next_shift, next_likeness
        if following is None or done - yielded >= _BLOCK_FRAMES:
            yield np.concatenate(pieces, axis=1).T
            pieces, yielded = [], done
        if following is None:
            return
        grain, following = following, after


def _match(
    tape: Tape, shift: float, next_tape: Tape, grain: Grain, edge: int, end: int, half: int, rate: int
) -> tuple[float, float]:
    """The shift at which `grain` best continues the sound at `edge`, and how alike the two are there."""
    reach = max(round(grain.reach * rate), 2)
    least = grain.earliest * rate - (edge - half) + reach
    most = grain.latest * rate - (end + min(end - edge, grain.fade * rate) / 2) - reach
    centre = min(max(grain.shift * rate, least), most) if least <= most else (least + 3 * most) / 4
    if next_tape is tape and abs(shift - centre) < reach / 2 and grain.earliest > -math.inf:
        return shift, 1.0

    width = max(half, round(0.5 * grain.period * rate), 4)
    old, old_at = tape.mono(edge - width + shift, 2 * width)
    new, new_at = next_tape.mono(edge - width + round(centre) - reach, 2 * (width + reach))
    old_power = float(old @ old)
    if old_power < _SILENT_POWER:
        return round(centre), 0.0
    running = np.square(new, dtype=np.float64).cumsum()
    power = running[2 * width - 1 :].copy()
    power[1:] -= running[: -2 * width]
    likeness = np.correlate(new, old) / np.sqrt(power * old_power + _SILENT_POWER**2)
    best = int((likeness - _straying(reach)).argmax())
    if likeness[best] < _NOISE_LIKENESS:
        best = reach
    elif 0 < best < 2 * reach:
        left, peak, right = likeness[best - 1 : best + 2].tolist()
        if peak > 1 - 1e-6 and next_tape is tape and new_at + best == old_at:
            return shift, 1.0
        if left + right < 2 * peak:
            fraction = min(max((right - left) / (2 * (2 * peak - left - right)), -1), 1)
            return shift + new_at + best + fraction - old_at, peak
    return shift + new_at + best - old_at, likeness.item(best)


@lru_cache(maxsize=512)
def _straying(reach: int) -> Samples:
    return _STRAYING_COST * np.linspace(-1, 1, 2 * reach + 1, dtype=np.float32) ** 2


def crossfade(leaving: Samples, entering: Samples, likeness: float) -> None:
    """Fade `leaving` out and `entering` in, along the last axis and into `entering`.

    `likeness` is their correlation: the less they agree, the more both are raised midway.
    """
    rise = _rise(leaving.shape[-1], round(min(max(likeness, 0.0), 1.0) * 25))
    entering *= rise
    entering += leaving * rise[::-1]


@lru_cache(maxsize=1024)
def _rise(frames: int, likeness_25ths: int) -> Samples:
    rise = np.sin(np.pi / 2 * (np.arange(frames, dtype=np.float32) + 0.5) / frames) ** 2
    return rise / np.sqrt(1 - 2 * (1 - likeness_25ths / 25) * rise * (1 - rise))
