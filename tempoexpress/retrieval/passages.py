"""Single precedents: the passages of the cases that are nearest to a segment, aligned with it note to note.

Every run of as many notes is ranked by note context, and the nearest few again with their I-R edit distance
(thesis 5.2.2). Distances are means over the notes. How much of a passage's own playing carries over to
another at that distance, beyond what the blend predicts, is learnt by leaving tunes out.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tempoexpress.analysis.parameters import PARAMETERS
from tempoexpress.config import Config
from tempoexpress.melody.distance import structure_distances
from tempoexpress.model import Floats
from tempoexpress.retrieval.blend import Blend
from tempoexpress.retrieval.features import Contexts
from tempoexpress.retrieval.regression import group_sums, is_significant

_SHORTLIST = 12  # runs whose I-R distance is measured
_UNPAIRED = 1.0  # the distance added to a passage that was played at only one tempo
_MOST_TRIALS = 500  # segments on which the trust is learnt
_BANDWIDTHS = (0.25, 0.5, 1.0, 2.0, 4.0)


class Passage(NamedTuple):
    """Some consecutive notes of the cases, and their distance from a segment."""

    notes: range
    distance: float


class Trust(NamedTuple):
    """How much of a passage's residual level and slope carries over; both are shaped (2, parameters)."""

    share: Floats
    bandwidth: Floats

    def at(self, distance: float) -> Floats:
        """The shares for a passage at some distance."""
        return self.share * np.exp(-distance / self.bandwidth)


class PassageIndex:
    """The notes of the cases that a blend weighs, ready to be compared with segments."""

    def __init__(self, blend: Blend, config: Config) -> None:
        self._notes, self._tune, self._config = blend.observations.notes, blend.observations.tune, config
        self._points = self._points_of(self._notes)
        note = blend.observations.note
        weight = np.minimum(group_sums(note, blend.weights), 1)
        penalty = np.where(weight > 0.01, -np.log(weight + 1e-30), np.inf)
        penalty += _UNPAIRED * (~blend.paired & blend.paired.any())
        self._constant = ((self._points**2).sum(axis=0) + penalty).astype(np.float32)

    def nearest(
        self, notes: Contexts, segments: Sequence[range], count: int, *, leave_tune_out: bool = False
    ) -> Iterator[list[Passage]]:
        """For each segment of `notes`, up to `count` passages of different phrases, nearest first.

        With `leave_tune_out`, `notes` are those of the cases, and a segment's own tune is passed over.
        """
        points, phrase = self._points_of(notes), self._notes.phrase
        for segment in segments:
            own, length = points[:, segment.start : segment.stop], len(segment)
            starts = max(len(phrase) - length + 1, 0)
            squares = self._constant - 2 * own.T @ self._points
            distances = sum(squares[k, k : k + starts] for k in range(length)) + (own**2).sum()
            distances = np.where(phrase[:starts] == phrase[length - 1 :], distances, np.inf) / length
            if leave_tune_out:
                distances[self._tune[:starts] == self._tune[segment.start]] = np.inf
            yield self._ranked(distances, notes.structures_in(segment), length)[:count]

    def _ranked(self, distances: Floats, structures: Floats, length: int) -> list[Passage]:
        starts = np.arange(len(distances))
        if len(starts) > _SHORTLIST:
            starts = np.sort(np.argpartition(distances, _SHORTLIST)[:_SHORTLIST])
        starts = starts[np.isfinite(distances[starts])]
        runs = [range(start, start + length) for start in starts.tolist()]
        distances = np.maximum(distances[starts], 0)
        if self._config.retrieval.ir_distance:
            theirs = [self._notes.structures_in(run) for run in runs]
            edits = structure_distances(structures, theirs, self._config.melody)
            distances = distances + self._config.retrieval.structure_weight * edits / length
        by_phrase: dict[int, Passage] = {}
        for rank in np.argsort(distances, kind="stable"):
            by_phrase.setdefault(
                self._notes.phrase[starts[rank]], Passage(runs[rank], float(distances[rank]))
            )
        return list(by_phrase.values())

    def _points_of(self, notes: Contexts) -> Floats:
        """Features scaled so that squared Euclidean distance is the weighted one: (features, notes)."""
        config = self._config.retrieval
        weights = [config.context.get(name, 0) for name in notes.context]
        weights += [config.articulation_weight, config.looseness_weight]
        return (np.sqrt(weights)[:, None] * np.array([*notes.context.values(), *notes.manner])).astype(
            np.float32
        )


def no_trust() -> Trust:
    """The trust under which no single precedent counts."""
    return Trust(np.zeros((2, len(PARAMETERS))), np.ones((2, len(PARAMETERS))))


def learn_trust(blend: Blend, config: Config) -> Trust:
    """Regress the residuals of the cases' segments on those of their nearest passage in another tune."""
    notes, fold, trust = blend.observations.notes, blend.observations.fold, no_trust()
    # Segments played at several tempos come first, since only they can test a slope.
    shuffled = (notes.segments[n] for n in np.random.default_rng(0).permutation(len(notes.segments)))
    segments = sorted(shuffled, key=lambda segment: not blend.paired[segment.start])[:_MOST_TRIALS]
    found = PassageIndex(blend, config).nearest(notes, segments, 1, leave_tune_out=True)
    pairs = [
        (own, other, passage.distance)
        for segment, passages in zip(segments, found, strict=True)
        for passage in passages
        for own, other in zip(segment, passage.notes, strict=True)
    ]
    if not pairs:
        return trust
    own, other, distance = map(np.array, zip(*pairs, strict=True))
    folds, learning = np.unique(fold[own], return_inverse=True)[1], config.retrieval.learning
    shown = blend.observations.shown(learning.least_events)
    for kind, parameter in np.ndindex(trust.share.shape):
        wanted, given = blend.residuals[kind, :, parameter][[own, other],]
        known, best_gain = np.count_nonzero(wanted), 0.0
        if known < learning.least_notes or not shown[parameter]:
            continue
        for bandwidth in _BANDWIDTHS:
            offered = given * np.exp(-distance / bandwidth) * (wanted != 0)
            share = np.clip(offered @ wanted / (offered @ offered + 1e-30), 0, 1)
            gains = group_sums(folds, wanted**2 - (wanted - share * offered) ** 2)
            variance = wanted @ wanted / known
            if gains.sum() > best_gain and is_significant(gains, variance, 1, learning):
                best_gain = gains.sum()
                trust.share[kind, parameter], trust.bandwidth[kind, parameter] = share, bandwidth
    return trust
