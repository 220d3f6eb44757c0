"""An evaluation as tables of text, for the terminal and the report, and as rows for a spreadsheet."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from tempoexpress.evaluation.comparison import ERRORS
from tempoexpress.evaluation.leave_one_out import Posed
from tempoexpress.evaluation.renditions import METHODS
from tempoexpress.evaluation.statistics import Comparison, Direction, errors_of
from tempoexpress.model import Rows

LEGEND = (
    "Errors against the real take at the target tempo, as a share of uniform stretching's, with 95% "
    "intervals from resampled tunes; the uniform row gives the errors themselves. p: Wilcoxon test on the "
    "distance. Spread: of timing, over the real takes'. Source: correlation with the source's timing. "
    "Ornaments: in 100 notes. A low error with a low spread only means that the player was removed."
)


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def tables(directions: Mapping[str, Direction]) -> Iterator[Table]:
    for name, direction in directions.items():
        measured = list(direction.methods["uniform"].errors)
        rows = []
        for method, figures in direction.methods.items():
            errors = [figures.errors[each] for each in measured]
            cells = [f"({e.mean:.3f})" if method == "uniform" else _compared(e) for e in errors]
            shape = (figures.spread, figures.correlation, figures.swing_ratio)
            p = _number(errors[0].p, ".1g")
            rows.append([method, *cells, p, *map(_number, shape), f"{figures.ornaments_per_100_notes:.1f}"])
        real = _number(direction.real_swing_ratio), f"{direction.real_ornaments_per_100_notes:.1f}"
        rows.append(["real takes", *[""] * (len(measured) + 3), *real])
        header = ["Method", *map(str.capitalize, measured), "p", "Spread", "Source", "Swing", "Ornaments"]
        yield Table(f"{name.capitalize()}: {direction.problems:,} problems", header, rows)


def every_problem(problems: Sequence[Posed], measures: Rows) -> tuple[list[str], Iterator[list[object]]]:
    """A row for each problem and method, with its mean errors."""
    errors = [errors_of(measures, name) for name in ("distance", *ERRORS)]
    rows = (
        [*problem, method, *(round(s[n, m] / counts[n], 6) if counts[n] else None for s, counts in errors)]
        for n, problem in enumerate(problems)
        for m, method in enumerate(METHODS)
    )
    return [*Posed._fields, "method", "distance", *(f"{name}_error" for name in ERRORS)], rows


def _compared(error: Comparison) -> str:
    interval = " [{:.2f}-{:.2f}]".format(*error.interval) if error.interval else ""
    return _number(error.ratio, ".3f") + interval


def _number(value: float | None, form: str = ".2f") -> str:
    return "-" if value is None else format(value, form)
