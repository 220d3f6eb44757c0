"""Leave-one-out evaluation of a case base."""

import random
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from tempoexpress.api.inputs import ConfigLike, PathLike, check_range, existing_cases, optional_path, settings
from tempoexpress.api.outputs import drafting, output_folder
from tempoexpress.casebase import store
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError
from tempoexpress.evaluation import tables
from tempoexpress.evaluation.leave_one_out import (
    Analysed,
    Experiment,
    Outcome,
    analysed,
    examples_of,
    pairs_of,
)
from tempoexpress.evaluation.statistics import Direction, direction
from tempoexpress.io.files import check_outputs
from tempoexpress.io.table import write_table
from tempoexpress.limits import MAX_SPEED
from tempoexpress.resources import STARTER_CASES

_SYNTHETIC = "The targets include synthetic or approved takes: this is no evidence of quality."


@dataclass(frozen=True)
class Evaluation:
    """How many tunes, pairs of takes and segment problems were solved, and the figures.

    `directions` has "slowing" and "speeding", where there are such problems.
    """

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
    ablate: bool = False,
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

    own, further, starters = _cases(path, more, checked, starter=starter, synthetic=synthetic)
    targets = [each for each in own if each.case.steady and (synthetic or each.case.origin == "played")]
    pairs = list(pairs_of(targets, least_ratio))
    if most_pairs is not None and most_pairs < len(pairs):
        pairs = [
            pairs[number] for number in sorted(random.Random(seed).sample(range(len(pairs)), most_pairs))
        ]
    if not pairs:
        raise _nothing_to_solve(path)
    # No stored name holds a line break, so the further tunes stay apart from those of the same name.
    extra = [each._replace(tune=f"\n{each.tune}") for each in examples_of(further)]
    experiment = Experiment(examples_of(own) + extra, examples_of(starters), keep, checked, ablate)

    with output_folder(optional_path(plots)) as folder:
        outcomes = experiment.run(pairs, jobs)
        if not outcomes:
            raise _nothing_to_solve(path)
        result = Evaluation(
            tunes=len({outcome.problems[0].tune for outcome in outcomes}),
            pairs=len(outcomes),
            problems=sum(len(outcome.problems) for outcome in outcomes),
            synthetic_targets=any(each.case.origin != "played" for pair in pairs for each in pair),
            seed=seed,
            directions=_directions(outcomes, experiment, seed),
        )
        _write(result, outcomes, experiment.methods, csv, folder, report)
    return result


def _cases(
    path: Path, more: Path | None, config: Config, *, starter: bool, synthetic: bool
) -> tuple[list[Analysed], list[Analysed], list[Analysed]]:
    """The cases under test, the further precedents and the starter cases."""
    own = store.cases(path)
    if synthetic and not own:
        own, starter = store.cases(STARTER_CASES), False
    # A tune of another case base that is also under test would have to be left out with it.
    known = {store.fingerprint(case.score) for case in own}

    def others(other: Path | None) -> list[Analysed]:
        cases = store.cases(other) if other else []
        return analysed([case for case in cases if store.fingerprint(case.score) not in known], config)

    return analysed(own, config), others(more), others(STARTER_CASES if starter else None)


def _directions(outcomes: Sequence[Outcome], experiment: Experiment, seed: int) -> dict[str, Direction]:
    groups: dict[str, list[Outcome]] = {"slowing": [], "speeding": []}
    for outcome in outcomes:
        first = outcome.problems[0]
        groups["slowing" if first.target_bpm < first.source_bpm else "speeding"].append(outcome)
    resamples = experiment.config.evaluation.resamples
    return {name: direction(own, experiment.methods, resamples, seed) for name, own in groups.items() if own}


def _nothing_to_solve(path: Path) -> TempoExpressError:
    return TempoExpressError(
        f"{path}: no tune has two played takes of one passage at different tempos. Add some with "
        "`cases add` or `cases import`, or try the method on synthetic takes with --synthetic."
    )


def _write(
    result: Evaluation,
    outcomes: Sequence[Outcome],
    methods: Sequence[str],
    csv: Path | None,
    folder: Path | None,
    report: Path | None,
) -> None:
    with ExitStack() as drafts:
        if csv:
            header, rows = tables.every_problem(outcomes, methods)
            flagged = ([*row, result.synthetic_targets] for row in rows)
            write_table(drafts.enter_context(drafting(csv)), [*header, "synthetic_targets"], flagged)
        if not folder and not report:
            return
        from tempoexpress.api.report import html
        from tempoexpress.evaluation.plots import plots

        drawn = list(plots(outcomes, _SYNTHETIC * result.synthetic_targets))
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
