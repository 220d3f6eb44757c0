"""Parse a melody into Narmour's implication-realization (I-R) structures (thesis 3.4.2 and 4.1).

Labels are those of appendix A.2: P, D, ID, IP, VP, R, IR and VR; the same but D in brackets when
retrospective, that is, when the first interval implied something else; a dyad's size in semitones; and M for
a note on its own.

Structures end at closure, where a melody stops implying what comes next (4.1.2). Closure is read from rhythm
and metre only, as a score here holds neither harmony nor dynamics.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

import numpy as np

from tempoexpress.config.melody import MelodyConfig, StructuresConfig
from tempoexpress.melody.metre import (
    BEAT,
    TOLERANCE_BEATS,
    held_strengths,
    metrical_strengths,
    strongest_between,
)
from tempoexpress.model import Bools, Ints, Score


class Closure(IntEnum):
    """How strongly a note ends the I-R structure that leads to it."""

    NONE = 0  # structures chain through the note
    WEAK = 1  # it ends one structure and begins the next
    STRONG = 2  # it ends one, and the next begins after it


def closures(score: Score, labels: Sequence[str], config: StructuresConfig, ends: Sequence[int] = ()) -> Ints:
    """Each note's `Closure`, shaped (notes,). `labels[i]` is the structure that notes i to i + 2 form.

    The notes at `ends` end a phrase, and nothing is heard across from one phrase to the next.
    """
    last = np.isin(np.arange(len(score)), [*ends, len(score) - 1])
    first = np.roll(last, 1)

    def of_next(flags: Bools) -> Bools:
        return np.roll(flags, -1) & ~last

    rest = last | (np.roll(score.onset_beats, -1) - score.offset_beats >= config.rest_beats)
    length = np.where(rest, score.duration_beats, score.interval_beats)
    before = np.where(first, length, np.roll(length, 1))
    cumulative = length > config.cumulation_ratio * before + TOLERANCE_BEATS
    additive = abs(length - before) < TOLERANCE_BEATS
    longer = length > before + TOLERANCE_BEATS

    struck, held = metrical_strengths(score), held_strengths(score)
    around = np.where(first | last, "", np.array(["", *labels, ""])[: len(score)])
    syncopated = (held > struck) & (held >= BEAT)
    inhibited = (
        ((struck < BEAT) & ~longer)  # no metrical emphasis
        | ((around == "P") & ~cumulative & ~of_next(cumulative))
        | ((around == "D") & additive & of_next(additive))
        | (syncopated & ((np.roll(syncopated, 1) & ~first) | of_next(syncopated)))
    )
    on_accent = (struck >= config.accent_strength) & ~inhibited
    over_accent = (held >= config.accent_strength) & ~inhibited
    # A note pushed just ahead of an accent is heard as on it; the thesis's example needs this.
    soon = np.minimum(score.onset_beats + config.anticipation_beats, score.offset_beats - 2 * TOLERANCE_BEATS)
    pushed = over_accent & (
        strongest_between(score, score.onset_beats, soon + TOLERANCE_BEATS) >= config.accent_strength
    )

    strong = rest | (cumulative & (on_accent | pushed) & ~of_next(cumulative))
    weak = cumulative | on_accent | over_accent
    return np.where(strong, Closure.STRONG.value, weak * Closure.WEAK.value)


@dataclass(frozen=True)
class Structure:
    """One I-R structure.

    `direction` is 1 for up, -1 for down or 0; `overlap` counts the notes shared with the next structure.
    """

    label: str
    notes: range
    direction: int
    overlap: int


def parse(score: Score, config: MelodyConfig) -> tuple[Structure, ...]:
    """A melody's I-R structures, in order. Every note is in at least one."""
    return parse_phrases(score, [range(len(score))], config)[0] if len(score) else ()


def parse_phrases(
    score: Score, phrases: Sequence[range], config: MelodyConfig
) -> list[tuple[Structure, ...]]:
    """The structures of each phrase of a partition, as if it stood alone. Notes keep their indices."""
    pitch = score.pitch.tolist()
    intervals = [after - before for before, after in pairwise(pitch)]
    known = {pair: label_of(*pair, config.structures) for pair in set(pairwise(intervals))}
    labels = [known[pair] for pair in pairwise(intervals)]
    closed = closures(score, labels, config.structures, [phrase[-1] for phrase in phrases]).tolist()

    def structures(phrase: range) -> tuple[Structure, ...]:
        found: list[tuple[str, range]] = []
        start = phrase.start
        for note in phrase:
            if closed[note] == Closure.STRONG or (closed[note] == Closure.WEAK and note > start):
                found += _chain(range(start, note + 1), intervals, labels)
                start = note + (closed[note] == Closure.STRONG)
        next_starts = [notes.start for _, notes in found[1:]] + [phrase.stop]
        return tuple(
            Structure(label, notes, _direction(pitch, notes), notes.stop - next_start)
            for (label, notes), next_start in zip(found, next_starts, strict=True)
        )

    return list(map(structures, phrases))


def label_of(first: int, second: int, config: StructuresConfig) -> str:
    """The structure that two successive intervals form, in signed semitones."""
    if first == second == 0:
        return "D"
    onward = _sign(first) == _sign(second)
    growth = abs(second) - abs(first)
    if abs(growth) <= config.similar_semitones:
        label = "P" if onward else "IP" if growth else "ID"
    elif growth > 0:
        label = "VP" if onward else "VR"
    else:
        label = "IR" if onward else "R"
    # A large interval implies a reversal, and a small one anything else.
    foreseen = label.endswith("R") == (abs(first) >= config.large_semitones)
    return label if foreseen else f"({label})"


def _chain(notes: range, intervals: list[int], labels: list[str]) -> list[tuple[str, range]]:
    """The structures between two points of closure, with runs of P or of D made one."""
    if len(notes) < 3:
        return [("M" if len(notes) == 1 else str(abs(intervals[notes.start])), notes)]
    chain: list[tuple[str, range]] = []
    for first in notes[:-2]:
        label = labels[first]
        continues = label in ("P", "D") and chain and chain[-1][0] == label
        chain.append((label, range(chain.pop()[1].start if continues else first, first + 3)))
    return chain


def _direction(pitch: list[int], notes: range) -> int:
    last = pitch[notes[-1]]
    return _sign(last - pitch[notes[0]]) or _sign(last - pitch[notes[len(notes) // 2]])


def _sign(value: int) -> int:
    return (value > 0) - (value < 0)
