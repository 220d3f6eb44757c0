"""Fitting a score to a take: which part, in which key and tuning, and which passages in which order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tempoexpress.analysis.following.pitch import support, tuning_semitones
from tempoexpress.analysis.following.route import Route, find_route
from tempoexpress.analysis.following.unfold import played_passages, unfold
from tempoexpress.config.following import FollowingConfig
from tempoexpress.messages import TempoExpressError
from tempoexpress.model import Ints, Part, Performance, Score

_TRANSPOSITIONS = np.array(sorted(range(-48, 49), key=lambda shift: (shift % 12 != 0, abs(shift))))


@dataclass(frozen=True, eq=False)
class Fit:
    """`score` is the music as played; its note `i` is note `index[i]` of `part`.

    The take sounds `transposition` semitones and `tuning_cents` above the part. `agreement` runs from 0,
    nothing in common, to 1. `remarks` are sentences for the user.
    """

    score: Score
    part: Part
    transposition: int
    tuning_cents: float
    index: Ints
    agreement: float
    remarks: tuple[str, ...]


def fit_score(parts: Sequence[Part], notes: Performance, config: FollowingConfig) -> Fit:
    """Raises if the take is none of the parts. Of parts that fit equally well, the first is taken."""
    tuning = tuning_semitones(notes)
    tried = []
    for part, transposition in _candidates(parts, notes, tuning, config.fit.candidates):
        route = find_route(part.score, notes, transposition + tuning, config.alignment, free=True)
        tried.append((_agreement(route), part, transposition, route))
    agreement, part, transposition, route = max(tried, key=lambda attempt: attempt[0])
    if agreement < min(config.fit.least_agreement + config.fit.chance_agreement / len(notes) ** 0.5, 0.7):
        raise TempoExpressError(
            "the take does not follow the score in any key. Check that it is the same tune."
        )

    passages = played_passages(route.score_note, len(part.score), config.fit.most_left_out)
    score = unfold(part.score, passages, route.score_note, notes.onset_seconds)
    index = np.concatenate([np.arange(passage.start, passage.stop) for passage in passages])
    score = replace(score, pitch=score.pitch + transposition)
    return Fit(score, part, transposition, 100 * tuning, index, agreement, ())


def _candidates(
    parts: Sequence[Part], notes: Performance, tuning: float, most: int
) -> list[tuple[Part, int]]:
    """The parts and transpositions worth aligning, likeliest first."""
    shares = np.array([support(part.score.pitch, notes.pitch - tuning, _TRANSPOSITIONS) for part in parts]).T
    best = np.argsort(-shares, axis=None, kind="stable")[:most]
    best = best[shares.flat[best] >= 0.7 * shares.max()]
    return [(parts[k % len(parts)], int(_TRANSPOSITIONS[k // len(parts)])) for k in best]


def _agreement(route: Route) -> float:
    return float(1 - route.cost.sum() / route.added_cost.sum())
