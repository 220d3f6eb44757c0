"""Note edits: the excerpts of the recording that each planned note is made of.

A moved note is its own sound, a consolidation joins the notes of its pitch, a fragmentation cuts new
attacks into one note, and an inserted note is transposed from a steady part of its neighbour. A further
turn of a trill is a played turn again, with its way in and out. Times are seconds, pitches are MIDI numbers.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tempoexpress.model.arrays import Bools
from tempoexpress.model.performance import Performance, velocity_to_db
from tempoexpress.model.plan import Plan, Role
from tempoexpress.model.sound import Track
from tempoexpress.rendering.spans import Interval, shortened

EDGE_SECONDS = 0.02  # this near its ends, a note's sound is mixed with its neighbour's
_JUNCTION_SECONDS = 0.07  # left out on both sides of the attack that a consolidation removes
_SHORTEST_SECONDS = 1e-4
_TRILL_GAP_SECONDS = 0.06
_SAME_SEMITONES = 0.01
_IN_TUNE_SEMITONES = 0.5
_MISHEARD_SEMITONES = 0.8
_WIDEST_SEMITONES = 24.0
_EARLY_SECONDS = 0.15  # an ornament sits beside this part of its note
_SWELL_DB = 3.0
_SHARP_ATTACK_SECONDS = 0.025
_LONGEST_SWELL_SECONDS = 0.1
_FROM_QUIET_DB = 12.0
# The cost of a frame as part of an inserted note, in semitones out of tune.
_UNPITCHED_COST = 2.0
_COST_A_DB = 0.08


class Attack(NamedTuple):
    """One planned note: its times in the output, and its change of level."""

    onset: float
    offset: float
    gain_db: float


@dataclass
class OutputNote:
    """One unbroken sound in the output, and the `excerpts` of the source that it plays in turn.

    `source_notes` are the notes that it stands for: none if it is inserted. `transposition` is a ratio
    of frequencies. A fragmented note has several `attacks`. One that is `repeated`, and each of its
    repeats, plays right up to the next note of the source.
    """

    excerpts: list[Interval]
    source_notes: range
    transposition: float = 1.0
    attacks: list[Attack] = field(default_factory=list)
    repeated: bool = False

    @property
    def onset(self) -> float:
        """Its start in the output."""
        return self.attacks[0].onset

    @property
    def offset(self) -> float:
        """Its end in the output."""
        return self.attacks[-1].offset


def output_notes(plan: Plan, track: Track, source_seconds: float, output_seconds: float) -> list[OutputNote]:
    """The plan's notes with their sound. Those past the end of the source or the output are left out."""
    source, result = plan.source, plan.result
    played = np.clip([source.onset_seconds, source.offset_seconds], 0, source_seconds)
    intervals: list[Interval] = list(zip(*played.tolist(), strict=True))
    onsets = np.clip(result.onset_seconds, 0, output_seconds)
    offsets = np.clip(result.offset_seconds, 0, np.append(onsets[1:], output_seconds))
    gains = np.nan_to_num(velocity_to_db(result.velocity) - velocity_to_db(source.velocity[plan.origin]))
    repeats = _repeats(plan)
    repeated = set(plan.origin[repeats].tolist())
    for origin in repeated:
        intervals[origin] = (intervals[origin][0], intervals[origin + 1][0])
    notes: list[OutputNote] = []
    for i, attack in enumerate(map(Attack, onsets.tolist(), offsets.tolist(), gains.tolist())):
        origin, seconds = int(plan.origin[i]), attack.offset - attack.onset
        interval, pitch = intervals[origin], source.pitch[origin]
        if min(seconds, interval[1] - interval[0]) < _SHORTEST_SECONDS:
            continue
        if repeats[i]:
            notes.append(OutputNote([interval], range(0), repeated=True))
        elif plan.role[i] == Role.ADDED:
            leads = i == 0 or plan.origin[i - 1] < origin
            wanted = result.pitch[i] - plan.semitones
            notes.append(_inserted(track, interval, pitch, wanted, seconds, leads=leads))
        elif plan.role[i] == Role.MOVED:
            notes.append(_moved(source, intervals, range(origin, origin + int(plan.merged[i]) + 1)))
            notes[-1].repeated = origin in repeated
        elif not (notes and origin in notes[-1].source_notes):
            notes.append(_inserted(track, interval, pitch, pitch, seconds, leads=False))
        notes[-1].attacks.append(attack)
    return notes


def without_swell(note: Interval, track: Track, *, keep_sharp: bool) -> Interval:
    """`note` from where it is at full level: one that is now slurred into must not start from nothing.

    With `keep_sharp`, a plucked or tongued attack stays; it is over too soon to leave a hole.
    """
    (start, stop), swell = note, _swell_seconds(note, track)
    if keep_sharp and swell < _SHARP_ATTACK_SECONDS:
        return note
    return start + min(swell, _LONGEST_SWELL_SECONDS, (stop - start) / 3), stop


def _repeats(plan: Plan) -> Bools:
    """Which notes of the result play a slurred source note again, at its pitch and about its length."""
    source, result, origin = plan.source, plan.result, plan.origin
    slurred = np.append(source.onset_seconds[1:], np.inf) - source.offset_seconds < _TRILL_GAP_SECONDS
    stretch = result.duration_seconds / np.maximum(source.duration_seconds[origin], _SHORTEST_SECONDS)
    return (
        (plan.role == Role.ADDED)
        & slurred[origin]
        & (np.abs(result.pitch - plan.semitones - source.pitch[origin]) < _SAME_SEMITONES)
        & (np.abs(np.log2(np.maximum(stretch, 1e-3))) < 1)
    )


def _moved(source: Performance, intervals: list[Interval], notes: range) -> OutputNote:
    """A consolidation runs through the notes of its pitch, without the attacks between them."""
    excerpts, last = [intervals[notes[0]]], notes[0]
    for note in notes[1:]:
        start, stop = intervals[note]
        same_pitch = abs(source.pitch[note] - source.pitch[notes[0]]) < _IN_TUNE_SEMITONES
        if same_pitch and stop - start > 2 * _JUNCTION_SECONDS:
            excerpts[-1] = shortened(excerpts[-1], _JUNCTION_SECONDS)
            excerpts.append((start + _JUNCTION_SECONDS, stop))
            last = note
    return OutputNote(excerpts, range(notes[0], last + 1))


def _inserted(
    track: Track, note: Interval, note_pitch: float, pitch: float, seconds: float, *, leads: bool
) -> OutputNote:
    """`seconds` at `pitch`, made from the source `note`."""
    excerpt, sounding_pitch = _best_excerpt(track, note, seconds * _ratio(pitch - note_pitch), leads=leads)
    # Where the note was misheard, the interval to what is really there is still right.
    right = abs(sounding_pitch - note_pitch) < _MISHEARD_SEMITONES
    return OutputNote([excerpt], range(0), _ratio(pitch - (sounding_pitch if right else note_pitch)))


def _ratio(semitones: float) -> float:
    return float(2 ** (np.clip(semitones, -_WIDEST_SEMITONES, _WIDEST_SEMITONES) / 12))


def _best_excerpt(track: Track, note: Interval, seconds: float, *, leads: bool) -> tuple[Interval, float]:
    """Up to `seconds` of `note` to make another note of, and the pitch there (NaN if none).

    That is its attack for a note that `leads` into it, if the attack is clean, or else its steadiest part.
    """
    edge = min(2 * EDGE_SECONDS, (note[1] - note[0]) / 4)
    start, stop = note[0] + edge, note[1] - edge
    seconds = min(seconds, stop - start)
    frames = track.frames(start, stop)
    contour = track.pitch[frames]
    if np.isnan(contour).all():
        return (start, start + seconds), np.nan
    usual = np.sort(contour)[np.isfinite(contour).sum() // 2]
    attack = note[0] + max(_swell_seconds(note, track) - seconds / 2, 0)  # at full voice by half way
    if leads and attack < stop - seconds and _is_clean_attack(track, note, attack, seconds, usual):
        start = attack
    else:
        costs = np.nan_to_num(np.abs(contour - usual), nan=_UNPITCHED_COST)
        costs += _COST_A_DB * np.abs(track.level_db[frames] - _early_db(note, track))
        width = min(max(round(seconds / track.hop_seconds), 1), len(costs))
        best = int(np.convolve(costs, np.ones(width), "valid").argmin())
        start = min(start + best * track.hop_seconds, stop - seconds)
    chosen = track.pitch[track.frames(start, start + seconds)]
    near = np.abs(chosen - usual) < 2 * _IN_TUNE_SEMITONES
    return (start, start + seconds), float(chosen[near].mean() if near.any() else usual)


def _is_clean_attack(track: Track, note: Interval, start: float, seconds: float, pitch: float) -> bool:
    """Whether the `seconds` from `start` rise from quiet and are in tune."""
    before = track.level_db[track.frames(start - EDGE_SECONDS, start + track.hop_seconds)].min()
    in_tune = np.abs(track.pitch[track.frames(start, start + seconds)] - pitch) < _IN_TUNE_SEMITONES
    return bool(before < _early_db(note, track) - _FROM_QUIET_DB and in_tune.mean() >= 2 / 3)


def _early_db(note: Interval, track: Track) -> float:
    level = track.level_db[track.frames(note[0], min(note[0] + _EARLY_SECONDS, note[1]))]
    return float(np.sort(level)[3 * len(level) // 4])


def _swell_seconds(note: Interval, track: Track) -> float:
    full = track.level_db[track.frames(*note)] >= _early_db(note, track) - _SWELL_DB
    return int(full.argmax()) * track.hop_seconds
