"""Melody retrieval in any key: an inverted index shortlists tunes, and an edit distance ranks them.

The index follows the 2004 chapter, 9.2.5. A pattern is an n-gram of three or more notes, weighted by tf-idf.
There are three inverted files, whose cosines are fused: of pitch intervals, of rhythm and of both. Rhythm is
the ratio of successive inter-onset intervals, so that neither key, tempo nor note values matter, and played
notes can be looked up as well as written ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tempoexpress.config import Config
from tempoexpress.config.melody import Distance, IndexConfig
from tempoexpress.errors import TempoExpressError
from tempoexpress.melody.similarity import melodic_similarity
from tempoexpress.model import Floats, Ints, Performance, Score

FEWEST_NOTES = 3
_SHORTEST_NOTES = 3
_TUNE_BITS = 24  # a posting is one integer: a pattern's hash above its tune's number
_MIXER = np.int64(0x2545F4914F6CDD1D)


class PatternIndex:
    """An inverted index of the melodic n-grams in one or more tunes."""

    def __init__(self, tunes: Sequence[Score], config: IndexConfig) -> None:
        self._config = config
        self._files = [_InvertedFile.of(*found, len(tunes)) for found in _patterns(tunes, config)]

    def similarities(self, query: Score | Performance) -> Floats:
        """Each tune's retrieval status value, from 0 to 1: the weighted mean of three cosines."""
        found = _patterns([query], self._config)
        cosines = [file.cosines(patterns) for file, (patterns, _) in zip(self._files, found, strict=True)]
        weights = np.array([self._config.pitch_weight, self._config.rhythm_weight, self._config.both_weight])
        return weights @ cosines / (weights.sum() or 1)


@dataclass(frozen=True)
class Match:
    """A tune that resembles a query, and the `notes` of it that do.

    `similarity` runs from 0 to 1, an exact copy.
    """

    tune: int
    similarity: float
    notes: range


class Ranked(NamedTuple):
    """A tune's number and its similarity to a query, from 0 to 1."""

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
    like = melodic_similarity(query, "note" if distance == "index" else distance, config)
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
        similarities = melodic_similarity(query, distance, config).similarities([tunes[n] for n in shortlist])
    order = np.argsort(-similarities, kind="stable")[: np.count_nonzero(similarities)]
    return [Ranked(int(shortlist[n]), float(similarities[n])) for n in order]


def require_melody(notes: int) -> None:
    """Raise if a query of so many notes is too short to search for."""
    if notes < FEWEST_NOTES:
        raise TempoExpressError(f"the melody is too short to look for. Give at least {FEWEST_NOTES} notes.")


@dataclass(frozen=True, eq=False)
class _InvertedFile:
    """Postings in order of pattern; a weight is tf times idf."""

    patterns: Ints
    tunes: Ints
    weights: Floats
    norms: Floats

    @classmethod
    def of(cls, patterns: Ints, tunes: Ints, count: int) -> "_InvertedFile":
        """Index the hashes of `patterns`, each found in one of `count` tunes."""
        postings, frequency = np.unique(patterns << _TUNE_BITS | tunes, return_counts=True)
        patterns, tunes = postings >> _TUNE_BITS, postings & (1 << _TUNE_BITS) - 1
        holders = np.diff(np.flatnonzero(np.diff(patterns, prepend=-1, append=-1)))
        weights = np.repeat(_idf(holders, count), holders) * frequency
        return cls(patterns, tunes, weights, np.sqrt(np.bincount(tunes, weights**2, count)))

    def cosines(self, query: Ints) -> Floats:
        patterns, frequency = np.unique(query, return_counts=True)
        first = np.searchsorted(self.patterns, patterns)
        holders = np.searchsorted(self.patterns, patterns, "right") - first
        weights = frequency * _idf(np.maximum(holders, 1), len(self.norms))
        postings = np.repeat(first - holders.cumsum() + holders, holders) + np.arange(holders.sum())
        products = self.weights[postings] * np.repeat(weights, holders)
        shared = np.bincount(self.tunes[postings], products, len(self.norms))
        return shared / np.maximum(self.norms * np.linalg.norm(weights), 1e-12)


def _idf(holders: Ints, count: int) -> Floats:
    """The chapter's formula with one tune more, or a lone tune could never be found."""
    return np.log((count + 1) / holders)


def _patterns(melodies: Sequence[Score | Performance], config: IndexConfig) -> list[tuple[Ints, Ints]]:
    """For pitch, rhythm and both: the hash of every pattern, and the melody that it is in."""
    owner = np.repeat(np.arange(len(melodies)), [len(melody) for melody in melodies])
    onsets = np.concatenate([m.onset_beats if isinstance(m, Score) else m.onset_seconds for m in melodies])
    steps = np.diff(np.concatenate([melody.pitch for melody in melodies])).round().astype(np.int64)
    doublings = np.diff(np.log2(np.maximum(np.diff(onsets), 1e-6)))
    ratios = (2 * doublings.clip(-2, 2)).round().astype(np.int64)

    # Each hash stands for the `notes` notes from its place on, and grows by one note a turn.
    found: list[list[Ints]] = [[], [], []]
    owners = []
    rhythm: Ints = np.ones_like(steps)
    pitch = _mixed(rhythm, steps)
    for notes in range(_SHORTEST_NOTES, config.longest_pattern_notes + 1):
        pitch, rhythm = _mixed(pitch[:-1], steps[notes - 2 :]), _mixed(rhythm[:-1], ratios[notes - 3 :])
        first = owner[: len(pitch)]
        whole = first == owner[notes - 1 :]
        owners.append(first[whole])
        for hashes, kind in zip(found, (pitch, rhythm, _mixed(pitch, rhythm >> 1)), strict=True):
            hashes.append(kind[whole] >> _TUNE_BITS & (1 << 63 - _TUNE_BITS) - 1)
    return [(np.concatenate(hashes), np.concatenate(owners)) for hashes in found]


def _mixed(hashes: Ints, symbols: Ints) -> Ints:
    return ((hashes ^ hashes >> 29) * _MIXER + symbols) * _MIXER
