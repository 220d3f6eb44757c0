"""Candidates: hypotheses in the making, with an account of who decided each.

Values are the expressive parameters at the source and the target tempo, shaped (2, notes, parameters). The
*size* of a change is its sum over the parameters, each in its usual spread between players. The model and
each case are credited with the share of that size which they contribute.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from math import log

import numpy as np

from tempoexpress.adaptation.cbr.transfer import kept_shares, note_tempos
from tempoexpress.adaptation.hypothesis import Citation, Hypothesis, Request
from tempoexpress.analysis.parameters import (
    ARTICULATION,
    EVENTS,
    PARAMETERS,
    TIMING,
    expressive_parameters,
    timing_reach,
)
from tempoexpress.analysis.performer import expected
from tempoexpress.config import Config
from tempoexpress.model import Example, Floats, Phrase, Take, style_of
from tempoexpress.retrieval.features import Contexts

MODEL = "Performer model"
LEAST_SAY = 0.1  # the share of a change below which cases have not decided it
EVERY = slice(None)
_PHRASES_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Candidate:
    """A way to play the notes `rows` of a `Part`; see `Hypothesis` for the fields that they share.

    `by_model` and `by_cases` are the sizes of the change that each makes to each note. `synthetic` and the
    weights of `citations` are sizes too, over all the notes.
    """

    label: str
    rows: slice
    quality: float | None
    values: Floats
    by_model: Floats
    by_cases: Floats
    citations: tuple[Citation, ...] = ()
    synthetic: float = 0.0
    takes: int = 0
    figures: Floats | None = None
    recalled: bool = False

    @property
    def size(self) -> float:
        """The size of its whole change."""
        return float(self.by_model.sum() + self.by_cases.sum())

    def credited(self, size: Floats, citations: Sequence[Citation], left: float = 1.0) -> "Candidate":
        """The candidate with the share `left` of its account, and a change of `size` by the cited cases."""
        earlier = [each._replace(weight=left * each.weight) for each in self.citations if left]
        synthetic = sum(each.weight for each in citations if each.example.origin == "synthetic")
        return replace(
            self,
            by_model=left * self.by_model,
            by_cases=left * self.by_cases + size,
            citations=(*citations, *earlier),
            synthetic=left * self.synthetic + synthetic,
            takes=max(len(citations), self.takes if left else 0),
        )


@dataclass(frozen=True, eq=False)
class Part:
    """Consecutive phrases of a take, the score notes `span`, that share the tempo filter `filter_bpm`.

    `tempo_bpm` (2, notes) is each note's source and target tempo, and `keep` is as in `kept_shares`.
    """

    take: Take
    request: Request
    config: Config
    span: slice
    notes: Contexts
    filter_bpm: tuple[float, float]
    tempo_bpm: Floats
    keep: Floats

    @cached_property
    def played(self) -> Floats:
        """The player's own parameters, shaped (notes, parameters)."""
        return expressive_parameters(self.notes.written)

    @cached_property
    def model(self) -> Floats:
        """The performer model's values."""
        style, performer = style_of(self.take.swing), self.config.performer
        return np.array([expected(self.notes.context, at, style, performer) for at in self.tempo_bpm], float)

    def effect(self, values: Floats, rows: slice = EVERY) -> Floats:
        """What adding `values` to a candidate adds to the new playing, shaped (notes, parameters)."""
        return values[1] - self.keep[rows] * values[0]

    def change(self, values: Floats, rows: slice = EVERY) -> Floats:
        """The new playing by a candidate's `values`, less the player's own."""
        return self.effect(values, rows) - (1 - self.keep[rows]) * self.played[rows]

    def sizes(self, change: Floats, rows: slice = EVERY) -> Floats:
        """The size of a change to each parameter of each note; 0 where it can have no effect."""
        sizes = np.where(np.isfinite(self.played[rows] + change), abs(change), 0)
        edits = self.request.edits != "none"
        sizes[:, EVENTS] *= edits & (sizes[:, EVENTS] >= self.config.adaptation.events.least_chance)
        return sizes / self._units

    def modelled(self, rows: slice) -> Candidate:
        """The performer model's candidate."""
        size = self._model_size[rows]
        return Candidate(MODEL, rows, 0.0, self.model[:, rows], size, np.zeros(len(size)))

    def cite(self, example: Example, size: float, note: int = 0) -> Citation:
        """A citation on the side of the tempo that the example is nearer to."""
        source, target = (abs(log(example.phrase.tempo_bpm / bpm)) for bpm in self.filter_bpm)
        return Citation(example, "source" if source < target else "target", size, note)

    def hypothesis(self, candidate: Candidate, base: Candidate) -> Hypothesis:
        """Finish a candidate. Its manner is how its swing and articulation differ from those of `base`."""
        rows, whole = candidate.rows, candidate.size + 1e-12
        change, manner = self.change(candidate.values, rows), (0.0, 0.0)
        if candidate.values is not base.values:
            apart = np.nan_to_num(change - self.change(base.values, rows)) / self._units
            swing = apart[:, TIMING] * self.notes.context["swing"][rows]
            manner = float(swing.mean()), float(apart[:, ARTICULATION].mean())
        by_real = candidate.by_cases * (1 - candidate.synthetic / (candidate.by_cases.sum() + 1e-12))
        undecided = by_real <= LEAST_SAY * (candidate.by_cases + candidate.by_model)
        return Hypothesis(
            candidate.label,
            range(self.span.start + rows.start, self.span.start + rows.stop),
            candidate.quality,
            int(undecided.sum()),
            candidate.values,
            manner,
            tuple(each._replace(weight=each.weight / whole) for each in candidate.citations if each.weight),
            unplayable=0 if candidate.recalled else int(np.sum(change[:, TIMING] < self._least_timing[rows])),
            real_share=max(round(float(by_real.sum()) / whole, 6), 0.0),
            synthetic_share=round(float(candidate.synthetic) / whole, 6),
            takes=candidate.takes,
            recalled=candidate.recalled,
            figures=candidate.figures,
        )

    @cached_property
    def _units(self) -> Floats:
        units = self.config.adaptation.units
        return np.array([getattr(units, parameter, units.event) for parameter in PARAMETERS])

    @cached_property
    def _model_size(self) -> Floats:
        return self.sizes(self.change(self.model)).sum(axis=1)

    @cached_property
    def _least_timing(self) -> Floats:
        """The change of timing below which a note becomes too short to play; NaN if it is so anyway."""
        written, settings = self.notes.written, self.config.adaptation
        seconds = np.diff(written["onset_seconds"], append=np.nan) * self.tempo_bpm[0] / self.tempo_bpm[1]
        room = np.log(
            np.where(seconds >= settings.playable_seconds, seconds / settings.playable_seconds, np.nan)
        )
        return -room / timing_reach(written, settings.long_beats)


def parts_of(take: Take, request: Request, config: Config) -> Iterator[Part]:
    """Cut a take where its tempo, or its speed along a curve, moves by a step, and into bounded lengths."""
    tempo_bpm, keep = note_tempos(take, request, config.adaptation), kept_shares(take, request, config)
    step, notes = config.adaptation.tempo_step, Contexts.of(take.phrases)

    def key(numbered: tuple[int, Phrase]) -> tuple[float, float, int]:
        number, phrase = numbered
        source, target = tempo_bpm[:, phrase.first_note + len(phrase.written) // 2]
        speed = request.speed * np.exp(step * round(log(target / source / request.speed) / step))
        return float(source), float(source * speed), number // _PHRASES_AT_ONCE

    for (source_bpm, target_bpm, _), group in groupby(enumerate(take.phrases), key):
        phrases = [phrase for _, phrase in group]
        span = slice(phrases[0].first_note, phrases[-1].first_note + len(phrases[-1].written))
        tempos = (source_bpm, target_bpm), tempo_bpm[:, span]
        yield Part(take, request, config, span, notes[span], *tempos, keep[span])
