"""The tunes most like a melody or a fragment, in any key: the index shortlists, an edit distance ranks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tempoexpress.config import Config
from tempoexpress.config.matching import Distance
from tempoexpress.matching.alignment import gains, place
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


def find_melodies(
    query: Score,
    tunes: Sequence[Score],
    config: Config,
    *,
    distance: Distance | None = None,
    limit: int = 10,
    index: PatternIndex | None = None,
) -> list[Match]:
    """The best `limit` tunes that resemble the query at all. Pass the tunes' `index` to reuse it."""
    require_melody(len(query))
    if not tunes:
        return []
    settings = config.matching.find
    distance = distance or settings.distance
    indexed = (index or PatternIndex(tunes, config.matching.index)).similarities(query)
    shortlist = np.argsort(-indexed, kind="stable")[: max(settings.candidates, limit)].tolist()
    if distance == "index":
        return [Match(n, float(indexed[n]), range(len(tunes[n]))) for n in shortlist[:limit] if indexed[n]]

    like = likeness(query[: settings.longest_query_notes], distance, config)
    forms = [(n, form) for n in shortlist for form in like.encode(tunes[n])]
    gained = gains(like.rows, [form for _, form in forms], like.costs).round(6)
    matches: dict[int, Match] = {}
    for best in np.argsort(-gained, kind="stable")[: np.count_nonzero(gained)]:
        n, form = forms[best]
        if n not in matches and len(matches) < limit:
            found = place(like.rows, form, like.costs)
            matches[n] = Match(n, min(found.gain / like.perfect, 1), like.notes(tunes[n], found.elements))
    return list(matches.values())


def require_melody(notes: int) -> None:
    if notes < FEWEST_NOTES:
        raise TempoExpressError(f"the melody is too short to look for. Give at least {FEWEST_NOTES} notes.")
