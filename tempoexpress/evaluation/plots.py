"""Error against the change of tempo, over its significance: the thesis's figures 6.7 and 6.8."""

import io
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from tempoexpress.evaluation.leave_one_out import Outcome
from tempoexpress.evaluation.renditions import METHODS, UNIFORM
from tempoexpress.evaluation.statistics import errors_of, signed_rank
from tempoexpress.model import Floats, Rows

_STYLES = ("#0072b2", "-"), ("#d55e00", "-"), ("#000000", "-"), ("#999999", ":"), ("#56b4e9", "--")
_MOST_BINS, _LEAST_PER_BIN = 12, 40
_SMALLEST_P = 1e-12


class Plot(NamedTuple):
    """A picture, with a name for its file."""

    name: str
    caption: str
    png: bytes


def plots(outcomes: Sequence[Outcome], note: str = "") -> Iterator[Plot]:
    """The errors of `METHODS` by tempo ratio and by tempo difference, with `note` above each picture."""
    problems = [problem for outcome in outcomes for problem in outcome.problems]
    measures = np.concatenate([outcome.measures for outcome in outcomes])
    source, target = np.array([(each.source_bpm, each.target_bpm) for each in problems]).T
    for name, label, change, level in (
        ("by-tempo-ratio", "target tempo / source tempo", target / source, 1),
        ("by-tempo-change", "target tempo - source tempo (BPM)", target - source, 0),
    ):
        caption = f"Mean error by {label}, and the Wilcoxon test of each method against uniform stretching."
        yield Plot(name, caption, _drawn(measures, change, level, label, note))


def _drawn(measures: Rows, change: Floats, level: float, label: str, note: str) -> bytes:
    figure = Figure(figsize=(10, 5.5), layout="constrained")
    axes = figure.subplots(2, 2, sharex=True, height_ratios=(3, 1))
    for (above, below), name, title in zip(
        axes.T,
        ("distance", "timing"),
        ("Distance (table 6.8), a note", "Timing error (log ratio)"),
        strict=True,
    ):
        sums, counts = errors_of(measures, name)
        order = np.flatnonzero(counts)[np.argsort(change[counts > 0], kind="stable")]
        # Bins of equal count, and none across the line between slowing and speeding.
        bins = [
            each
            for side in np.split(order, [np.searchsorted(change[order], level)])
            for each in np.array_split(side, np.clip(len(side) // _LEAST_PER_BIN, 1, _MOST_BINS // 2))
            if len(each)
        ]
        centres = [np.median(change[each]) for each in bins]
        for column, (method, (colour, line)) in enumerate(zip(METHODS, _STYLES, strict=True)):
            means = [sums[each, column].sum() / counts[each].sum() for each in bins]
            above.plot(centres, means, line, color=colour, marker=".", label=method)
            if method in ("cbr", "thesis"):
                tests = [signed_rank(*(sums[each][:, [column, UNIFORM]].T / counts[each])) for each in bins]
                below.plot(
                    centres, [max(1 if p is None else p, _SMALLEST_P) for p in tests], ".-", color=colour
                )
        above.set(title=title)
        below.set(xlabel=label, ylabel="p", yscale="log", ylim=(_SMALLEST_P / 10, 10))
        below.axhline(0.05, color="#999999", linewidth=0.8)
        for plot in (above, below):
            plot.axvline(level, color="#dddddd", zorder=0)
            plot.spines[["top", "right"]].set_visible(False)
    handles, labels = axes[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(METHODS), frameon=False, title=note)
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=110)
    return png.getvalue()
