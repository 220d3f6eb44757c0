"""The time map: which moment of the source sounds at each moment of the output. Times are seconds.

A map is a list of spans that tile the output. Where one span's source does not follow on from the
last, the map jumps, and the engine crossfades.
"""

import math
from itertools import pairwise
from typing import NamedTuple

_SAME_SECONDS = 1e-7
_ATTACK_GUARD_SECONDS = (0.004, 0.012)  # stretched sound keeps this far before and after an attack
_OVERRUN_SECONDS = 0.012


class Span(NamedTuple):
    """Output from `start` to `stop` is made of the source from `source_start` to `source_stop`."""

    start: float
    stop: float
    source_start: float
    source_stop: float
    transposition: float = 1.0  # a ratio of frequencies; the source runs this much faster
    attack: bool = False  # a note begins at `start`

    @property
    def seconds(self) -> float:
        return self.stop - self.start

    @property
    def natural_seconds(self) -> float:
        """How long its source lasts when it is not stretched."""
        return (self.source_stop - self.source_start) / self.transposition

    @property
    def unstretched(self) -> bool:
        return abs(self.seconds - self.natural_seconds) < _SAME_SECONDS

    def follows(self, before: "Span") -> bool:
        return (
            abs(self.source_start - before.source_stop) < _SAME_SECONDS
            and self.transposition == before.transposition
        )

    def time_of(self, source_time: float) -> float:
        share = (source_time - self.source_start) / (self.source_stop - self.source_start)
        return self.start + share * self.seconds

    def cut(self, time: float, source_time: float) -> tuple["Span", "Span"]:
        """Two spans that meet where `source_time` sounds at `time`."""
        return (
            Span(self.start, time, self.source_start, source_time, self.transposition, self.attack),
            Span(time, self.stop, source_time, self.source_stop, self.transposition),
        )


Stretch = tuple[float, float]
"""Part of the source, from one time to another."""


def total_seconds(stretches: list[Stretch]) -> float:
    return sum(stop - start for start, stop in stretches)


def spread(
    stretches: list[Stretch], start: float, stop: float, transposition: float = 1.0, *, attack: bool = False
) -> list[Span]:
    """Play `stretches` one after another, equally stretched, from `start` to `stop`."""
    spans: list[Span] = []
    if stop > start:
        scale = (stop - start) / total_seconds(stretches)
        for first, last in stretches:
            end = start + scale * (last - first)
            spans.append(Span(start, end, first, last, transposition, attack and not spans))
            start = end
    return spans


def source_bounds(spans: list[Span], source_seconds: float) -> list[Stretch]:
    """The source that each span may draw on without doubling what is held or playing what was cut out."""
    before_attack, after_attack = _ATTACK_GUARD_SECONDS
    joined = [b.follows(a) for a, b in pairwise(spans)]
    earliest = [max(span.source_start - _OVERRUN_SECONDS, min(span.source_start, 0)) for span in spans]
    latest = [min(span.source_stop + _OVERRUN_SECONDS, source_seconds) for span in spans]
    for i, span in enumerate(spans):
        if span.attack:
            earliest[i] = span.source_start + after_attack
        elif i and joined[i - 1]:
            earliest[i] = max(earliest[i - 1], earliest[i] if spans[i - 1].unstretched else -math.inf)
    for i, following in reversed(list(enumerate(spans[1:]))):
        if joined[i] and following.attack:
            latest[i] = following.source_start - before_attack
        elif joined[i]:
            latest[i] = min(latest[i + 1], latest[i] if following.unstretched else math.inf)
    return list(zip(earliest, latest, strict=True))
