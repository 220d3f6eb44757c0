"""A time map for an engine that can only stretch, and only between anchors well apart. Times are seconds."""

from itertools import pairwise

import numpy as np

from tempoexpress.model.arrays import Floats
from tempoexpress.rendering.spans import Span

_NEAREST_SECONDS = 0.05  # between attacks
_NEAREST_BEND_SECONDS = 0.08
_TOLERANCE_SECONDS = 0.03


def unroll(spans: list[Span]) -> tuple[list[Span], Floats, Floats]:
    """Part the edits from the stretching.

    Returns a map that makes every jump and transposition but stretches nothing, then the anchors:
    matching times in the sound that it gives and in the output. They are the attacks, and as few of the
    map's other bends as keep it true.
    """
    edited = np.cumsum([0.0] + [span.natural_seconds for span in spans])
    output = np.array([0.0] + [span.stop for span in spans])
    times = edited.tolist()
    unrolled = [span._replace(start=a, stop=b) for span, a, b in zip(spans, times, times[1:], strict=False)]
    attacks = [0]
    for i in (i for i, span in enumerate(spans) if span.attack):
        if all(min(t[i] - t[attacks[-1]], t[-1] - t[i]) >= _NEAREST_SECONDS for t in (edited, output)):
            attacks.append(i)
    chosen, parts = [*attacks, len(spans)], list(pairwise([*attacks, len(spans)]))
    while parts:
        first, last = parts.pop()
        if bend := _worst_bend(edited[first : last + 1], output[first : last + 1]):
            chosen.append(first + bend)
            parts += [(first, first + bend), (first + bend, last)]
    return unrolled, edited[sorted(chosen)], output[sorted(chosen)]


def _worst_bend(source: Floats, output: Floats) -> int:
    """The point that needs an anchor most, or 0."""
    error = np.abs(output - np.interp(source, source[[0, -1]], output[[0, -1]]))
    room = np.min([source - source[0], source[-1] - source, output - output[0], output[-1] - output], axis=0)
    return int(np.argmax(error * (room >= _NEAREST_BEND_SECONDS) * (error > _TOLERANCE_SECONDS)))
