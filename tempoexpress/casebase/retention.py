"""Retention: a take and the score that it plays become a case."""

from tempoexpress.analysis.fit import Fit
from tempoexpress.analysis.problem import annotate_with_feel
from tempoexpress.config import Config
from tempoexpress.model import Case, Origin, Performance, Style


def retain(
    tune: str, name: str, origin: Origin, notes: Performance, fit: Fit, config: Config, style: Style | None
) -> Case:
    annotation, swing = annotate_with_feel(notes, fit.score, config, style)
    return Case(tune, name, origin, fit.part.score, fit.score, fit.index, notes, annotation, swing)
