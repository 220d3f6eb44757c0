"""Fitting a score to a take: which part, in which key and tuning, and which passages in which order.

Sentences that tell the user what was assumed in fitting a score, or why it does not fit.

Times are minutes and seconds into the take. Bars are counted with the repeats written out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tempoexpress.analysis.alignment import AlignmentPath, follow
from tempoexpress.analysis.pitch import patterns, support, tuning_semitones
from tempoexpress.analysis.unfold import Passage, bars_and_beats, played_passages, unfold
from tempoexpress.config.analysis import FitConfig, FollowingConfig
from tempoexpress.errors import TempoExpressError
from tempoexpress.model import Floats, Ints, Part, Performance, Score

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
        raise TempoExpressError(refusal(route, notes, len(parts)))

    shift = float(route.shift_semitones.mean())
    transposition, tuning_cents = round(shift), 100 * (shift - round(shift))
    passages = played_passages(route.score_note, len(part.score), config.fit.most_left_out)
    score, index = unfold(part.score, passages, route.score_note, notes.onset_seconds)
    said = (
        *on_part(part, len(parts)),
        *on_pitch(transposition, tuning_cents, route),
        *on_form(part.score, passages, notes),
        *on_strays(route, notes),
    )
    score = replace(score, pitch=score.pitch + transposition)
    return Fit(score, part, transposition, tuning_cents, index, route.agreement, said)


def _best_route(
    parts: Sequence[Part], notes: Performance, config: FollowingConfig
) -> tuple[Part, AlignmentPath]:
    tuning = tuning_semitones(notes)

    def route(candidate: tuple[Part, int], played: Performance) -> AlignmentPath:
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


_READ_BY = {-2: "a B-flat", -14: "a B-flat", -9: "an E-flat", -21: "an E-flat", 3: "an E-flat", -7: "an F"}
_NOTABLE_CENTS, _NOTABLE_DRIFT_CENTS = 19, 60
_COUNT_IN_NOTES = range(2, 10)
_STRETCH_NOTES = 12  # the shortest stretch of a take that is said to follow the score or to leave it
_LOOSE_AGREEMENT = 0.6
_MOST_JUMPS = 4
_PATTERN = 5


def on_part(part: Part, parts: int) -> Iterator[str]:
    if parts > 1:
        yield f'Of the {parts} parts in the score, "{part.name}" fits best; --part chooses another.'


def on_pitch(transposition: int, tuning_cents: float, route: AlignmentPath) -> Iterator[str]:
    drift_cents = 100 * np.ptp(route.shift_semitones)
    if transposition:
        octaves = transposition % 12 == 0
        size = (
            _count(abs(transposition) // 12, "octave") if octaves else _count(abs(transposition), "semitone")
        )
        cause = f", as on {_READ_BY[transposition]} instrument" if transposition in _READ_BY else ""
        if transposition == -1 and drift_cents < _NOTABLE_DRIFT_CENTS:
            cause = f", as when tuned to A = {_tuning_hz(tuning_cents - 100)} Hz"
        yield f"The take sounds {size} {'above' if transposition > 0 else 'below'} the score{cause}."
    if drift_cents >= _NOTABLE_DRIFT_CENTS:
        yield f"The take's pitch drifts by {round(drift_cents, -1):.0f} cents, which was allowed for."
    elif abs(tuning_cents) >= _NOTABLE_CENTS and transposition != -1:
        side = "sharp" if tuning_cents > 0 else "flat"
        yield f"The take is {abs(tuning_cents):.0f} cents {side}, as at A = {_tuning_hz(tuning_cents)} Hz."


def on_form(score: Score, passages: Sequence[Passage], notes: Performance) -> Iterator[str]:
    """Excerpts, repeats and cuts."""
    first, stop = passages[0].notes.start, passages[-1].notes.stop
    if len(passages) == 1 and stop - first == len(score):
        return
    bars, _ = bars_and_beats(score, score.onset_beats)
    played = patterns(np.concatenate([score.pitch[p.notes.start : p.notes.stop] for p in passages]), _PATTERN)

    def is_repeat(start: int, end: int) -> bool:
        unplayed = patterns(score.pitch[start:end], _PATTERN)
        return len(unplayed) > _PATTERN and bool(np.isin(unplayed, played).mean() > 0.8)

    lowest, highest = min(p.notes.start for p in passages), max(p.notes.stop for p in passages)
    ends = [end for end in ((0, lowest), (highest, len(score))) if end[0] < end[1]]
    repeats, jumps = sum(is_repeat(*end) for end in ends), []
    if repeats < len(ends):
        yield f"The take is an excerpt: bars {bars[lowest]} to {bars[highest - 1]} of {bars[-1]}."
    for left, entered in pairwise(passages):
        when, to = _clock(notes.onset_seconds[entered.first_played]), entered.notes.start
        if to < left.notes.stop:
            jumps.append(f"At {when} the take goes back to bar {bars[to]}.")
        elif len(passages) <= _MOST_JUMPS + 1 and is_repeat(left.notes.stop, to):
            repeats += 1
        else:
            jumps.append(f"At {when} the take skips from bar {bars[left.notes.stop - 1]} to bar {bars[to]}.")
    if repeats:
        yield f"The take leaves out {_count(repeats, 'repeat')}."
    yield from jumps if len(jumps) <= _MOST_JUMPS else [f"The take jumps about the score {len(jumps)} times."]


def on_strays(route: AlignmentPath, notes: Performance) -> Iterator[str]:
    """What was played beside the score."""
    early = int(np.argmax(route.score_note >= 0))
    if early in _COUNT_IN_NOTES:
        yield f"The first {early} notes are not in the score, and were taken for a count-in or a lead-in."
    astray = _best_stretch(route.cost - 0.8 * route.added_cost)
    if len(astray) >= _STRETCH_NOTES:
        yield f"The take leaves the score {_span(astray, notes)}."
    elif route.agreement < _LOOSE_AGREEMENT:
        yield "The take follows the score only loosely."


def refusal(route: AlignmentPath, notes: Performance, parts: int) -> str:
    """Why the best route that could be found is not good enough."""
    gains = 0.3 * route.added_cost - route.cost
    followed = _best_stretch(gains)
    if len(followed) >= _STRETCH_NOTES and gains[followed.start : followed.stop].sum() > 2.5:
        return (
            f"the take follows the score {_span(followed, notes)}, but much of the rest is something else. "
            "Cut the take down to what the score holds."
        )
    score = "the score" if parts == 1 else f"any of the score's {parts} parts"
    return (
        f"the take does not follow {score} in any key: at best they agree by {max(route.agreement, 0):.0%}, "
        "as two different tunes may. Check that the score is of this tune."
    )


def _best_stretch(gains: Floats) -> range:
    """The run of notes with the greatest sum."""
    sums = np.r_[0, np.cumsum(gains)]
    stop = int(np.argmax(sums - np.minimum.accumulate(sums)))
    return range(int(np.argmin(sums[: stop + 1])), stop)


def _span(stretch: range, notes: Performance) -> str:
    return f"from {_clock(notes.onset_seconds[stretch[0]])} to {_clock(notes.offset_seconds[stretch[-1]])}"


def _clock(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds), 60))


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number > 1)}"


def _tuning_hz(cents: float) -> int:
    return round(440 * 2 ** (cents / 1200))
