"""The case base, as the app shows it and adds to it."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from tempoexpress.analysis.fit import fit_score
from tempoexpress.api.importing import ImportResult
from tempoexpress.api.inputs import read_score
from tempoexpress.casebase import store
from tempoexpress.casebase.coverage import coverage
from tempoexpress.casebase.retention import retain
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError
from tempoexpress.model import Case, Origin, Part, style_of
from tempoexpress.resources import STARTER_CASES
from tempoexpress.web.forms import Keeping, NewTakes, Removal
from tempoexpress.web.take import Result
from tempoexpress.web.uploads import Upload

Answer = dict[str, object]


def listing(cases: Path) -> Answer:
    own = store.takes(cases)
    return {
        "own": list(map(asdict, own)),
        "starter": list(map(asdict, store.takes(STARTER_CASES))),
        "coverage": asdict(coverage(own)),
    }


def add(path: Path, cases: Sequence[Case], config: Config) -> Answer:
    return {"takes": [{**asdict(take), "new": new} for take, new in store.add(path, cases, config)]}


def remove(path: Path, removal: Removal) -> None:
    doomed = [t for t in store.takes(path) if t.tune == removal.tune and removal.take in (None, t.name)]
    if not doomed:
        raise TempoExpressError("That is not in the case base any more.")
    store.remove(path, doomed)


def uploaded_cases(score: Upload, takes: Sequence[Upload], form: NewTakes, config: Config) -> list[Case]:
    parts, haul = read_score(score.path, None, config), ImportResult(config, form.style or None)
    for take in takes:
        haul.add(take.path, parts, form.tune.strip() or score.stem, name=take.stem)
    return haul.cases


def kept_case(source: Upload, result: Result, keeping: Keeping, config: Config) -> Case:
    """The take with its corrections, or the result. With no score, the inferred one serves."""
    take, fit = result.problem.take, result.solved.source.transcription.fit
    if result.problem.obstacle:
        raise TempoExpressError(
            "A case is one line of notes on a steady beat, and this take was not heard as one."
        )
    origin: Origin = "synthetic" if source.synthetic else "played"
    name, notes = source.stem, take.notes
    if keeping.version == "result":
        origin, name, notes = (
            "approved",
            f"{name} at {result.view['target_bpm']:.0f} BPM",
            result.solved.plans[0].result,
        )
    fit = fit or fit_score([Part(name, take.score)], take.notes, config.following)
    tune = keeping.tune.strip() or result.view["tune"]
    return retain(tune, name, origin, notes, fit, config, style_of(take.swing))
