"""Fit a score to a take: which part, in which key and tuning, and which passages in which order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tempoexpress.analysis import remarks
from tempoexpress.analysis.alignment import AlignmentPath, align_to_score
from tempoexpress.analysis.pitch import pattern_overlap, tuning_semitones
from tempoexpress.analysis.unfold import played_passages, unfold
from tempoexpress.config.analysis import FitConfig, FollowingConfig
from tempoexpress.errors import TempoExpressError
from tempoexpress.model import Ints, Part, Performance, Score

_TRIAL_NOTES = 400  # the part and key of a long take are chosen on so many of its notes
_MOST_AGREEMENT_NEEDED = 0.75  # of the shortest take
_TRANSPOSITIONS = np.array(sorted(range(-48, 49), key=lambda shift: (shift % 12 != 0, abs(shift))))


@dataclass(frozen=True, eq=False)
class Fit:
    """A score fitted to a take. `score` is the music as played; its note `i` is note `index[i]` of `part`.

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
    """Choose the part and transposition that align best with the notes, and unfold it as played.

    Raises if the take is none of the parts. Of parts that fit equally well, the first is taken.
    """
    if not len(notes):
        raise TempoExpressError("there are no notes to fit the score to.")
    part, path = _best_alignment(parts, notes, config)
    if path.agreement < _agreement_needed(len(part.score), len(notes), config.fit):
        raise TempoExpressError(remarks.refusal(path, notes, len(parts)))

    shift = float(path.shift_semitones.mean())
    transposition, tuning_cents = round(shift), 100 * (shift - round(shift))
    passages = played_passages(path.score_note, len(part.score), config.fit.most_left_out)
    score, index = unfold(part.score, passages, path.score_note, notes.onset_seconds)
    said = (
        *remarks.on_part(part, len(parts)),
        *remarks.on_pitch(transposition, tuning_cents, path),
        *remarks.on_form(part.score, passages, notes),
        *remarks.on_extra_notes(path, notes),
    )
    score = replace(score, pitch=score.pitch + transposition)
    return Fit(score, part, transposition, tuning_cents, index, path.agreement, said)


def _best_alignment(
    parts: Sequence[Part], notes: Performance, config: FollowingConfig
) -> tuple[Part, AlignmentPath]:
    tuning = tuning_semitones(notes)

    def aligned(candidate: tuple[Part, int], played: Performance) -> AlignmentPath:
        return align_to_score(candidate[0].score, played, candidate[1] + tuning, config.alignment, free=True)

    candidates = _candidates(parts, notes, tuning, config.fit.candidates)
    if len(candidates) > 1 and len(notes) > 2 * _TRIAL_NOTES:
        sample = notes[np.arange(len(notes)) * 8 % len(notes) < _TRIAL_NOTES]  # eight stretches of it
        candidates = [max(candidates, key=lambda candidate: aligned(candidate, sample).agreement)]
    paths = ((candidate[0], aligned(candidate, notes)) for candidate in candidates)
    return max(paths, key=lambda attempt: attempt[1].agreement)


def _candidates(
    parts: Sequence[Part], notes: Performance, tuning: float, most: int
) -> list[tuple[Part, int]]:
    """The parts and transpositions worth aligning, likeliest first."""
    shares = np.array(
        [pattern_overlap(part.score.pitch, notes.pitch - tuning, _TRANSPOSITIONS) for part in parts]
    ).T
    best = np.argsort(-shares, axis=None, kind="stable")[:most]
    best = best[shares.flat[best] >= 0.7 * shares.max()]
    return [(parts[k % len(parts)], int(_TRANSPOSITIONS[k // len(parts)])) for k in best]


def _agreement_needed(written: int, played: int, config: FitConfig) -> float:
    """A short take finds something like itself in a long score by chance."""
    places = 12 * (max(written - played, 0) + 2)
    return min(
        config.least_agreement + config.chance_agreement * np.sqrt(np.log(places) / played),
        _MOST_AGREEMENT_NEEDED,
    )
