"""Pair takes with the scores that they play, by the pattern index and a subsequence search."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from tempoexpress.config import Config
from tempoexpress.errors import progress
from tempoexpress.melody.locate import locate, semitones
from tempoexpress.melody.search import FEWEST_NOTES, PatternIndex
from tempoexpress.model import Performance, Score

_MOST_PASSAGES = 3
_MOST_REPEATS = 4  # of a short tune within one passage; a tune still shorter is there by chance


def pair(scores: Sequence[Score], takes: Sequence[Performance], config: Config) -> list[int | None]:
    """The number of the score that each take plays, in any key, whole or in part; None if there is none."""
    if not scores:
        return [None] * len(takes)
    index = PatternIndex(scores, config.matching.index)
    pairs = []
    for done, take in enumerate(takes, 1):
        pairs.append(_played(scores, index, take, config) if len(take) >= FEWEST_NOTES else None)
        progress("Pairing", done / len(takes))
    return pairs


def _played(scores: Sequence[Score], index: PatternIndex, take: Performance, config: Config) -> int | None:
    """Passages of the take are sought in the scores, so excerpts and skipped repeats do no harm."""
    settings = config.matching.pairing
    shortlist = np.argsort(-index.similarities(take), kind="stable")[: settings.candidates]
    lines = [scores[number].pitch for number in shortlist]

    pitch, size = semitones(take.pitch), min(settings.passage_notes, len(take))
    starts = np.linspace(0, len(take) - size, min(ceil(len(take) / size), _MOST_PASSAGES)).astype(int)
    passages, search = [pitch[start : start + size] for start in starts], config.matching.search
    matched = size * np.array(
        [[locate(passage, line, search, "pitch-class").similarity for line in lines] for passage in passages]
    )
    best = matched.mean(axis=0).argmax()  # of equals, the index's favourite, which also weighs rhythm
    possible = np.clip(len(lines[best]), size / _MOST_REPEATS, size)
    needed = min(settings.least_share * possible + settings.chance_notes, possible - search.extra_note)
    return int(shortlist[best]) if np.median(matched[:, best]) >= needed - 1e-6 else None
