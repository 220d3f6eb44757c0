"""Gain along the output: the notes' new levels, new rests and attacks, and a limiter. Gains are in dB.

Turning a note down would turn the room down with it, so room tone makes up the difference.
"""

import random
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.model.arrays import Samples
from tempoexpress.model.sound import Sound, Track
from tempoexpress.rendering.note_edits import OutputNote
from tempoexpress.rendering.spans import Interval

Knots = list[tuple[float, float]]
"""(seconds, dB) in order of time. The gain runs straight from each to the next."""

_SILENT_DB = -80.0
_DECAY_DB_A_SECOND = (120.0, 600.0)  # a hall, and a dry studio
_DECAY_SECONDS = 0.05
_TONGUE_SECONDS = 0.035
_NEW_ATTACK = ((-0.006, _SILENT_DB), (-0.003, -24.0), (0.001, -10.0), (0.005, -3.0), (0.01, 0.0))
_CONTROL_SECONDS = 0.0005

_ROOM_SECONDS = (0.2, 0.1)
_ROOM_LOOP_SECONDS = 1.5
_ROOM_BELOW_DB = (30.0, 85.0)  # the playing; any lower is digital silence
_ROOM_STEADY_DB = 6.0
_ROOM_QUANTILE = 0.2  # among the quiet places, by level; the louder ones hold breaths

_CEILING = 0.999
_CELL_SECONDS = 0.002
_SPREAD_CELLS = 12  # a peak's gain is held for this long on each side, and takes as long to return


def note_gains(notes: list[OutputNote], config: RenderingConfig) -> Knots:
    """Each note's gain is in place by its attack; it changes in the gap, or late in the note before."""
    attacks = [attack for note in notes for attack in note.attacks]
    gains = np.clip(
        [attack.gain_db for attack in attacks], -config.most_gain_db, config.most_gain_db
    ).tolist()
    knots = [(0.0, gain) for gain in gains[:1]]
    for ((onset, offset, _), (start, stop, _)), (old, new) in zip(
        pairwise(attacks), pairwise(gains), strict=True
    ):
        ramp = config.gain_ramp_seconds
        leave = min(offset, start - min(0.75 * ramp, (start - onset) / 2))
        knots += [(leave, old), (start + min(ramp, stop - start) / 4, new)]
    return knots


def rest_gains(
    notes: list[OutputNote], rests: list[Interval], track: Track, config: RenderingConfig
) -> Knots:
    """The sound dies away in each new rest as it does in this room, and is tongued at each split."""
    decay = _decay_db_a_second(track)
    falls = [(start, stop, -decay * (stop - start)) for start, stop in rests]
    for note in notes:
        for (onset, offset, _), (stop, _, _) in pairwise(note.attacks):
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
    """Apply the sum of `curves`, and add as much of the loop `room` as the gain takes away."""
    arrays = [np.array(knots).T.copy() for knots in curves if knots]
    step = max(round(_CONTROL_SECONDS * rate), 1)
    rise = np.arange(step, dtype=np.float32) / step
    ramps = np.array([1 - rise, rise], np.float32)
    start = 0
    for block in blocks:
        stop = start + len(block)
        times = np.arange(start - start % step, stop + step, step) / rate
        gain_db = sum((np.interp(times, *array) for array in arrays), np.zeros(len(times)))
        if gain_db.any():
            gain = np.exp(gain_db.astype(np.float32) * np.float32(np.log(10) / 20))
            missing = np.sqrt(1 - np.minimum(gain, 1) ** 2)
            frames = slice(start % step, start % step + len(block))
            channels = np.multiply(block.T, _between(gain, ramps)[frames])
            if room is not None and missing.any():
                channels += np.multiply(_looped(room, start, stop), _between(missing, ramps)[frames])
            block = channels.T
        yield block
        start = stop


def _between(values: Samples, ramps: Samples) -> Samples:
    """Straight lines from each value to the next; `ramps` are the shares of the two, shaped (2, frames)."""
    return (np.column_stack([values[:-1], values[1:]]) @ ramps).ravel()


def _looped(loop: Samples, start: int, stop: int) -> Samples:
    """Frames `start` to `stop` of `loop` played again and again, shaped (channels, frames)."""
    turns = range(start - start % len(loop), stop, len(loop))
    return np.concatenate([loop.T[:, max(start - turn, 0) : stop - turn] for turn in turns], axis=1)


def room_tone(sound: Sound, track: Track) -> Samples | None:
    """A loop of the room alone, shaped (frames, channels); None if no part is quiet and unpitched."""
    below = np.where(np.isfinite(track.pitch), 0, np.percentile(track.level_db, 90) - track.level_db)
    for seconds in _ROOM_SECONDS:
        width = max(round(seconds / track.hop_seconds), 4)
        if width >= len(below):
            continue
        windows = np.lib.stride_tricks.sliding_window_view(below, width)[:: width // 4]
        least, most = windows.min(axis=1), windows.max(axis=1)
        quiet = np.flatnonzero(
            (least > _ROOM_BELOW_DB[0]) & (most < _ROOM_BELOW_DB[1]) & (most - least < _ROOM_STEADY_DB)
        )
        if len(quiet):
            place = quiet[np.argsort(-least[quiet])[int(_ROOM_QUANTILE * len(quiet))]]
            start = round(int(place) * (width // 4) * track.hop_seconds * sound.rate)
            return _noise_like(sound.read(start, start + round(seconds * sound.rate)), sound.rate)
    return None


def _noise_like(room: Samples, rate: int) -> Samples:
    """The same spectrum at random phases, so that no tick in `room` comes round again and again."""
    frames = 2 ** round(np.log2(_ROOM_LOOP_SECONDS * rate))
    window = np.hanning(len(room))[:, None]
    spectrum = np.fft.rfft((room - room.mean(axis=0)) * window, frames, axis=0)
    turns = np.frombuffer(random.Random(0).randbytes(len(spectrum)), np.uint8) / 256
    noise = np.fft.irfft(spectrum * np.exp(2j * np.pi * turns)[:, None], axis=0)
    return (noise * np.sqrt(frames / np.sum(window**2))).astype(np.float32, order="F")


def limit(blocks: Iterable[Samples], rate: int) -> Iterator[Samples]:
    """A look-ahead limiter: peaks past full scale are turned down smoothly, and other sound is untouched."""
    cell = max(round(_CELL_SECONDS * rate), 1)
    context = (2 * _SPREAD_CELLS + 2) * cell
    kept, sent = None, 0  # the first `sent` frames of `kept` are only context
    for block in blocks:
        kept = block if kept is None else np.concatenate([kept, block])
        ready = (len(kept) - context) // cell * cell
        if ready >= context + sent:
            yield _limited(kept, cell)[sent:ready]
            kept, sent = kept[ready - context :], context
    if kept is not None and len(kept) > sent:
        yield _limited(kept, cell)[sent:]


def _limited(samples: Samples, cell: int) -> Samples:
    if max(samples.max(), -samples.min()) <= _CEILING:
        return samples
    peaks = np.maximum.reduceat(np.abs(samples), np.arange(0, len(samples), cell)).max(axis=1)
    needed = np.pad(_CEILING / np.maximum(peaks, _CEILING), 2 * _SPREAD_CELLS, "edge")
    held = np.lib.stride_tricks.sliding_window_view(needed, 2 * _SPREAD_CELLS + 1).min(axis=1)
    window = np.hanning(2 * _SPREAD_CELLS + 1)
    smooth = np.convolve(held, window / window.sum(), "valid")
    gain = np.interp(np.arange(len(samples)), (np.arange(len(peaks)) + 0.5) * cell, smooth)
    return samples * gain.astype(np.float32)[:, None]
