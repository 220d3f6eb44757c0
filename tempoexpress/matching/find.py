"""The tunes most like a melody or a fragment, in any key: the index shortlists, an edit distance ranks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tempoexpress.config import Config
from tempoexpress.config.matching import Distance
from tempoexpress.matching.index import PatternIndex
from tempoexpress.matching.likeness import likeness
from tempoexpress.messages import TempoExpressError
from tempoexpress.model import Score

FEWEST_NOTES = 3


@dataclass(frozen=True)
class Match:
    """`similarity` runs from 0 to 1, an exact copy of the query; `notes` is where it lies in the tune."""

    tune: int
    similarity: float
    notes: range


class Ranked(NamedTuple):
    tune: int
    similarity: float


def find_melodies(
    query: Score, tunes: Sequence[Score], distance: Distance, limit: int, config: Config
) -> list[Match]:
    """The best `limit` of the tunes that resemble the query at all."""
    require_melody(len(query))
    if not tunes:
        return []
    best = rank(query, tunes, PatternIndex(tunes, config.matching.index), distance, config, at_least=limit)
    # The index knows no places, so the note distance shows them.
    like = likeness(query, "note" if distance == "index" else distance, config)
    return [
        Match(tune, similarity, like.notes_in(tunes[tune]) or range(len(tunes[tune])))
        for tune, similarity in best[:limit]
    ]


def rank(
    query: Score,
    tunes: Sequence[Score],
    index: PatternIndex,
    distance: Distance,
    config: Config,
    *,
    at_least: int = 0,
) -> list[Ranked]:
    """The index's shortlist, best first. Where an edit distance sees no difference, the index decides."""
    similarities = index.similarities(query)
    shortlist = np.argsort(-similarities, kind="stable")[: max(config.matching.find.candidates, at_least)]
    if distance == "index":
        similarities = similarities[shortlist]
    else:
        similarities = likeness(query, distance, config).similarities([tunes[n] for n in shortlist])
    order = np.argsort(-similarities, kind="stable")[: np.count_nonzero(similarities)]
    return [Ranked(int(shortlist[n]), float(similarities[n])) for n in order]


def require_melody(notes: int) -> None:
    if notes < FEWEST_NOTES:
        raise TempoExpressError(f"the melody is too short to look for. Give at least {FEWEST_NOTES} notes.")
