"""The edit list: which part of the source sounds in each part of the output. Times are seconds.

It is a time map that may jump, held as a list of spans that tile the output. Where one span's source
does not follow on from the last, the engine crossfades.
"""

from typing import NamedTuple

_SAME_SECONDS = 1e-7

Interval = tuple[float, float]
"""A start and a stop."""


class Span(NamedTuple):
    """Output from `start` to `stop` is made of the source from `source_start` to `source_stop`."""

    start: float
    stop: float
    source_start: float
    source_stop: float
    transposition: float = 1.0  # a ratio of frequencies; the source is resampled to run this much faster
    attack: bool = False  # a note or a transient begins at `start`

    @property
    def seconds(self) -> float:
        """Its length in the output."""
        return self.stop - self.start

    @property
    def natural_seconds(self) -> float:
        """How long its source lasts when it is not stretched."""
        return (self.source_stop - self.source_start) / self.transposition

    @property
    def unstretched(self) -> bool:
        """Whether it plays at its own speed."""
        return abs(self.seconds - self.natural_seconds) < _SAME_SECONDS

    def follows(self, before: "Span") -> bool:
        """Whether its source goes on from where that of `before` ends."""
        return (
            abs(self.source_start - before.source_stop) < _SAME_SECONDS
            and self.transposition == before.transposition
        )

    def time_of(self, source_time: float) -> float:
        """The output time of a source time."""
        share = (source_time - self.source_start) / (self.source_stop - self.source_start)
        return self.start + share * self.seconds

    def cut(self, time: float, source_time: float) -> tuple["Span", "Span"]:
        """Two spans that meet where `source_time` sounds at `time`."""
        return (
            Span(self.start, time, self.source_start, source_time, self.transposition, self.attack),
            Span(time, self.stop, source_time, self.source_stop, self.transposition),
        )


def spread(
    excerpts: list[Interval], start: float, stop: float, transposition: float = 1.0, *, attack: bool = False
) -> list[Span]:
    """Spans that play `excerpts` of the source in turn, equally stretched, from `start` to `stop`."""
    spans: list[Span] = []
    if stop > start:
        scale = (stop - start) / total_seconds(excerpts)
        for first, last in excerpts:
            end = start + scale * (last - first)
            spans.append(Span(start, end, first, last, transposition, attack and not spans))
            start = end
    return spans


def total_seconds(intervals: list[Interval]) -> float:
    """The sum of their lengths."""
    return sum(stop - start for start, stop in intervals)


def shortened(interval: Interval, seconds: float) -> Interval:
    """Without its last `seconds`, or its last third if that is less."""
    start, stop = interval
    return start, stop - min(seconds, (stop - start) / 3)
