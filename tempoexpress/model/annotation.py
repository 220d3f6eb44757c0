"""How a performance relates to its score, as a sequence of performance events (thesis 3.6.1)."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from tempoexpress.model.arrays import Ints


class Kind(StrEnum):
    """The six kinds of performance event."""

    TRANSFORMATION = "transformation"  # one score note, one played note
    INSERTION = "insertion"  # a played note that the score lacks
    DELETION = "deletion"  # a score note left out
    ORNAMENTATION = "ornamentation"  # short played notes that lead into the next event's note
    FRAGMENTATION = "fragmentation"  # one score note played as several
    CONSOLIDATION = "consolidation"  # several score notes played as one


@dataclass(frozen=True)
class Event:
    """The score notes and played notes that one event accounts for. An empty range keeps its place."""

    kind: Kind
    score: range
    performance: range


@dataclass(frozen=True)
class Annotation:
    """A take's events, in order, and its mean tempo.

    The events account for every score note and every played note exactly once.
    """

    events: tuple[Event, ...]
    tempo_bpm: float

    @cached_property
    def matches(self) -> tuple[Ints, Ints]:
        """The score notes that were played, and the played note with which each starts."""
        pairs = [(e.score.start, e.performance.start) for e in self.events if e.score and e.performance]
        written, played = np.array(pairs, int).reshape(-1, 2).T
        return written, played
