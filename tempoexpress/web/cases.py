"""The case base in the app: listing it, adding uploaded takes, and retaining a take or its result."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from tempoexpress import retrieval
from tempoexpress.analysis.fit import fit_score
from tempoexpress.analysis.problem import analyse
from tempoexpress.api.importing import ImportResult
from tempoexpress.api.inputs import read_score
from tempoexpress.api.solving import Result
from tempoexpress.casebase import store
from tempoexpress.casebase.coverage import coverage, performers
from tempoexpress.casebase.retention import case_of
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError
from tempoexpress.model import Beats, Case, Part, style_of
from tempoexpress.resources import STARTER_CASES
from tempoexpress.web.forms import NewTakesForm, RemovalForm, RetainForm
from tempoexpress.web.jobs import for_page
from tempoexpress.web.uploads import Upload

Json = dict[str, object]


def listing(path: Path) -> Json:
    """The takes and performers of a case base, what it covers, and the starter takes."""
    own = store.takes(path)
    covered = coverage(own)
    return {
        "own": list(map(asdict, own)),
        "starter": list(map(asdict, store.takes(STARTER_CASES))),
        "performers": list(map(asdict, performers(own))),
        "coverage": asdict(covered) | {"advice": list(map(for_page, covered.advice))},
    }


def add(path: Path, cases: Sequence[Case], config: Config) -> Json:
    """Store all the cases or none. Returns each take as it is stored, and whether it is new."""
    stored = store.add(path, cases, config)
    retrieval.learn(path, config)
    return {"takes": [{**asdict(take), "new": new} for take, new in stored]}


def remove(path: Path, form: RemovalForm) -> None:
    """Remove a take or a tune."""
    takes = [t for t in store.takes(path) if t.tune == form.tune and form.take in (None, t.name)]
    if not takes:
        raise TempoExpressError("That is not in the case base any more.")
    store.remove(path, takes)


def uploaded_cases(
    path: Path, takes: Sequence[Upload], score: Upload | None, form: NewTakesForm, config: Config
) -> list[Case]:
    """Make a case of each take.

    As in `cases add`, one with no score is first tried on the named tune in the case base at `path`, or else
    on the take before it.
    """
    tune, result = form.tune.strip(), ImportResult(config, form.style or None, form.performer.strip())
    parts = read_score(score.path, None, config) if score else []
    named = store.score_of(path, tune) if tune and not score else None
    maybe = Part(tune, named) if named else None
    for take in takes:
        case = result.add(take.path, parts, tune or (score or take).stem, name=take.stem, maybe=maybe)
        if case.inferred and case.steady and not named:
            maybe = Part(case.tune, case.score)
    return result.cases


def retained_case(uploads: Mapping[str, Upload], result: Result, form: RetainForm) -> Case:
    """The case of a take as the user has corrected it, or of its result, which is marked as approved."""
    upload, problem, fit = uploads["take"], result.problem, result.source.transcription.fit
    if problem is None or problem.obstacle:
        raise TempoExpressError("A case is one line of notes, and none was found in this take.")
    take, tune = problem.take, form.tune.strip() or uploads.get("score", upload).stem
    if form.version == "original":
        return case_of(
            take, fit, tune, upload.stem, "synthetic" if upload.synthetic else "played", form.performer
        )
    if not problem.beats:
        raise TempoExpressError("A result is recalled by its tempo, so it needs a steady beat. Give --beats.")

    # The result is a take of the original's score, in its key, so that the two are of one tune.
    plan, config = result.plans[0].transposed(-result.plans[0].semitones), result.options.settings
    score_fit = fit or fit_score([Part(tune, take.score)], take.notes, config.following)
    beats = Beats(plan.stretch.to_output(problem.beats.seconds)) if take.beats_known else None
    approved = analyse(plan.result, score_fit, config, style=style_of(take.swing), beats=beats).take
    name = f"{upload.stem} at {result.summary.target_bpm:.0f} BPM"
    return replace(case_of(approved, score_fit, tune, name, "approved", form.performer), inferred=fit is None)
