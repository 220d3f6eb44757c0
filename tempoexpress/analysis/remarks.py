"""Sentences that tell the user what was assumed in fitting a score, or why it does not fit.

Times are minutes and seconds into the take. Bars are counted with the repeats written out.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from tempoexpress.analysis.alignment import AlignmentPath
from tempoexpress.analysis.pitch import pitch_ngrams
from tempoexpress.analysis.unfold import Passage
from tempoexpress.melody.metre import bars_and_beats
from tempoexpress.model import Floats, Part, Performance, Score

_TRANSPOSING_INSTRUMENTS = {
    -2: "a B-flat",
    -14: "a B-flat",
    -9: "an E-flat",
    -21: "an E-flat",
    3: "an E-flat",
    -7: "an F",
}
_NOTABLE_CENTS, _NOTABLE_DRIFT_CENTS = 19, 60
_COUNT_IN_NOTES = range(2, 10)
_STRETCH_NOTES = 12  # the shortest stretch of a take that is said to follow the score or to leave it
_LOOSE_AGREEMENT = 0.6
_MOST_JUMPS = 4
_NGRAM_NOTES = 5


def on_part(part: Part, parts: int) -> Iterator[str]:
    """Which of several parts was chosen."""
    if parts > 1:
        yield f'Of the {parts} parts in the score, "{part.name}" fits best; --part chooses another.'


def on_pitch(transposition: int, tuning_cents: float, path: AlignmentPath) -> Iterator[str]:
    """The take's transposition, tuning and drift, where they are notable."""
    drift_cents = 100 * np.ptp(path.shift_semitones)
    if transposition:
        octaves = transposition % 12 == 0
        size = (
            _count(abs(transposition) // 12, "octave") if octaves else _count(abs(transposition), "semitone")
        )
        cause = (
            f", as on {_TRANSPOSING_INSTRUMENTS[transposition]} instrument"
            if transposition in _TRANSPOSING_INSTRUMENTS
            else ""
        )
        if transposition == -1 and drift_cents < _NOTABLE_DRIFT_CENTS:
            cause = f", as when tuned to A = {_tuning_hz(tuning_cents - 100)} Hz"
        yield f"The take sounds {size} {'above' if transposition > 0 else 'below'} the score{cause}."
    if drift_cents >= _NOTABLE_DRIFT_CENTS:
        yield f"The take's pitch drifts by {round(drift_cents, -1):.0f} cents, which was allowed for."
    elif abs(tuning_cents) >= _NOTABLE_CENTS and transposition != -1:
        side = "sharp" if tuning_cents > 0 else "flat"
        yield f"The take is {abs(tuning_cents):.0f} cents {side}, as at A = {_tuning_hz(tuning_cents)} Hz."


def on_form(score: Score, passages: Sequence[Passage], notes: Performance) -> Iterator[str]:
    """Whether the take is an excerpt, and its repeats and cuts."""
    first, stop = passages[0].notes.start, passages[-1].notes.stop
    if len(passages) == 1 and stop - first == len(score):
        return
    bars, _ = bars_and_beats(score, score.onset_beats)
    played = pitch_ngrams(
        np.concatenate([score.pitch[p.notes.start : p.notes.stop] for p in passages]), _NGRAM_NOTES
    )

    def is_repeat(start: int, end: int) -> bool:
        unplayed = pitch_ngrams(score.pitch[start:end], _NGRAM_NOTES)
        return len(unplayed) > _NGRAM_NOTES and bool(np.isin(unplayed, played).mean() > 0.8)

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


def on_extra_notes(path: AlignmentPath, notes: Performance) -> Iterator[str]:
    """What was played that is not in the score: a count-in, or a longer departure."""
    early = int(np.argmax(path.score_note >= 0))
    if early in _COUNT_IN_NOTES:
        yield f"The first {early} notes are not in the score, and were taken for a count-in or a lead-in."
    astray = _best_stretch(path.cost - 0.8 * path.added_cost)
    if len(astray) >= _STRETCH_NOTES:
        yield f"The take leaves the score {_span(astray, notes)}."
    elif path.agreement < _LOOSE_AGREEMENT:
        yield "The take follows the score only loosely."


def refusal(path: AlignmentPath, notes: Performance, parts: int) -> str:
    """The error message for a take whose best alignment is not good enough."""
    gains = 0.3 * path.added_cost - path.cost
    followed = _best_stretch(gains)
    if len(followed) >= _STRETCH_NOTES and gains[followed.start : followed.stop].sum() > 2.5:
        return (
            f"the take follows the score {_span(followed, notes)}, but much of the rest is something else. "
            "Cut the take down to what the score holds."
        )
    score = "the score" if parts == 1 else f"any of the score's {parts} parts"
    return (
        f"the take does not follow {score} in any key: at best they agree by {max(path.agreement, 0):.0%}, "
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
