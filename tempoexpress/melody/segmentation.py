"""Segment a melody into phrases, and phrases into motifs, by the config's segmenter (thesis 3.5).

A segment is a range of note indices. `phrases` and `motifs` always give partitions, with no segment far
above the preferred length. `raw_segments` gives what the segmenter found. The segmenters are Temperley's
grouping rules, Cambouropoulos's local boundary detection model (LBDM; the 2004 chapter, 9.1.5), I-R closure,
n-grams and binary division.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from tempoexpress.config.melody import LbdmConfig, MelodyConfig, Segmenter
from tempoexpress.melody.structures import parse
from tempoexpress.model import Floats, Ints, Score

LONGEST = 3  # no group is more than this many times the preferred length
_PLACES_IN_BEAT = 24
_REACH_NOTES = 16  # the average note is a local one, for pieces with slow and fast passages
_OCTAVE_SEMITONES = 12
_WHOLE_NOTE_QUARTERS = 4


def raw_segments(score: Score, config: MelodyConfig) -> tuple[range, ...]:
    """Segments at the scale of phrases, in order; with some segmenters they overlap."""
    return tuple(_SEGMENTERS[config.segmenter](score, config.phrase_notes, config)) if len(score) else ()


def phrases(score: Score, config: MelodyConfig) -> tuple[range, ...]:
    """A partition of the notes into phrases."""
    return tuple(_partition(score, config.phrase_notes, config)) if len(score) else ()


def motifs(score: Score, within: Iterable[range], config: MelodyConfig) -> tuple[range, ...]:
    """A partition of each of some phrases into motifs."""
    found, in_force = [], score.metre_index(score.onset_beats).tolist()
    for phrase in within:
        # A long take may have hundreds of metres, and only those in force matter.
        metres = score.metres[in_force[phrase[0]] : in_force[phrase[-1]] + 2]
        part = replace(score[phrase.start : phrase.stop], metres=metres)
        found += [phrase[motif.start : motif.stop] for motif in _partition(part, config.motif_notes, config)]
    return tuple(found)


def _partition(score: Score, size: int, config: MelodyConfig) -> list[range]:
    """Cut after each segment that overlaps no earlier choice; group again what is left too long."""
    cuts = [0]
    for found in sorted(_SEGMENTERS[config.segmenter](score, size, config), key=lambda notes: notes.stop):
        if found.start >= cuts[-1]:
            cuts.append(found.stop)
    pieces = []
    for piece in _between(cuts, len(score)):
        if len(piece) <= LONGEST * size:
            pieces.append(piece)
        else:
            groups = grouping(score[piece.start : piece.stop], size, config)
            pieces += [piece[group.start : group.stop] for group in groups]
    return pieces


def _between(cuts: Iterable[int], count: int) -> list[range]:
    return [range(start, stop) for start, stop in pairwise(sorted({0, *cuts, count}))]


def _lbdm(score: Score, size: int, config: MelodyConfig) -> list[range]:
    return _between(boundaries(score, config.lbdm).tolist(), len(score))


def _closure(score: Score, size: int, config: MelodyConfig, *, overlap: int) -> list[range]:
    """Runs of I-R structures, each ending where at most `overlap` notes are shared with the next."""
    found, start = [], 0
    for structure in parse(score, config):
        if structure.overlap <= overlap:
            found.append(range(start, structure.notes.stop))
            start = structure.notes.stop - structure.overlap
    return found


def _ngrams(score: Score, size: int, config: MelodyConfig) -> list[range]:
    size = min(size, len(score))
    return [range(start, start + size) for start in range(len(score) - size + 1)]


def _binary(score: Score, size: int, config: MelodyConfig, *, tree: bool) -> list[range]:
    """Halve by duration, to the depth that comes nearest to `size` notes; `tree` keeps every level."""
    depth = max(round(np.log2(len(score) / size)), 0)
    offsets = score.offset_beats
    level = [range(len(score))]
    every = set(level)
    for _ in range(depth):
        middles = np.array([score.onset_beats[notes[0]] + offsets[notes[-1]] for notes in level]) / 2
        cuts = np.searchsorted(score.onset_beats, middles - 1e-6).tolist()
        level = _between([*cuts, *(notes.start for notes in level)], len(score))
        every.update(level)
    return sorted(every, key=lambda notes: (notes.start, -notes.stop)) if tree else level


def grouping(score: Score, size: int, config: MelodyConfig) -> list[range]:
    """The best partition into groups of about `size` notes, by Temperley's rules (thesis 3.5.1).

    A boundary earns its gap: the inter-onset interval plus any rest, in average notes. A group pays for
    departing from the preferred length, and for starting at another place in the metre than the group before
    it. Dynamic programming finds the exact optimum.
    """
    weights, count = config.grouping, len(score)
    intervals = score.interval_beats
    gaps = [*((2 * intervals - score.duration_beats) / _local_mean(intervals))[:-1].tolist(), 0.0]
    places = np.round(score.beats_into_bar(score.onset_beats) * _PLACES_IN_BEAT).astype(int).tolist()
    length_costs = (weights.length_weight * abs(np.log2(np.arange(1, LONGEST * size + 1) / size))).tolist()

    best, starts = [0.0], [0]
    for stop in range(1, count + 1):
        top, top_start = -np.inf, 0
        for start in range(max(stop - len(length_costs), 0), stop):
            value = best[start] - length_costs[stop - start - 1]
            if stop < count and (shift := places[stop] - places[start]):
                value -= weights.bar_phase_weight + weights.beat_phase_weight * bool(shift % _PLACES_IN_BEAT)
            if value > top:
                top, top_start = value, start
        best.append(top + gaps[stop - 1])
        starts.append(top_start)

    groups = []
    while count:
        groups.append(range(starts[count], count))
        count = starts[count]
    return groups[::-1]


def _local_mean(values: Floats) -> Floats:
    sums, index = np.append(0, values.cumsum()), np.arange(len(values))
    low, high = np.maximum(index - _REACH_NOTES, 0), np.minimum(index + _REACH_NOTES + 1, len(values))
    return (sums[high] - sums[low]) / (high - low)


def boundary_strengths(score: Score, config: LbdmConfig) -> Floats:
    """The LBDM strength, 0 to 1, of the boundary after each note but the last, shaped (notes - 1,)."""
    whole_beats = _WHOLE_NOTE_QUARTERS / score.beat_quarters
    rests = score.onset_beats[1:] - score.offset_beats[:-1]
    return (
        config.pitch_weight * _strengths(abs(np.diff(score.pitch)).astype(float), _OCTAVE_SEMITONES)
        + config.interval_weight * _strengths(np.diff(score.onset_beats), whole_beats)
        + config.rest_weight * _strengths(rests, whole_beats)
    )


def boundaries(score: Score, config: LbdmConfig) -> Ints:
    """The indices of the notes that follow a peak of LBDM strength."""
    strength = boundary_strengths(score, config)
    beside = np.pad(strength, 1)
    return 1 + np.flatnonzero(
        (strength > beside[:-2]) & (strength >= beside[2:]) & (strength >= config.threshold)
    )


def _strengths(profile: Floats, most: float) -> Floats:
    sizes = profile.round(3).clip(0, most)  # or rounding errors would be scaled up into boundaries
    if len(sizes) < 2:
        return np.zeros(len(sizes))
    change = np.pad(abs(np.diff(sizes)) / np.maximum(sizes[:-1] + sizes[1:], 1e-9), 1)
    strengths = sizes * (change[:-1] + change[1:])
    return strengths / (strengths.max() or 1)


_SEGMENTERS: dict[Segmenter, Callable[[Score, int, MelodyConfig], list[range]]] = {
    "grouping": grouping,
    "lbdm": _lbdm,
    "closure": partial(_closure, overlap=0),
    "weak-closure": partial(_closure, overlap=1),
    "ngrams": _ngrams,
    "binary": partial(_binary, tree=False),
    "binary-tree": partial(_binary, tree=True),
}
