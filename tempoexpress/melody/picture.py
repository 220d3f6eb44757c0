"""An analysis as a picture: a piano roll in rows, with I-R brackets above and segments below.

Within a row, x is in beats and y in semitones.
"""

from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tempoexpress.errors import warn
from tempoexpress.io.fonts import drawable
from tempoexpress.melody.metre import bar_lines
from tempoexpress.melody.overview import Analysis
from tempoexpress.model import Floats, Score

_ROW_NOTES, _MOST_ROWS, _MOST_TICKS = 40, 32, 24
_WIDTH_INCHES, _ROW_INCHES = 12, 2.3
_INK, _NOTE, _STRENGTH, _SEGMENT, _MOTIF = "#333333", "#1f5fa8", "#b5b5b5", "#d9822b", "#3d9970"


def draw(analysis: Analysis, title: str) -> Figure:
    """The picture of an analysis. A long melody is cut short, with a warning."""
    score, lines = analysis.score, bar_lines(analysis.score)
    lines = lines[max(np.searchsorted(lines, score.onset_beats[0], "right") - 1, 0) :]
    bars = len(lines) - 1
    row_bars = ceil(bars / ceil(len(score) / _ROW_NOTES))
    rows = [lines[first : first + row_bars + 1] for first in range(0, bars, row_bars)]
    if len(rows) > _MOST_ROWS:
        warn(f"the picture shows the first {_MOST_ROWS * row_bars} of {bars} bars.")
        del rows[_MOST_ROWS:]

    figure = Figure((_WIDTH_INCHES, 0.8 + _ROW_INCHES * len(rows)), layout="constrained")
    heading, families = drawable(f"{title}: {analysis.key.name}")
    figure.suptitle(heading, family=families, parse_math=False)
    width_beats = max(np.ptp(row) for row in rows)
    for number, row in enumerate(rows):
        axes = figure.add_subplot(len(rows), 1, number + 1)
        step = ceil(row_bars / _MOST_TICKS)
        numbers = analysis.bars[0] + number * row_bars + np.arange(len(row) - 1)
        axes.set_xticks(row[:-1:step], numbers[::step].astype(str))
        axes.set_xlim(row[0], row[0] + width_beats)
        _draw_row(axes, analysis, row)
    legend = {"I-R structures": _INK, "metrical strength": _STRENGTH, "motifs": _MOTIF, "segments": _SEGMENT}
    patches = [Patch(color=colour, label=label) for label, colour in legend.items()]
    figure.legend(handles=patches, loc="outside lower center", ncols=len(patches), frameon=False)
    return figure


def _draw_row(axes: Axes, analysis: Analysis, lines: Floats) -> None:
    score = analysis.score
    shown = (score.offset_beats > lines[0]) & (score.onset_beats < lines[-1])
    notes = score[shown]
    pitches = notes.pitch if len(notes) else score.pitch
    low, high = pitches.min() - 1, max(pitches.max() + 1, pitches.min() + 9)
    lane = (high - low) / 10

    thickness = max(0.9, lane / 2)
    axes.barh(notes.pitch, notes.duration_beats, thickness, notes.onset_beats, color=_NOTE, edgecolor="white")
    floor = low - 1.5 * lane
    axes.vlines(notes.onset_beats, floor, floor + 1.5 * lane * analysis.strengths[shown], _STRENGTH, lw=3)
    for spans, y, colour in ((analysis.motifs, 0.6, _MOTIF), (analysis.segments, 1.4, _SEGMENT)):
        for number, span in enumerate(spans):
            if shown[span.start : span.stop].any():
                step = y + 0.3 * (number % 2)  # neighbours differ in height, or they would look like one
                axes.hlines(floor - step * lane, *_beats(score, span), colour, lw=2.5)

    level = 0
    for structure in analysis.structures:
        if shown[structure.notes.start : structure.notes.stop].any():
            _bracket(axes, score, structure.notes, structure.label, high + (0.5 + 1.5 * level) * lane, lane)
        level = (level + 1) % 3 if structure.overlap > 1 else 0

    axes.set_ylim(floor - 2.2 * lane, high + 5 * lane)
    named = sorted({int(pitches.min()), int(pitches.max())})[: 1 if np.ptp(pitches) < 2 else 2]
    axes.set_yticks(named, [analysis.key.spell(pitch) for pitch in named])
    axes.grid(axis="x", color="#e2e2e2")
    axes.set_axisbelow(True)
    axes.spines[["top", "right", "bottom"]].set_visible(False)


def _bracket(axes: Axes, score: Score, notes: range, label: str, y: float, lane: float) -> None:
    """From within the first note to within the last, so that brackets that share a note stay apart."""
    left = score.onset_beats[notes[0]] + 0.55 * score.duration_beats[notes[0]]
    right = score.onset_beats[notes[-1]] + 0.45 * score.duration_beats[notes[-1]]
    axes.plot([left, left, right, right], [y - 0.3 * lane, y, y, y - 0.3 * lane], color=_INK, lw=0.8)
    middle = np.clip((left, right), *axes.get_xlim()).mean()
    axes.annotate(label, (middle, y), ha="center", va="bottom", color=_INK, fontsize=8)


def _beats(score: Score, notes: range) -> tuple[float, float]:
    return score.onset_beats[notes[0]], score.onset_beats[notes[-1]] + score.duration_beats[notes[-1]]
