"""Vibrato keeps its rate: whole cycles of it are repeated or left out instead of being stretched.

Its swings of level and timbre thus keep their rate too. Times are seconds, pitches are semitones.
"""

from bisect import bisect_left

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.model.arrays import Floats
from tempoexpress.model.sound import Track
from tempoexpress.rendering.spans import Span, spread
from tempoexpress.transcription.vibrato import find_vibrato

_MOST_LEVELLING_DB = 6.0
_STEP_SECONDS = 0.01  # half the crossfade in which one cycle gives way to another


def keep_vibrato(
    spans: list[Span], track: Track, config: RenderingConfig
) -> tuple[list[Span], list[tuple[float, float]]]:
    """The new map, and (time, dB) knots of a gain that keeps a swell smooth where cycles repeat."""
    hertz = (config.vibrato_lowest_hertz, config.vibrato_highest_hertz)
    semitones = (config.vibrato_least_semitones, config.vibrato_most_semitones)
    runs = find_vibrato(track.pitch, track.hop_seconds, hertz=hertz, semitones=semitones)
    ends = [run[-1] for run in runs]
    result: list[Span] = []
    knots: list[tuple[float, float]] = []
    for span in spans:
        index = bisect_left(ends, span.source_start)
        while not span.unstretched and index < len(runs) and runs[index][0] < span.source_stop:
            run, index = runs[index], index + 1
            marks = run[(run > span.source_start + _STEP_SECONDS) & (run < span.source_stop - _STEP_SECONDS)]
            if len(marks) < 3:
                continue
            # The part cycles on either side are vibrato too, and should not be stretched either.
            cycle = 2 * float(marks[-1] - marks[0]) / (len(marks) - 1)
            first, last = float(marks[0]) - cycle / 2, float(marks[-1]) + cycle / 2
            if first - span.source_start > cycle / 2:
                before, span = span.cut(span.time_of(first), first)
                result.append(before)
            if span.source_stop - last < cycle / 2:
                result += _recycle(span, marks[::2], track, knots)
                break
            during, span = span.cut(span.time_of(last), last)
            result += _recycle(during, marks[::2], track, knots)
        else:
            result.append(span)
    return result, knots


def _recycle(span: Span, marks: Floats, track: Track, knots: list[tuple[float, float]]) -> list[Span]:
    """Fill `span` with the whole number of cycles, from mark to mark, that needs the least stretching."""
    have = len(marks) - 1
    cycle = (marks[-1] - marks[0]) / have
    need = max(have + round((span.seconds - (span.source_stop - span.source_start)) / cycle), 0)
    if need == have:
        return [span]
    chosen = ((np.arange(need) + 0.5) * have / max(need, 1)).astype(int)
    cycles = list(zip(marks[chosen].tolist(), marks[chosen + 1].tolist(), strict=True))
    stretches = [(span.source_start, float(marks[0])), *cycles, (float(marks[-1]), span.source_stop)]
    parts = spread(stretches, span.start, span.stop, span.transposition, attack=span.attack)

    level = track.level_db[np.rint(marks / track.hop_seconds).astype(int)]
    wanted = np.interp(np.linspace(0, have, need + 1), np.arange(have + 1), level)
    gains = np.clip(
        [wanted[:-1] - level[chosen], wanted[1:] - level[chosen + 1]],
        *(_MOST_LEVELLING_DB * np.array([-1, 1])),
    )
    if need:
        knots.append((parts[1].start - _STEP_SECONDS / 2, 0.0))
        for part, first, last in zip(parts[1:-1], *gains.tolist(), strict=True):
            knots += [(part.start + _STEP_SECONDS, first), (part.stop - _STEP_SECONDS, last)]
        knots.append((parts[-1].start + _STEP_SECONDS / 2, 0.0))
    return parts
