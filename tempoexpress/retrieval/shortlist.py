"""Narrow a large case base to the phrases worth comparing with a take."""

from pathlib import Path

import numpy as np

from tempoexpress.casebase.examples import read_examples
from tempoexpress.casebase.sketch import sketch
from tempoexpress.config import Config
from tempoexpress.config.retrieval import RetrievalConfig
from tempoexpress.model import Example, Ints, Rows, Take, style_of
from tempoexpress.retrieval.protocases import tempo_weights

_MOST_QUERIES = 32  # phrases of a long take that speak for it
_OTHER_STYLE = 100.0


def examples_for(
    path: Path, take: Take, speed: float, config: Config, like: str | None = None
) -> list[Example]:
    """Every phrase of a small case base, or the nearest of a large one."""
    return read_examples(
        path,
        config,
        like=like,
        most=config.retrieval.most_phrases,
        choose=lambda index: shortlist(index, take, speed, config.retrieval),
    )


def shortlist(index: Rows, take: Take, speed: float, config: RetrievalConfig) -> Ints:
    """The phrases nearest to any of the take's, in its style and near its two tempos."""
    sketches, tempo_bpm, swing = index["sketch"], index["tempo_bpm"], index["swing"]
    queries = take.phrases[:: len(take.phrases) // _MOST_QUERIES + 1]
    apart = np.min([((sketches - sketch(phrase.written)) ** 2).sum(axis=1) for phrase in queries], axis=0)
    source_bpm = take.annotation.tempo_bpm
    apart += 1 - tempo_weights(tempo_bpm, source_bpm, source_bpm * speed, config)
    apart += _OTHER_STYLE * ((swing if style_of(take.swing) == "swing" else 1 - swing) < config.least_style)
    return np.argsort(apart, kind="stable")[: config.most_phrases]
