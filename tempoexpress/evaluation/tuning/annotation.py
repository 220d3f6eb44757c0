"""Tuning the costs of annotation to takes whose right annotation is known (thesis 6.1).

The thesis counts edits between two sequences of event letters, which overlooks a note tied to the wrong
place. Here a played note is right if it has its score note and, where the labels name one, its event.
"""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from msgspec import structs

from tempoexpress.analysis.annotation import doubtful_windows, tidied
from tempoexpress.analysis.costs import align
from tempoexpress.analysis.fit import fit_score
from tempoexpress.config.analysis import AnnotationWeights, FollowingConfig
from tempoexpress.errors import about, progress
from tempoexpress.evaluation.tuning.evolution import Task
from tempoexpress.evaluation.tuning.labelled import LabelledTake, read_labelled_takes
from tempoexpress.model import Kind, Part


def read_task(folder: Path, config: FollowingConfig) -> Task:
    """The tuning task for the labelled takes at or under `folder`."""
    takes = read_labelled_takes(folder, config)
    return Task(
        "following.annotation",
        "share of played notes annotated rightly",
        "tune",
        [take.tune for take in takes],
        lambda chosen: scorer([takes[k] for k in chosen], config),
    )


def scorer(takes: Sequence[LabelledTake], config: FollowingConfig) -> Callable[[AnnotationWeights], float]:
    """The function from annotation weights to the share of played notes that they annotate rightly.

    Only the doubtful windows depend on the weights, so the rest is scored once.
    """
    windows, owners, settled = [], [], 0
    for number, take in enumerate(takes, 1):
        with about(take.name or take.tune):
            fit = fit_score([Part("", take.score)], take.notes, config)
        own = doubtful_windows(fit.score, take.notes, config.alignment)
        windows += own
        owners += [(take, fit.index.tolist())] * len(own)
        sure_written, sure = np.ones(len(fit.score), bool), np.ones(len(take.notes), bool)
        for window in own:
            sure_written[window.score] = sure[window.performance] = False
        pairs = zip(np.flatnonzero(sure), fit.index[sure_written], strict=True)
        settled += sum(take.agrees(int(j), int(i), Kind.TRANSFORMATION) for j, i in pairs)
        progress("Aligning", number / len(takes))
    total = sum(len(take.notes) for take in takes)

    def score(weights: AnnotationWeights) -> float:
        aligned = align(windows, structs.replace(config, annotation=weights))
        right = sum(
            take.agrees(j, index[event.score.start] if event.score else -1, event.kind)
            for (take, index), events in zip(owners, aligned, strict=True)
            for event in tidied(events, len(take.notes))
            for j in event.performance
        )
        return (settled + right) / total

    return score
