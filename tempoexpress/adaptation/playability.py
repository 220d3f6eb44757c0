"""Playability: quick notes are evened out, and a run that is still too quick is thinned. Times are seconds.

The limits are those of real players (`PerformerConfig`), or this player's own where they were quicker.
Thinning is line simplification (Visvalingam and Whyatt 1993), with accents added to a note's worth. Evening
out is isotonic regression: the least movement that gives each note its time.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tempoexpress.adaptation.draft import intervals, on_beat, retimed, runs, source_intervals
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.config import Config
from tempoexpress.config.performer import PerformerConfig
from tempoexpress.model import Bools, Floats, Rows, Take

PLAYABLE_SECONDS = 0.085  # a note that the plain stretch leaves this long is never dropped

_PUSH = 1.2  # a player can take their own quickest run this much faster
_SLACK_SECONDS = 0.02  # what a group of notes may borrow from its neighbours
_GROUP_NOTES = (3, 6)  # a run is thinned in groups of about so many
# A note's worth, in semitones off the line between its neighbours.
_WORTH_OF_TURN, _WORTH_OF_FIRST, _WORTH_OF_REPEAT = 3.0, 6.0, 12.0
_WORTH_A_DB, _WORTH_OF_STRENGTH, _WORTH_OF_LENGTH = 0.7, 3.0, 2.0
# How firmly a note holds its place while its neighbours are evened out; a quick one has 1.
_FIRM, _IMMOVABLE = 8.0, 1e6


def make_playable(draft: Rows, take: Take, request: Request, config: Config) -> Rows:
    """The draft with time enough for every note. With `edits` of "none" it is only evened out."""
    limits, origin = config.performer, draft["origin"]
    played, lengths, beats = source_intervals(draft, take.notes), intervals(draft), on_beat(draft, take)
    plain = played / request.stretch.speed_at(take.notes.onset_seconds[origin])
    quick = (np.minimum(lengths, plain) < PLAYABLE_SECONDS) & ~draft["fixed"]
    droppable = (plain < PLAYABLE_SECONDS) & (request.edits == "auto")
    droppable &= take.notes.confidence[origin] >= config.adaptation.least_confidence

    onsets, kept, worth = draft["onset"].copy(), np.ones(len(draft), bool), _accents(draft, take, played)
    least = np.fmin(limits.shortest_seconds, np.where(quick, played, lengths))
    for run in runs(quick):
        for group in _groups(run, beats, draft["pitch"]):
            seconds = onsets[group.stop] - onsets[group.start]
            room = _capacity(seconds, played[group], limits)
            if room < len(group):
                _thin(group, room, kept, droppable, draft["pitch"], worth)
            left = group.start + np.flatnonzero(kept[group])
            if len(left) < len(group):
                onsets[left] = np.linspace(onsets[group.start], onsets[group.stop], len(left), endpoint=False)
            if not len(left) and beats[group.start] and not draft["fixed"][group.stop]:
                onsets[group.stop] = onsets[group.start]
            borrowed = _SLACK_SECONDS * (group.start == run.start)
            least[left] = np.minimum(least[left], (seconds + borrowed) / max(len(left), 1))

    firmness = np.where(draft["fixed"], _IMMOVABLE, np.where(quick & ~beats, 1, _FIRM))
    onsets[kept] = _evened(onsets[kept], least[kept], firmness[kept])
    return retimed(draft, onsets, kept)


def _groups(run: range, beats: Bools, pitch: Floats) -> Iterator[range]:
    """A run cut at its beats; where it has none, at the turns of its contour, or else anywhere."""
    (fewest, most), cuts = _GROUP_NOTES, [run.start]
    has_beats = beats[run].any()
    for note in range(run.start + fewest, run.stop - fewest + 2):
        turns = (pitch[note] - pitch[note - 1]) * (pitch[note + 1] - pitch[note]) < 0
        count, landmark = note - cuts[-1], beats[note] if has_beats else turns
        if count >= fewest and (landmark or count >= most * (1 + has_beats)):
            cuts.append(note)
    return (range(start, stop) for start, stop in pairwise([*cuts, run.stop]))


def _capacity(seconds: float, played: Floats, limits: PerformerConfig) -> int:
    """How many notes fit into `seconds`. One or two can be flicked in faster than a run."""
    own, seconds = played.mean() / _PUSH, seconds + _SLACK_SECONDS
    flicked = min(int(seconds / min(limits.shortest_seconds, own)), 2)
    return max(flicked, int(seconds / min(limits.run_seconds, own)))


def _accents(draft: Rows, take: Take, played: Floats) -> Floats:
    """The worth of each row for being loud, long or on a strong place, beside its neighbours."""
    notes = take.played[draft["origin"]]
    log_length = np.log2(np.nan_to_num(played, nan=PLAYABLE_SECONDS))
    strength = take.written["strength"][notes["owner"]] * take.steady
    loudness_db = np.nan_to_num(notes["loudness_db"])
    return _WORTH_A_DB * loudness_db + _WORTH_OF_STRENGTH * strength + _WORTH_OF_LENGTH * log_length


def _thin(group: range, room: int, kept: Bools, droppable: Bools, pitch: Floats, accents: Floats) -> None:
    """Clear `kept` for the notes of least worth, one at a time, until `room` are left."""
    before = next((row for row in range(group.start - 1, -1, -1) if kept[row]), group.start)
    for _ in range(len(group) - room):
        left = group.start + np.flatnonzero(kept[group])
        line = pitch[np.r_[before, left, group.stop]]
        into, out = np.diff(line)[:-1], np.diff(line)[1:]
        worth = accents[left] + np.abs(into - out) / 2 + _WORTH_OF_TURN * (into * out < 0)
        worth += _WORTH_OF_FIRST * (left == group.start) + _WORTH_OF_REPEAT * (np.abs(into + out) < 0.5)
        if droppable[left].any():
            kept[left[np.where(droppable[left], worth, np.inf).argmin()]] = False


def _evened(onsets: Floats, least: Floats, firmness: Floats) -> Floats:
    """The nearest onsets that leave each note `least` seconds, by pooling adjacent violators."""
    needed = np.cumsum(least) - least
    slack = onsets - needed
    if (np.diff(slack) > -1e-9).all():
        return onsets
    blocks: list[tuple[float, float, int]] = []  # mean, weight, notes
    for mean, weight in zip(slack.tolist(), firmness.tolist(), strict=True):
        count = 1
        while blocks and blocks[-1][0] > mean:
            other, other_weight, others = blocks.pop()
            mean = (mean * weight + other * other_weight) / (weight + other_weight)
            weight, count = weight + other_weight, count + others
        blocks.append((mean, weight, count))
    means, _, counts = zip(*blocks, strict=True)
    return np.repeat(means, counts) + needed
