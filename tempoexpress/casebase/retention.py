"""Retention (thesis 3.1.1): an analysed take becomes a case."""

import numpy as np
from msgspec import ValidationError

from tempoexpress.analysis.fit import Fit
from tempoexpress.casebase.records import ScoreRecord, TakeRecord
from tempoexpress.errors import TempoExpressError
from tempoexpress.model import Case, Origin, Take


def case_of(take: Take, fit: Fit | None, tune: str, name: str, origin: Origin, performer: str = "") -> Case:
    """The case of an analysed take. With no `fit`, the take's inferred score is the tune's.

    Raises if the case could not be stored, so that one such take need not stop an import.
    """
    case = Case(
        tune=tune,
        name=name,
        origin=origin,
        score=fit.part.score if fit else take.score,
        as_played=take.score,
        index=fit.index if fit else np.arange(len(take.score)),
        notes=take.notes,
        annotation=take.annotation,
        swing=take.swing,
        performer=performer,
        pulse=(take.pulse_beats, take.pulse_seconds) if take.beats_known else None,
        inferred=fit is None,
        steady=take.steady,
    )
    try:
        ScoreRecord.of(case.score)
        TakeRecord.of(case)
    except ValidationError as error:
        cause = str(error).partition(" - at ")[0]
        raise TempoExpressError(f"cannot be made a case ({cause}). Check its notes.") from error
    return case
