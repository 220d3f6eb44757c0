"""Naming the few precedents, of the many that are weighed, that count the most."""

from collections.abc import Iterator

import numpy as np

from tempoexpress.adaptation.hypothesis import Citation
from tempoexpress.model import Bools, Floats
from tempoexpress.retrieval.pool import Pool


def leading(pool: Pool, influence: Floats, source_bpm: float, target_bpm: float) -> Iterator[Citation]:
    """Of the proto cases whose places have the most influence, the take nearest to each tempo."""
    shares = np.bincount(pool.places.case, influence)
    count = min(pool.config.adaptation.named_precedents, int(np.count_nonzero(shares)))
    for number in sorted(np.argpartition(-shares, count - 1)[:count].tolist(), key=lambda n: (-shares[n], n)):
        source, target = map(pool.cases[number].nearest, (source_bpm, target_bpm))
        share = float(shares[number])
        if source is not target:
            yield Citation(source, "source", share / 2)
            yield Citation(target, "target", share / 2)
        else:
            slow = source.phrase.tempo_bpm**2 < source_bpm * target_bpm
            yield Citation(source, "source" if slow == (source_bpm < target_bpm) else "target", share)


def likest_tunes(pool: Pool, influence: Floats, count: int) -> Iterator[tuple[str, Bools]]:
    """The tunes with the most influence on some notes, each with the places that are its own."""
    names, by_case = np.unique([case.tune for case in pool.cases], return_inverse=True)
    by_place = by_case[pool.places.case]
    for tune in np.argsort(-np.bincount(by_place, influence.sum(axis=0)), kind="stable")[:count]:
        yield str(names[tune]), by_place == tune
