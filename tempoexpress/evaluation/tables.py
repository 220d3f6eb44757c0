"""An evaluation as tables of text, for the terminal and the report, and as rows for a spreadsheet."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from tempoexpress.evaluation.comparison import ERRORS
from tempoexpress.evaluation.leave_one_out import Outcome, SegmentProblem
from tempoexpress.evaluation.statistics import Comparison, Direction, errors_of
from tempoexpress.evaluation.traits import TRAITS

LEGEND = (
    "Errors against the real take at the target tempo, as a share of uniform stretching's, with 95% "
    "intervals from resampled tunes; the uniform row gives the errors themselves. p: Wilcoxon test on the "
    "distance. Spread: of timing, over the real takes'. Source: correlation with the source's timing. "
    "A low error with a low spread only means that the player was removed, so compare the traits with the "
    "real takes' too."
)


class Table(NamedTuple):
    """A table whose cells are text."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def tables(directions: Mapping[str, Direction]) -> Iterator[Table]:
    """For each direction: the errors, the traits, and if there are any the ablations."""
    for name, direction in directions.items():
        yield _errors(name.capitalize(), direction)
        yield _traits(name.capitalize(), direction)
        if direction.ablations:
            yield _ablations(name.capitalize(), direction)


def every_problem(
    outcomes: Sequence[Outcome], methods: Sequence[str]
) -> tuple[list[str], list[list[object]]]:
    """A header, and a row for each problem and method with its mean errors."""
    rows: list[list[object]] = []
    for outcome in outcomes:
        errors = [errors_of(outcome.measures, name) for name in ("distance", *ERRORS)]
        for row, problem in enumerate(outcome.problems):
            for column, method in enumerate(methods):
                means = (
                    round(sums[row, column] / count[row], 6) if count[row] else None for sums, count in errors
                )
                rows.append([*problem, method, *means])
    return [*SegmentProblem._fields, "method", "distance", *(f"{name}_error" for name in ERRORS)], rows


def _errors(name: str, direction: Direction) -> Table:
    rows = []
    for method, figures in direction.methods.items():
        errors = figures.errors.values()
        cells = [f"({error.mean:.3f})" if method == "uniform" else _compared(error) for error in errors]
        p = _number(figures.errors["distance"].p, ".1g")
        rows.append([method, *cells, p, _number(figures.spread), _number(figures.correlation)])
    header = ["Method", *map(str.capitalize, direction.methods["uniform"].errors), "p", "Spread", "Source"]
    return Table(f"{name}: {direction.problems:,} problems", header, rows)


def _traits(name: str, direction: Direction) -> Table:
    methods = {method: figures for method, figures in direction.methods.items() if figures.traits}
    columns = [direction.real_traits, *(figures.traits for figures in methods.values())]
    rows = [
        [trait.title, *(_number(column[key], trait.form) for column in columns)]
        for key, trait in TRAITS.items()
        if any(column[key] is not None for column in columns)
    ]
    ornaments = direction.real_ornaments_per_100_notes, *(f.ornaments_per_100_notes for f in methods.values())
    rows.append(["Ornaments in 100 notes", *(f"{each:.1f}" for each in ornaments)])
    return Table(f"{name}: traits of the real takes and the made ones", ["Trait", "real", *methods], rows)


def _ablations(name: str, direction: Direction) -> Table:
    rows = [
        [
            method,
            *(_compared(e, ".3f") for e in each.errors.values()),
            f"{1000 * each.mean_shift_seconds:.1f}",
        ]
        for method, each in direction.ablations.items()
    ]
    header = ["Method", *map(str.capitalize, direction.methods["cbr"].errors), "Onsets moved (ms)"]
    return Table(f"{name}: errors as a share of cbr's; above 1, the missing part helps", header, rows)


def _compared(error: Comparison, form: str = ".2f") -> str:
    interval = f" [{error.interval[0]:{form}}-{error.interval[1]:{form}}]" if error.interval else ""
    return _number(error.ratio, ".3f") + interval


def _number(value: float | None, form: str = ".2f") -> str:
    return "-" if value is None else format(value, form)
