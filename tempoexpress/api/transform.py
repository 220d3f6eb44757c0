"""Change the tempo of a take."""

from contextlib import ExitStack
from pathlib import Path
from typing import Literal, get_args

from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.api import solving
from tempoexpress.api.inputs import ConfigLike, PathLike, check_choice, open_take, optional_path, settings
from tempoexpress.api.outputs import check_format, drafting, holds_notes, write_plan
from tempoexpress.api.summary import Transformation, summarise
from tempoexpress.config.adaptation import Method
from tempoexpress.errors import TempoExpressError, about, warn
from tempoexpress.io.files import check_outputs
from tempoexpress.rendering import check_engine

StyleChoice = Literal["auto", "swing", "straight"]


def transform(
    take: PathLike,
    output: PathLike,
    *,
    to_bpm: float | None = None,
    speed: float | None = None,
    from_bpm: float | None = None,
    score: PathLike | None = None,
    part: str | int | None = None,
    notes: PathLike | None = None,
    cases: PathLike | None = None,
    config: ConfigLike = None,
    method: Method | None = None,
    keep: float | None = None,
    style: StyleChoice = "auto",
    engine: Literal["native", "rubberband"] = "native",
    notes_out: PathLike | None = None,
    report: PathLike | None = None,
) -> Transformation:
    """Write `take` (audio, played MIDI or a table of notes) at `to_bpm`, or at `speed` times its tempo.

    The options are those of `tempoexpress transform`. The outputs appear together, or none does.
    """
    output, notes_out, report = Path(output), optional_path(notes_out), optional_path(report)
    solving.check_numbers(to_bpm=to_bpm, speed=speed, from_bpm=from_bpm, keep=keep)
    checked = settings(config)
    method = method or checked.adaptation.method
    check_choice("method", method, get_args(Method))
    check_choice("style", style, get_args(StyleChoice))
    check_engine(engine)
    case_base = solving.existing_cases(cases)
    inputs = [Path(each) for each in (take, score, notes, config, case_base) if isinstance(each, str | Path)]
    check_outputs([output, notes_out, report], inputs)
    check_format(output)
    if notes_out:
        check_format(notes_out, sound=False)
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise TempoExpressError(f"{report}: a report is a web page. End its name with .html.")
    if keep is not None and method != "cbr":
        warn(f"--keep has no effect on the {method} method.")

    with open_take(take, checked, score=score, part=part, notes=notes) as heard, ExitStack() as drafts:
        with about(take):
            problem = solving.understand(heard, checked, from_bpm, None if style == "auto" else style)
            request = Request(speed or solving.speed_for(problem, to_bpm or 0), method, keep)
        if problem.obstacle and (method != "uniform" or to_bpm):
            warn(f"{take}: {problem.obstacle}")
        if not heard.sound and not holds_notes(output):
            warn(f"{take}: holds notes and no sound, so a synthetic voice plays {output}.")
        solution = solving.solve(problem, request, case_base, checked)
        result = summarise(problem, request, solution, checked, heard.fit.remarks if heard.fit else ())
        for path in filter(None, (output, notes_out)):
            write_plan(drafts.enter_context(drafting(path)), heard, solution.plan, checked, engine)
        if report:
            from tempoexpress.api.report import write_report

            page = drafts.enter_context(drafting(report))
            write_report(page, Path(take).name, heard, problem, solution, result, checked, engine)
    return result
