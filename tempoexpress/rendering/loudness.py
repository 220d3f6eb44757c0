"""Loudness along the output: the notes' new levels, new rests and new attacks. Gains are in dB.

Turning a note down would turn the room down with it, so the recording's own room sound makes that up.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.model.arrays import Floats, Samples
from tempoexpress.model.sound import Track
from tempoexpress.rendering.material import Tone
from tempoexpress.rendering.spans import Stretch

Knots = list[tuple[float, float]]
"""(seconds, dB) in order of time. The gain runs straight from each to the next."""

_SILENT_DB = -80.0
_DECAY_DB_A_SECOND = (120.0, 600.0)  # a hall, and a dry studio
_DECAY_SECONDS = 0.05
_TONGUE_SECONDS = 0.035
_NEW_ATTACK = ((-0.006, _SILENT_DB), (-0.003, -24.0), (0.001, -10.0), (0.005, -3.0), (0.01, 0.0))
_CONTROL_SECONDS = 0.0005


def note_gains(tones: list[Tone], config: RenderingConfig) -> Knots:
    """Each note's gain is in place by its attack; it changes in the gap, or late in the note before."""
    levels = [level for tone in tones for level in tone.levels]
    gains = np.clip([gain for *_, gain in levels], -config.most_gain_db, config.most_gain_db).tolist()
    knots = [(0.0, gain) for gain in gains[:1]]
    for ((onset, offset, _), (start, stop, _)), (old, new) in zip(
        pairwise(levels), pairwise(gains), strict=True
    ):
        ramp = config.gain_ramp_seconds
        leave = min(offset, start - min(0.75 * ramp, (start - onset) / 2))
        knots += [(leave, old), (start + min(ramp, stop - start) / 4, new)]
    return knots


def dips(tones: list[Tone], rests: list[Stretch], track: Track, config: RenderingConfig) -> Knots:
    """The sound dies away in each new rest as it does in this room, and is tongued at each split."""
    decay = _decay_db_a_second(track)
    falls = [(start, stop, -decay * (stop - start)) for start, stop in rests]
    for tone in tones:
        for (onset, offset, _), (stop, _, _) in pairwise(tone.levels):
            start = min(offset, stop - min(_TONGUE_SECONDS, (stop - onset) / 2))
            falls.append((start, stop, -max(config.split_depth_db, decay * (stop - start))))
    knots: Knots = []
    for start, stop, depth in sorted(falls):
        bottom = stop + _NEW_ATTACK[0][0]
        start = max(start, knots[-1][0]) if knots else start
        if start < bottom:
            knots += [
                (start, 0.0),
                (start + (bottom - start) * _SILENT_DB / min(depth, _SILENT_DB), max(depth, _SILENT_DB)),
            ]
            knots += [(stop + delay, max(gain, depth)) for delay, gain in _NEW_ATTACK]
    return knots


def _decay_db_a_second(track: Track) -> float:
    lag = max(round(_DECAY_SECONDS / track.hop_seconds), 1)
    falls = np.append(track.level_db[:-lag] - track.level_db[lag:], 0) / (lag * track.hop_seconds)
    return float(np.clip(np.percentile(falls, 99), *_DECAY_DB_A_SECOND))


def apply_gain(
    blocks: Iterable[Samples], curves: list[Knots], rate: int, room: Samples | None
) -> Iterator[Samples]:
    """Apply the sum of `curves`."""
    arrays = [np.array(knots).T.copy() for knots in curves if knots]
    step = max(round(_CONTROL_SECONDS * rate), 1)
    start = 0
    for block in blocks:
        stop = start + len(block)
        times = np.arange(start - start % step, stop + step, step) / rate
        gain_db = sum((np.interp(times, *array) for array in arrays), np.zeros(len(times)))
        if gain_db.any():
            gain = 10 ** (gain_db / 20)
            missing = np.sqrt(1 - np.minimum(gain, 1) ** 2)
            frames = slice(start % step, start % step + len(block))
            block = np.multiply(block, _between(gain, step)[frames])
            if room is not None and missing.any():
                loop = room.take(start % len(room) + np.arange(len(block)), axis=0, mode="wrap")
                block += np.multiply(loop, _between(missing, step)[frames])
        yield block
        start = stop


def _between(values: Floats, step: int) -> Samples:
    """A column that runs straight from each value to the next in `step` frames."""
    ends, ramp = values.astype(np.float32)[:, None], np.arange(step, dtype=np.float32) / step
    return (ends[:-1] + np.diff(ends, axis=0) * ramp).astype(np.float32, copy=False).reshape(-1, 1)
