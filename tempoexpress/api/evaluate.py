"""Leave-one-out evaluation of a case base."""

import random
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tempoexpress.api.inputs import ConfigLike, PathLike, check_range, existing_cases, optional_path, settings
from tempoexpress.api.outputs import drafting, output_folder
from tempoexpress.casebase import store
from tempoexpress.errors import TempoExpressError
from tempoexpress.evaluation import leave_one_out, statistics, tables
from tempoexpress.evaluation.leave_one_out import Posed, Trial, analysed, examples_of
from tempoexpress.evaluation.statistics import Direction
from tempoexpress.io.files import check_outputs
from tempoexpress.io.table import write_table
from tempoexpress.limits import MAX_SPEED
from tempoexpress.model import Rows
from tempoexpress.resources import STARTER_CASES

_SYNTHETIC = "The targets include synthetic or approved takes: this is no evidence of quality."


@dataclass(frozen=True)
class Evaluation:
    """`directions` has "slowing" and "speeding", where there are such problems."""

    tunes: int
    pairs: int
    problems: int
    synthetic_targets: bool
    seed: int
    directions: Mapping[str, Direction]

    def __str__(self) -> str:
        counts = f"{self.problems:,} segment problems from {self.pairs:,} pairs of takes of {self.tunes:,}"
        return f"{counts} tune{'s' * (self.tunes > 1)}. {_SYNTHETIC * self.synthetic_targets}".strip()


def evaluate(
    *,
    cases: PathLike | None = None,
    precedents: PathLike | None = None,
    starter: bool = True,
    synthetic: bool = False,
    keep: float | None = None,
    least_ratio: float = 1.0,
    most_pairs: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    config: ConfigLike = None,
    csv: PathLike | None = None,
    plots: PathLike | None = None,
    report: PathLike | None = None,
) -> Evaluation:
    """Turn each take into each other take of its tune, with that tune left out, by every method.

    The options are those of `tempoexpress evaluate`.
    """
    check_range("share to keep", keep, 0, 1)
    check_range("least ratio", least_ratio, 1, MAX_SPEED)
    check_range("number of pairs", most_pairs, 1, 10**9)
    check_range("seed", seed, 0, 2**32)
    check_range("number of jobs", jobs, 1, 256)
    checked, path = settings(config), existing_cases(cases)
    more = None if precedents is None else existing_cases(precedents)
    csv, report = optional_path(csv), optional_path(report)
    check_outputs([csv, report], [path, more, Path(config) if isinstance(config, str | Path) else None])

    own = analysed(store.cases(path), checked)
    starters = analysed(store.cases(STARTER_CASES), checked) if starter or (synthetic and not own) else []
    if synthetic and not own:
        own, starters = starters, []
    targets = [each for each in own if synthetic or each.case.origin == "played"]
    pairs = list(leave_one_out.pairs_of(targets, least_ratio))
    if most_pairs is not None and most_pairs < len(pairs):
        pairs = [
            pairs[number] for number in sorted(random.Random(seed).sample(range(len(pairs)), most_pairs))
        ]
    if not pairs:
        raise _nothing_to_solve(path)
    # A tune of the other case bases that is also in this one must be left out with it, so it is not used.
    known = {store.fingerprint(each.case.score) for each in own}
    further = analysed(store.cases(more), checked) if more else []
    further, starters = (
        [e for e in each if store.fingerprint(e.case.score) not in known] for each in (further, starters)
    )
    extra = [
        each._replace(tune=f"\n{each.tune}") for each in examples_of(further)
    ]  # no stored name is like it
    trial = Trial(examples_of(own) + extra, examples_of(starters), keep, checked)

    with output_folder(optional_path(plots)) as folder:
        problems, measures = leave_one_out.run(pairs, trial, jobs)
        if not problems:
            raise _nothing_to_solve(path)
        directions = {}
        slowing = np.array([each.target_bpm < each.source_bpm for each in problems])
        tunes = np.array([each.tune for each in problems])
        for name, chosen in (("slowing", slowing), ("speeding", ~slowing)):
            if chosen.any():
                resamples = checked.evaluation.resamples
                directions[name] = statistics.direction(
                    measures[chosen], tunes[chosen].tolist(), resamples, seed
                )
        made_up = any(each.case.origin != "played" for pair in pairs for each in pair)
        solved = len({each[:3] for each in problems})
        result = Evaluation(len(set(tunes)), solved, len(problems), made_up, seed, directions)
        _write(result, problems, measures, csv, folder, report)
    return result


def _nothing_to_solve(path: Path) -> TempoExpressError:
    return TempoExpressError(
        f"{path}: no tune has two played takes of one passage at different tempos. Add some with "
        "`cases add` or `cases import`, or try the method on synthetic takes with --synthetic."
    )


def _write(
    result: Evaluation,
    problems: Sequence[Posed],
    measures: Rows,
    csv: Path | None,
    folder: Path | None,
    report: Path | None,
) -> None:
    with ExitStack() as drafts:
        if csv:
            header, rows = tables.every_problem(problems, measures)
            flagged = ([*row, result.synthetic_targets] for row in rows)
            write_table(drafts.enter_context(drafting(csv)), [*header, "synthetic_targets"], flagged)
        if not folder and not report:
            return
        from tempoexpress.api.report import html
        from tempoexpress.evaluation.plots import plots

        drawn = list(plots(problems, measures, _SYNTHETIC * result.synthetic_targets))
        for plot in drawn if folder else ():
            drafts.enter_context(drafting(Path(folder or "", f"{plot.name}.png"))).write_bytes(plot.png)
        if report:
            blocks: list[html.Block] = [
                html.Paragraph(str(result)),
                html.Paragraph(tables.LEGEND),
            ]
            for table in tables.tables(result.directions):
                blocks += [html.Heading(table.title), html.Table(table.header, table.rows)]
            blocks += [
                html.Heading("By change of tempo"),
                *(html.Figure(p.png, p.caption) for p in drawn),
            ]
            html.write_document(drafts.enter_context(drafting(report)), "Leave-one-out evaluation", blocks)
