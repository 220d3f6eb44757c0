"""Retrieval (thesis 5.2): the cases that bear on a take and its change of tempo.

Of a large case base only a bounded number of phrases is read, so neither learning nor a transformation slows
down as it grows.
"""

from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np

from tempoexpress.casebase.examples import Arrays, cached, read_examples
from tempoexpress.casebase.sketch import sketch
from tempoexpress.config import Config
from tempoexpress.config.retrieval import RetrievalConfig
from tempoexpress.model import Bools, Ints, Rows, Style, Take, style_of
from tempoexpress.resources import STARTER_CASES
from tempoexpress.retrieval.pool import Pool
from tempoexpress.retrieval.protocases import tempo_weights
from tempoexpress.retrieval.similarity import Similarity, storage_key

_MOST_QUERIES = 32  # phrases of a long take that speak for it
_OTHER_STYLE = 100.0  # the distance that puts a phrase after all those of the right style
_SAME_TUNE_TAKES = 8  # at most, for recall


def retrieve(cases: Path, take: Take, speed: float, config: Config, *, like: str | None = None) -> list[Pool]:
    """The precedents in the case base at `cases`, then those among the starter cases.

    With `like`, only that performer's cases count.
    """
    style, choose = style_of(take.swing), partial(shortlist, take=take, speed=speed, config=config.retrieval)
    examples = read_examples(cases, config, like=like, most=config.retrieval.most_phrases, choose=choose)
    pools = []
    if examples:
        similarity = _similarity(cases, style, examples[0].performer if like else None, config)
        pools.append(Pool.of(examples, style, config, similarity=similarity))
    if like is None:
        pools.append(Pool.of(read_examples(STARTER_CASES, config), style, config, starter=True))
    return pools


def learn(cases: Path, config: Config) -> None:
    """Learn the similarity of each style and store it in the case base, so that no transformation waits."""
    for style in get_args(Style):
        _similarity(cases, style, None, config)


def shortlist(index: Rows, take: Take, speed: float, config: RetrievalConfig) -> Ints:
    """The rows of a case base's index to read for a take, in order.

    They are whole takes: those that seem to be of the same tune, then those in its style whose phrases are
    nearest to the take's and to its two tempos.
    """
    queries = take.phrases[:: len(take.phrases) // _MOST_QUERIES + 1]
    sketches = np.array([sketch(phrase.written) for phrase in queries])
    theirs = index["sketch"].astype(float)
    squares = (theirs**2).sum(axis=1) - 2 * sketches @ theirs.T + (sketches**2).sum(axis=1)[:, None]
    tempos = take.annotation.tempo_bpm, take.annotation.tempo_bpm * speed
    apart = squares.min(axis=0) + 1 - tempo_weights(index["tempo_bpm"], *tempos, config)
    apart += _OTHER_STYLE * ~_in_style(index, style_of(take.swing), config)

    number = index["take"]
    by_take = np.bincount(number, apart) / np.maximum(np.bincount(number), 1)
    # A long phrase in common says more than several short ones.
    in_common = np.bincount(number, (squares.min(axis=0) < 1e-9) * index["notes"] ** 2)
    same_tune = np.argsort(-in_common, kind="stable")[:_SAME_TUNE_TAKES]
    same_tune = same_tune[in_common[same_tune] > 0]
    by_take[same_tune] = -in_common[same_tune]
    return np.sort(np.argsort(by_take[number], kind="stable")[: config.most_phrases])


def _similarity(cases: Path, style: Style, like: str | None, config: Config) -> Similarity:
    """The stored similarity, learnt first if need be from a random sample of whole tunes."""

    def sample(index: Rows) -> Ints:
        order = np.random.default_rng(0).permutation(index["tune"].max() + 1)[index["tune"]]
        ranked = np.lexsort((order, ~_in_style(index, style, config.retrieval)))
        return np.sort(ranked[: config.retrieval.most_phrases])

    def compute() -> Arrays:
        examples = read_examples(cases, config, like=like, most=config.retrieval.most_phrases, choose=sample)
        return Pool.of(examples, style, config).similarity.to_arrays()

    return Similarity.from_arrays(cached(cases, storage_key(style, like, config), compute))


def _in_style(index: Rows, style: Style, config: RetrievalConfig) -> Bools:
    return (index["swing"] if style == "swing" else 1 - index["swing"]) >= config.least_style
