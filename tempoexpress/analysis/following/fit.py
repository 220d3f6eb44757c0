"""Fitting a score to a take: which part, in which key and tuning, and which passages in which order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tempoexpress.analysis.following import remarks
from tempoexpress.analysis.following.pitch import support, tuning_semitones
from tempoexpress.analysis.following.route import Route, follow
from tempoexpress.analysis.following.unfold import played_passages, unfold
from tempoexpress.config.following import FitConfig, FollowingConfig
from tempoexpress.messages import TempoExpressError
from tempoexpress.model import Ints, Part, Performance, Score

_TRIAL_NOTES = 400  # the part and key of a long take are chosen on so many of its notes
_ENOUGH = 0.75  # agreement, for the shortest take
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
    if not len(notes):
        raise TempoExpressError("there are no notes to fit the score to.")
    part, route = _best_route(parts, notes, config)
    if route.agreement < _agreement_needed(len(part.score), len(notes), config.fit):
        raise TempoExpressError(remarks.refusal(route, notes, len(parts)))

    shift = float(route.shift_semitones.mean())
    transposition, tuning_cents = round(shift), 100 * (shift - round(shift))
    passages = played_passages(route.score_note, len(part.score), config.fit.most_left_out)
    score, index = unfold(part.score, passages, route.score_note, notes.onset_seconds)
    said = (
        *remarks.on_part(part, len(parts)),
        *remarks.on_pitch(transposition, tuning_cents, route),
        *remarks.on_form(part.score, passages, notes),
        *remarks.on_strays(route, notes),
    )
    score = replace(score, pitch=score.pitch + transposition)
    return Fit(score, part, transposition, tuning_cents, index, route.agreement, said)


def _best_route(parts: Sequence[Part], notes: Performance, config: FollowingConfig) -> tuple[Part, Route]:
    tuning = tuning_semitones(notes)

    def route(candidate: tuple[Part, int], played: Performance) -> Route:
        return follow(candidate[0].score, played, candidate[1] + tuning, config.alignment, free=True)

    candidates = _candidates(parts, notes, tuning, config.fit.candidates)
    if len(candidates) > 1 and len(notes) > 2 * _TRIAL_NOTES:
        sample = notes[np.arange(len(notes)) * 8 % len(notes) < _TRIAL_NOTES]  # eight stretches of it
        candidates = [max(candidates, key=lambda candidate: route(candidate, sample).agreement)]
    routes = ((candidate[0], route(candidate, notes)) for candidate in candidates)
    return max(routes, key=lambda attempt: attempt[1].agreement)


def _candidates(
    parts: Sequence[Part], notes: Performance, tuning: float, most: int
) -> list[tuple[Part, int]]:
    """The parts and transpositions worth aligning, likeliest first."""
    shares = np.array([support(part.score.pitch, notes.pitch - tuning, _TRANSPOSITIONS) for part in parts]).T
    best = np.argsort(-shares, axis=None, kind="stable")[:most]
    best = best[shares.flat[best] >= 0.7 * shares.max()]
    return [(parts[k % len(parts)], int(_TRANSPOSITIONS[k // len(parts)])) for k in best]


def _agreement_needed(written: int, played: int, config: FitConfig) -> float:
    """A short take finds something like itself in a long score by chance."""
    places = 12 * (max(written - played, 0) + 2)
    return min(config.least_agreement + config.chance_agreement * np.sqrt(np.log(places) / played), _ENOUGH)
