"""Recall: stored takes of the very music of a take, by the same player.

Notes are matched by runs of equal pitch intervals, and tempos are compared in seconds, so neither the key nor
the way in which an inferred score is barred matters.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.analysis.parameters import leading_figures
from tempoexpress.model import WRITTEN, Example, Floats, Ints, Rows, Take, joined

_RUN_STEPS = 5  # the fewest equal intervals that make a match
_LEAST_COVERED = 0.5  # of the take, or of the stored one
_LEAST_NOTES = 24  # a shorter match may be a stock phrase, unless this very take is stored beside it
_OTHER_RHYTHM = 0.35  # the median difference in log inter-onset interval at which the music is another
_SAME_TAKE = 0.01  # and that below which it is the take itself
_WIDEST_GAP, _MOST_ODD_NOTES = 16, 4  # between runs: our notes, and how many more or fewer theirs may be
_MOST_STARTS = 64  # tried for each run


@dataclass(frozen=True, eq=False)
class Match:
    """A stored take, aligned with the score notes of the take to be transformed.

    `written` and `figures` have a row for each of those notes, which means something where `index`, the
    number of the stored note, is not -1. `growth` is the log of each inter-onset interval over the take's at
    the same tempo, or NaN. `speed` is the stored take's tempo over the take's.
    """

    example: Example
    index: Ints
    written: Rows
    figures: Floats
    growth: Floats
    speed: float

    @property
    def stored_notes(self) -> int:
        """How many different notes of the stored take are matched."""
        return len(np.unique(self.index[self.index >= 0]))

    @property
    def is_same_take(self) -> bool:
        """Whether it is the take itself."""
        return bool(max(abs(np.log(self.speed)), np.nanmedian(abs(self.growth))) < _SAME_TAKE)


def same_player_takes(take: Take, examples: Sequence[Example], *, like: bool) -> list[Match]:
    """The other takes of this music that count as the player's own, in their stored order.

    The player is the performer under whom the take itself is stored, else the unnamed one. Approved results
    always count, and so does every example if they were picked by `like`.
    """
    matches = list(_matches(take, examples))
    stored = [match.example for match in matches if match.is_same_take]
    performers, tunes = {each.performer for each in stored} or {""}, {each.tune for each in stored}

    def counts(match: Match) -> bool:
        example = match.example
        sure = example.tune in tunes or match.stored_notes >= _LEAST_NOTES
        return example.origin == "approved" or (sure and (like or example.performer in performers))

    return [match for match in matches if not match.is_same_take and counts(match)]


def _matches(take: Take, examples: Sequence[Example]) -> Iterator[Match]:
    run = min(_RUN_STEPS, len(take.written) - 1)
    takes = [list(group) for _, group in groupby(examples, lambda example: (example.tune, example.take))]
    lengths = np.array([sum(len(example.phrase.written) for example in group) for group in takes])
    if run < 2 or lengths.sum() <= run:
        return
    written = joined((example.phrase.written for example in examples), WRITTEN)
    ours, theirs = _run_codes(take.written, run), _run_codes(written, run)
    stops = np.cumsum(lengths)
    in_common = np.convolve(np.isin(theirs, ours), np.ones(run + 1)) > 0
    least = _LEAST_COVERED * np.minimum(lengths, len(take.written))
    played = np.array([group[0].origin != "approved" for group in takes])
    least[played] = np.maximum(least[played], min(_LEAST_NOTES, _LEAST_COVERED * len(take.written)))
    for number in np.flatnonzero(np.add.reduceat(in_common, stops - lengths, dtype=int) >= least).tolist():
        start, stop = stops[number] - lengths[number], stops[number]
        index = _aligned(ours, theirs[start : max(stop - run, start)], run)
        if len(np.unique(index[index >= 0])) >= least[number]:
            yield from _match(take, takes[number], written[start:stop], index)


def _run_codes(written: Rows, run: int) -> Ints:
    """A number for the `run` intervals from each note on; equal numbers mean equal intervals."""
    return sliding_window_view(np.diff(written["pitch"].astype(int)), run) @ 512 ** np.arange(run)


def _aligned(ours: Ints, theirs: Ints, run: int) -> Ints:
    """Their note for each of ours, or -1. From left to right, the longest common run is taken."""
    starts = defaultdict(list)
    for start, code in enumerate(theirs.tolist()):
        starts[code].append(start)
    index, free, shift = np.full(len(ours) + run, -1), 0, 0

    def common(first: int, start: int) -> int:
        most = min(len(ours) - first, len(theirs) - start)
        return int(np.append(ours[first : first + most] == theirs[start : start + most], False).argmin())

    for first in np.flatnonzero(np.isin(ours, theirs)).tolist():
        if first >= free:
            nearest = sorted(starts[ours[first]], key=lambda start: abs(start - first - shift))[:_MOST_STARTS]
            start = max(nearest, key=lambda start: common(first, start))
            length = common(first, start) + run
            index[first : first + length] = np.arange(start, start + length)
            free, shift = first + length, start - first
    return index


def _match(take: Take, examples: Sequence[Example], written: Rows, index: Ints) -> Iterator[Match]:
    """The match, unless the rhythm is another, both as written and as played."""
    sounding = np.flatnonzero(np.isfinite(written["onset_seconds"]))
    if len(sounding) < 2:
        return
    # A note that the stored take leaves out has the time that its neighbours give it.
    onsets = np.interp(
        written["onset_beats"], written["onset_beats"][sounding], written["onset_seconds"][sounding]
    )
    phrases = [example.phrase for example in examples]
    numbers = np.concatenate([phrase.first_note + np.arange(len(phrase.written)) for phrase in phrases])
    numbers = np.where(index >= 0, numbers[index], -1)
    # Where the two differ for a few notes, as over an ornament, the time across them is still known.
    pivots = np.flatnonzero((take.heads >= 0) & (index >= 0))
    ours, theirs = np.diff(take.written["onset_seconds"][pivots]), np.diff(onsets[index[pivots]])
    steps = np.diff(pivots)
    known = (abs(np.diff(numbers[pivots]) - steps) <= _MOST_ODD_NOTES) & (steps <= _WIDEST_GAP) & (theirs > 0)
    if known.sum() < 2:
        return
    speed, growth = ours[known].sum() / theirs[known].sum(), np.full(len(index), np.nan)
    growth[pivots[0] : pivots[-1]] = np.repeat(np.log(np.where(known, speed * theirs / ours, np.nan)), steps)
    written_alike = np.isclose(written["interval_beats"][index], take.written["interval_beats"])
    if written_alike[np.isfinite(growth)].all() or np.nanmedian(abs(growth)) < _OTHER_RHYTHM:
        yield Match(
            examples[0], numbers, written[index], leading_figures(phrases)[index], growth, float(speed)
        )
