"""Annotation: the performance events that turn a score into a take (thesis 3.6 and 4.3).

The score is in the take's key and order, as `fit.fit_score` gives it. Tuning is allowed for.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from tempoexpress.analysis.costs import align
from tempoexpress.analysis.windows import doubtful_windows
from tempoexpress.config.analysis import FollowingConfig
from tempoexpress.errors import TempoExpressError
from tempoexpress.model import Annotation, Event, Kind, Performance, Score


def annotate(score: Score, notes: Performance, config: FollowingConfig) -> Annotation:
    if not len(score) or not len(notes):
        raise TempoExpressError("there are no notes to annotate.")
    aligned = align(doubtful_windows(score, notes, config.alignment), config)
    events = complete([event for window in aligned for event in window], len(notes))
    return Annotation(events, tempo_bpm(score, notes, events))


def complete(doubtful: Sequence[Event], played_count: int) -> tuple[Event, ...]:
    """All the events of a take, from those of its doubtful windows."""
    return tuple(tidied(_filled(doubtful, played_count), played_count))


def tidied(events: Iterable[Event], played_count: int) -> Iterator[Event]:
    """Unbroken events, with those between two matches put in one order."""
    for paired, group in groupby(events, lambda event: bool(event.score and event.performance)):
        run = list(group)
        yield from run if paired else _between_matches(run, played_count)


def tempo_bpm(score: Score, notes: Performance, events: Sequence[Event]) -> float:
    """The beats between the first and last matched onsets over the time between them.

    With fewer than two matches, the length of the score over the length of the take.
    """
    paired = [event for event in events if event.score and event.performance]
    if len(paired) > 1:
        first, last = paired[0], paired[-1]
        beats = score.onset_beats[last.score[0]] - score.onset_beats[first.score[0]]
        seconds = notes.onset_seconds[last.performance[0]] - notes.onset_seconds[first.performance[0]]
    else:
        beats = score.offset_beats[-1] - score.onset_beats[0]
        seconds = notes.offset_seconds[-1] - notes.onset_seconds[0]
    return float(60 * beats / seconds)


def _filled(doubtful: Sequence[Event], played_count: int) -> Iterator[Event]:
    i = j = 0
    for event in (*doubtful, None):
        for k in range((event.performance.start if event else played_count) - j):
            yield Event(Kind.TRANSFORMATION, range(i + k, i + k + 1), range(j + k, j + k + 1))
        if event:
            yield event
            i, j = event.score.stop, event.performance.stop


def _between_matches(run: list[Event], played_count: int) -> list[Event]:
    """Deletions, insertions, then one ornament into the next match."""
    left_out = range(run[0].score.start, run[-1].score.stop)
    added = range(run[0].performance.start, run[-1].performance.stop)
    inserted = [event.performance.stop for event in run if event.kind == Kind.INSERTION]
    split = added.stop if added.stop == played_count else max(inserted, default=added.start)
    place = left_out[len(left_out) :]
    events = [Event(Kind.DELETION, range(i, i + 1), added[:0]) for i in left_out]
    events += [Event(Kind.INSERTION, place, range(j, j + 1)) for j in range(added.start, split)]
    if split < added.stop:
        events.append(Event(Kind.ORNAMENTATION, place, range(split, added.stop)))
    return events
