"""Cut a melody into phrases, and phrases into motifs, by the segmenter that the config names (thesis 3.5).

A segment is a range of note indices. `phrases` and `segment` always give partitions, with no segment
far above the preferred length, as the pipeline needs. `raw_segments` gives what the segmenter found.
"""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise

import numpy as np

from tempoexpress.analysis.melody import lbdm
from tempoexpress.analysis.melody.grouping import LONGEST, grouping
from tempoexpress.analysis.melody.structures import parse
from tempoexpress.config.melody import MelodyConfig, Segmenter
from tempoexpress.model import Score


def raw_segments(score: Score, config: MelodyConfig) -> tuple[range, ...]:
    """Segments at the scale of phrases, in order; with some segmenters they overlap."""
    return tuple(_SEGMENTERS[config.segmenter](score, config.phrase_notes, config)) if len(score) else ()


def phrases(score: Score, config: MelodyConfig) -> tuple[range, ...]:
    return tuple(_partition(score, config.phrase_notes, config)) if len(score) else ()


def segment(score: Score, config: MelodyConfig) -> tuple[range, ...]:
    """The motifs. None crosses the end of a phrase."""
    return tuple(
        phrase[motif.start : motif.stop]
        for phrase in phrases(score, config)
        for motif in _partition(score[phrase.start : phrase.stop], config.motif_notes, config)
    )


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
    return _between(lbdm.boundaries(score, config.lbdm).tolist(), len(score))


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


_SEGMENTERS: dict[Segmenter, Callable[[Score, int, MelodyConfig], list[range]]] = {
    "grouping": grouping,
    "lbdm": _lbdm,
    "closure": partial(_closure, overlap=0),
    "weak-closure": partial(_closure, overlap=1),
    "ngrams": _ngrams,
    "binary": partial(_binary, tree=False),
    "binary-tree": partial(_binary, tree=True),
}
