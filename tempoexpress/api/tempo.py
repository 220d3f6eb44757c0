"""From the options that set the tempo to one tempo curve for each pass over the source."""

from functools import cache
from pathlib import Path

import numpy as np

from tempoexpress import limits
from tempoexpress.analysis.problem import Problem
from tempoexpress.api.options import Options
from tempoexpress.api.source import Source
from tempoexpress.errors import TempoExpressError, about
from tempoexpress.model import Floats, TimeMap
from tempoexpress.rhythm import tempo_curve

_BEAT_MULTIPLES = np.array([1 / 4, 1 / 3, 1 / 2, 1, 2, 3, 4])  # other ways in which a user may count
_ROUNDING = 1e-9


def source_tempo(source: Source, problem: Problem | None, options: Options) -> float | None:
    """The source's tempo in BPM. That of sound without notes is known only if the user gives it."""
    if problem:
        return problem.tempo_bpm
    beats = source.material.beats
    return options.from_bpm or (beats.tempo_bpm(0, source.seconds) if beats else None)


def tempo_curves(source: Source, problem: Problem | None, options: Options) -> list[TimeMap]:
    """A time map for each pass. Passes at one speed share one object."""
    notes, source_bpm, steady = source.transcription.notes, source_tempo(source, problem, options) or 0, None
    if options.needs_tempo and not source_bpm:
        raise TempoExpressError(f"{source.name}: its tempo is unknown. Give it with --from or --beats.")
    span = (
        (float(notes.onset_seconds[0]), float(notes.offset_seconds[-1])) if problem else (0, source.seconds)
    )
    if options.steady:
        beats = _beats(source, problem)
        steady, source_bpm = tempo_curve.steadied(beats), _counted_like(source_bpm, beats)
        if options.tempo_map is not None:
            steady = tempo_curve.on_whole_beats(steady, beats, span[0])
    seconds = float(steady.to_output(source.seconds)) if steady else source.seconds

    if options.tempo_map is not None:
        curves = _along_tempo_map(Path(options.tempo_map), source_bpm, seconds, options.repeat)
    elif (length := options.length_seconds(source.rate)) is not None:
        # Each pass lasts whole frames, so that together they meet the length.
        ends = np.linspace(0, length * source.rate, options.repeat + 1).round()
        curves = _constant(seconds * source.rate / np.maximum(np.diff(ends), 1))
    else:
        first, last = (
            np.divide(options.tempo_ramp, source_bpm) if options.tempo_ramp else options.speed_ramp or (1, 1)
        )
        if first != last and options.repeat == 1:
            curves = [tempo_curve.ramp(first, last, *span)]
        else:
            curves = _constant(np.linspace(first, last, options.repeat))
    if steady:
        curves = list(map(cache(steady.then), curves))
    with about(source.name):
        _check_limits(curves, source, source_bpm, options)
    return curves


def _constant(speeds: Floats) -> list[TimeMap]:
    return list(map(cache(TimeMap.constant), speeds.tolist()))


def _beats(source: Source, problem: Problem | None) -> Floats:
    """The times of the beats from the last one at or before the start to the first at or after the end."""
    beats = source.material.beats or (problem.beats if problem else None)
    if beats is None:
        raise TempoExpressError(
            f"{source.name}: --steady needs its beats, and none were found. Give --beats."
        )
    first = int(np.clip(np.searchsorted(beats.seconds, 0, side="right") - 1, 0, len(beats) - 2))
    last = max(int(np.searchsorted(beats.seconds, source.seconds)), first + 1)
    return beats.seconds[first : last + 1]


def _counted_like(bpm: float, beat_seconds: Floats) -> float:
    """The mean tempo of the beats, at the metrical level at which the user counts `bpm`."""
    levels = _BEAT_MULTIPLES * 60 * (len(beat_seconds) - 1) / np.ptp(beat_seconds)
    return float(levels[np.argmin(np.abs(np.log(levels / bpm)))])


def _along_tempo_map(path: Path, source_bpm: float, seconds: float, passes: int) -> list[TimeMap]:
    from tempoexpress.io.tempo_map import read_tempo_map

    change_seconds, bpm = read_tempo_map(path)
    curves, start = [], 0.0
    for _ in range(passes):
        curves.append(tempo_curve.along_tempo_map(change_seconds, bpm, source_bpm, start))
        start += float(curves[-1].to_output(seconds))
    return curves


def _check_limits(curves: list[TimeMap], source: Source, source_bpm: float, options: Options) -> None:
    speeds = np.concatenate([each.speeds[each.source_seconds[:-1] < source.seconds] for each in set(curves)])
    for speed in (speeds.min(), speeds.max()):
        if limits.MIN_SPEED - _ROUNDING <= speed <= limits.MAX_SPEED + _ROUNDING:
            continue
        outside = f"a speed of {speed:.2g}, outside {limits.MIN_SPEED:g} to {limits.MAX_SPEED:g}"
        if options.length is not None:
            raise TempoExpressError(
                f"lasts {source.seconds:.2f} s, so --length {options.length} is {outside}."
            )
        if options.to_bpm is None and options.tempo_map is None:
            raise TempoExpressError(f"--steady would need {outside}. Check the beats.")
        raise TempoExpressError(
            f"From {source_bpm:.0f} to {source_bpm * speed:.4g} BPM is {outside}. "
            "If the take's tempo is another, give it with --from."
        )
    seconds = sum(float(curve.to_output(source.seconds)) for curve in curves)
    if len(curves) > 1 and seconds > limits.MAX_SECONDS:
        raise TempoExpressError(
            f"{len(curves)} passes would last {seconds / 3600:.1f} hours, over the limit of "
            f"{limits.MAX_SECONDS / 3600:g}. Use a shorter --section or a lower --repeat."
        )
