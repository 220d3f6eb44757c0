"""Hypotheses of the cbr method: for each segment, ways to play it at the two tempos.

They are, in rising rank: the performer model; the neighbours' blend, which corrects the model; a single
precedent, which corrects the blend; and the same passage recalled from the same player. A hypothesis's values
are the expressive parameters at the source and the target tempo, shaped (2, notes, parameters).

The *size* of a change is its sum over the parameters, each in its usual spread between players. The share of
a decision that is credited to the model or to a case is that of the size of the change which it makes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import groupby

import numpy as np

from tempoexpress.adaptation.cbr.transfer import holds_beats, kept_shares, note_tempos
from tempoexpress.adaptation.hypothesis import AS_PLAYED, Citation, Hypothesis, Request
from tempoexpress.analysis.parameters import (
    ARTICULATION,
    EVENTS,
    ORNAMENT_LENGTH,
    PARAMETERS,
    TIMING,
    expressive_parameters,
    leading_figures,
    timing_reach,
)
from tempoexpress.analysis.performer import expected
from tempoexpress.config import Config
from tempoexpress.errors import progress
from tempoexpress.model import Example, Floats, Phrase, Take, style_of
from tempoexpress.retrieval.blend import LEVEL, SLOPE, Blend
from tempoexpress.retrieval.features import Contexts
from tempoexpress.retrieval.passages import Passage, PassageIndex
from tempoexpress.retrieval.pool import Pool
from tempoexpress.retrieval.recall import Match, same_player_takes

MODEL, BLEND = "Performer model", "Your cases, similar passages"
_BLEND_QUALITY = 0.5
_PHRASES_AT_ONCE = 64
_LEAST_SAY = 0.1  # the share of a note's change below which cases have not decided it
_NAMED_SHARE, _LEAST_NAMED = 0.8, 0.01  # of the blend's say: what the named takes cover, and the least named
_LEAST_SPEED_CHANGE = 0.03  # a take nearer to the source's tempo shows another day, not another tempo


def propose(take: Take, pools: Sequence[Pool], request: Request, config: Config) -> list[list[Hypothesis]]:
    """The hypotheses for each segment of the take. Only the first pool of the user's own cases is blended."""
    own = next((pool for pool in pools if not pool.starter), None)
    matches = same_player_takes(take, own.examples, like=request.like is not None) if own else []
    blend_of, index_of = lru_cache(8)(Pool.blend), lru_cache(8)(lambda blend: PassageIndex(blend, config))
    pools = [pool for pool in pools if pool.usable.any()]
    options: list[list[Hypothesis]] = []
    for part in _parts(take, request, config):
        base = [part.modelled(segment) for segment in part.notes.segments]
        offered = [[each] for each in base]
        for pool in pools:
            similarity = pool.similarity
            blends = pool is own and any(map(any, similarity.kernels))
            trusted = pool is own and similarity.trust.share.any()
            if not (blends or trusted or request.alternatives):
                continue
            blend = blend_of(pool, *part.filter_bpm)
            if blends:
                base = list(_blended(part, blend, base))
                offered = [[*others, each] for others, each in zip(offered, base, strict=True)]
            if trusted or request.alternatives:
                found = index_of(blend).nearest(part.notes, part.notes.segments, config.adaptation.precedents)
                for candidates, each, passages in zip(offered, base, found, strict=True):
                    candidates += _single_precedents(part, pool, blend, each, passages)
        for candidates, each in zip(offered, base, strict=True):
            if recalled := [found for match in matches for found in _recalled(part, match, each)]:
                # Of equally near takes the latest comes first, and ties in the search go to the first.
                recalled = sorted(recalled, key=lambda found: found.quality or 0)[::-1]
                candidates[:] = [replace(other, quality=None) for other in candidates]
                candidates += recalled[: config.adaptation.precedents]
            hypotheses = [part.hypothesis(candidate, each) for candidate in candidates]
            as_played = np.array([part.played[each.rows]] * 2)
            options.append([*hypotheses, Hypothesis(AS_PLAYED, hypotheses[0].notes, None, 0, as_played)])
        progress("Adapting", options[-1][0].notes.stop / len(take.written))
    return options


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A hypothesis in the making, for the notes `rows` of a part.

    `by_model` and `by_cases` are the sizes of the change that each makes to each note. The weights of
    `citations` and `synthetic` are sizes too, over the whole segment.
    """

    label: str
    rows: slice
    quality: float | None
    values: Floats
    by_model: Floats
    by_cases: Floats
    citations: tuple[Citation, ...] = ()
    synthetic: float = 0.0
    takes: frozenset[tuple[str, str]] = field(default_factory=frozenset)
    figures: Floats | None = None
    recalled: bool = False

    def corrected(self, size: Floats, citations: Sequence[Citation], left: float = 1.0) -> "_Candidate":
        """The candidate with a further change of `size` by some cases, and the share `left` of its own."""
        earlier = (each._replace(weight=left * each.weight) for each in self.citations if left)
        synthetic = sum(each.weight for each in citations if each.example.origin == "synthetic")
        return replace(
            self,
            by_model=left * self.by_model,
            by_cases=left * self.by_cases + size,
            citations=(*citations, *earlier),
            synthetic=left * self.synthetic + synthetic,
            takes=frozenset(each.example[:2] for each in citations) | (self.takes if left else frozenset()),
        )


@dataclass(frozen=True, eq=False)
class _Part:
    """Consecutive phrases of the take that share a tempo filter. Arrays have a row for each note."""

    take: Take
    request: Request
    config: Config
    span: slice
    notes: Contexts
    filter_bpm: tuple[float, float]
    tempo_bpm: Floats  # (2, notes)
    keep: Floats

    @cached_property
    def played(self) -> Floats:
        return expressive_parameters(self.notes.written)

    @cached_property
    def model(self) -> Floats:
        style, performer = style_of(self.take.swing), self.config.performer
        return np.array([expected(self.notes.context, at, style, performer) for at in self.tempo_bpm], float)

    @cached_property
    def units(self) -> Floats:
        units = self.config.adaptation.units
        return np.array([getattr(units, parameter, units.event) for parameter in PARAMETERS])

    def change(self, values: Floats, rows: slice) -> Floats:
        """What adding `values`, shaped (2, notes, parameters), to a hypothesis adds to the new playing."""
        return values[1] - self.keep[rows] * values[0]

    def sizes(self, change: Floats, rows: slice) -> Floats:
        """The size of a change to each parameter of each note; 0 where it can have no effect."""
        sizes = np.where(np.isfinite(self.played[rows] + change), abs(change), 0)
        edits = self.request.edits != "none"
        sizes[:, EVENTS] *= edits & (sizes[:, EVENTS] >= self.config.adaptation.events.least_chance)
        return sizes / self.units

    def modelled(self, segment: range) -> _Candidate:
        """The performer model's candidate."""
        rows = slice(segment.start, segment.stop)
        return _Candidate(
            MODEL, rows, 0.0, self.model[:, rows], self._model_size[rows], np.zeros(len(segment))
        )

    def hypothesis(self, candidate: _Candidate, base: _Candidate) -> Hypothesis:
        """Finish a candidate. Its manner is how its swing and articulation differ from those of `base`."""
        rows, first = candidate.rows, self.span.start
        whole = candidate.by_model.sum() + candidate.by_cases.sum() + 1e-12
        manner, unplayable = (0.0, 0.0), 0
        if candidate is not base:
            apart = np.nan_to_num(self._new(candidate) - self._new(base)) / self.units
            swing = apart[:, TIMING] * self.notes.context["swing"][rows]
            manner = float(swing.mean()), float(apart[:, ARTICULATION].mean())
        if not candidate.recalled:
            growth = np.exp(self._new(candidate)[:, TIMING] - self.played[rows, TIMING])
            unplayable = int(np.sum(growth < self._least_growth[rows]))
        return Hypothesis(
            candidate.label,
            range(first + rows.start, first + rows.stop),
            candidate.quality,
            int(np.sum(candidate.by_cases < _LEAST_SAY * (candidate.by_cases + candidate.by_model)))
            if candidate.by_cases.any()
            else rows.stop - rows.start,
            candidate.values,
            manner,
            tuple(
                each._replace(weight=float(each.weight / whole))
                for each in candidate.citations
                if each.weight
            ),
            unplayable,
            real_share=float(max(candidate.by_cases.sum() - candidate.synthetic, 0) / whole),
            synthetic_share=float(candidate.synthetic / whole),
            takes=len(candidate.takes),
            recalled=candidate.recalled,
            figures=candidate.figures,
        )

    def cite(self, example: Example, size: float, note: int = 0) -> Citation:
        """A citation on the side of the tempo that the example is nearer to."""
        source, target = (abs(np.log(example.phrase.tempo_bpm / bpm)) for bpm in self.filter_bpm)
        return Citation(example, "source" if source < target else "target", size, note)

    def _new(self, candidate: _Candidate) -> Floats:
        rows = candidate.rows
        return self.change(candidate.values, rows) + self.keep[rows] * self.played[rows]

    @cached_property
    def _model_size(self) -> Floats:
        every = slice(None)
        return self.sizes(self.change(self.model, every) - (1 - self.keep) * self.played, every).sum(axis=1)

    @cached_property
    def _least_growth(self) -> Floats:
        """The growth below which each note becomes too short to play; NaN where it is not known."""
        written, shortest = self.notes.written, self.config.adaptation.playable_seconds
        seconds = np.diff(written["onset_seconds"], append=np.nan) * self.tempo_bpm[0] / self.tempo_bpm[1]
        reach = timing_reach(written, self.config.adaptation.long_beats)
        return np.where(seconds >= shortest, (shortest / seconds) ** (1 / reach), np.nan)


def _parts(take: Take, request: Request, config: Config) -> Iterator[_Part]:
    tempo_bpm, keep = note_tempos(take, request, config.adaptation), kept_shares(take, request, config)
    step, notes = config.adaptation.tempo_step, Contexts.of(take.phrases)

    def key(numbered: tuple[int, Phrase]) -> tuple[float, float, int]:
        number, phrase = numbered
        source, target = tempo_bpm[:, phrase.first_note + len(phrase.written) // 2]
        speed = request.speed * np.exp(step * round(np.log(target / source / request.speed) / step))
        return float(source), float(source * speed), number // _PHRASES_AT_ONCE

    for (source_bpm, target_bpm, _), group in groupby(enumerate(take.phrases), key):
        phrases = [phrase for _, phrase in group]
        span = slice(phrases[0].first_note, phrases[-1].first_note + len(phrases[-1].written))
        yield _Part(
            take, request, config, span, notes[span], (source_bpm, target_bpm), tempo_bpm[:, span], keep[span]
        )


def _blended(part: _Part, blend: Blend, modelled: Sequence[_Candidate]) -> Iterator[_Candidate]:
    """The model's candidates, corrected by the neighbours of each note."""
    bins, every, takes = part.notes.bins, slice(None), blend.observations.takes
    level, slope = blend.predict(part.notes)
    terms = np.array([[level, level], slope * blend.tempo_offsets(part.tempo_bpm)[..., None]])
    sizes = part.sizes(part.change(terms.sum(axis=0), every), every)
    amounts = np.array([abs(part.change(term, every)) for term in terms])
    amounts *= sizes / (amounts.sum(axis=0) + 1e-30)
    segment = np.repeat(np.arange(len(modelled)), [len(notes) for notes in part.notes.segments])
    influence, figures = blend.influence(bins, segment, amounts), blend.figures(bins)
    values, synthetic = part.model + terms.sum(axis=0), [each.origin == "synthetic" for each in takes]
    for candidate, says in zip(modelled, influence, strict=True):
        rows, order = candidate.rows, np.argsort(-says, kind="stable")
        order = order[: np.count_nonzero(says)]
        named = order[: np.searchsorted(np.cumsum(says[order]), _NAMED_SHARE * says.sum()) + 1]
        named = named[says[named] >= _LEAST_NAMED * says.sum()][: part.config.adaptation.named_precedents]
        yield replace(
            candidate,
            label=BLEND,
            quality=_BLEND_QUALITY,
            values=values[:, rows],
            by_cases=sizes[rows].sum(axis=1),
            citations=tuple(part.cite(takes[number], says[number]) for number in named),
            synthetic=says @ synthetic,
            takes=frozenset(takes[number][:2] for number in order),
            figures=figures[rows],
        )


def _single_precedents(
    part: _Part, pool: Pool, blend: Blend, base: _Candidate, passages: Sequence[Passage]
) -> Iterator[_Candidate]:
    """The blend corrected by each passage as far as it is trusted, and for the user to choose, in full."""
    rows, notes = base.rows, blend.observations.notes
    for passage in passages:
        number = notes.phrase[passage.notes.start]
        case, first = pool.cases[number], passage.notes.start - int(notes.phrase.searchsorted(number))
        residuals = blend.residuals[:, passage.notes.start : passage.notes.stop]
        theirs = np.log([example.phrase.tempo_bpm for example in case.examples])
        offsets = np.log(part.tempo_bpm[:, rows, None]).clip(theirs.min(), theirs.max()) - theirs.mean()
        target = case.nearest(part.filter_bpm[1])

        trust = pool.similarity.trust.at(passage.distance)
        ways = [(f"Like “{case.tune}”", _BLEND_QUALITY + (1 - _BLEND_QUALITY) * trust.max(), trust)]
        if part.request.alternatives:
            ways.append((f"Only “{case.tune}”", None, np.ones_like(trust)))
        for label, quality, shares in ways:
            correction = shares[LEVEL] * residuals[LEVEL] + shares[SLOPE] * residuals[SLOPE] * offsets
            if quality is None and not blend.paired[passage.notes.start]:
                correction[0] = 0  # a lone take is taken to show the target tempo
            values, corrected = base.values + correction, base
            if quality is None:  # in full, it cancels the blend
                corrected, correction = (
                    part.modelled(range(rows.start, rows.stop)),
                    values - part.model[:, rows],
                )
            size = part.sizes(part.change(correction, rows), rows).sum(axis=1)
            if quality is None or size.sum() > _LEAST_SAY * (base.by_model.sum() + base.by_cases.sum()):
                cited = [part.cite(each, size.sum() / len(theirs), first) for each in case.examples]
                figures = leading_figures([target.phrase])[first : first + len(passage.notes)]
                if base.figures is not None:
                    figures = np.where(np.isnan(figures[:, -1:]), base.figures, figures)
                yield replace(
                    corrected.corrected(size, cited),
                    label=label,
                    quality=quality,
                    values=values,
                    figures=figures,
                )


def _recalled(part: _Part, match: Match, base: _Candidate) -> Iterator[_Candidate]:
    """The segment as the player has played it, if that was nearer to the target tempo than the source is.

    Beyond the target tempo the two takes are interpolated; short of it, `base` makes the rest of the change.
    """
    rows, example = base.rows, match.example
    own = slice(part.span.start + rows.start, part.span.start + rows.stop)
    matched, theirs = match.index[own] >= 0, np.log(match.speed)
    wanted = np.log(part.tempo_bpm[1, rows] / part.tempo_bpm[0, rows]).mean()
    apart, width = abs(theirs - wanted), part.config.retrieval.tempo_width
    if matched.mean() < 0.5 or apart > width or (apart >= abs(wanted) and theirs * wanted <= 0):
        return
    if abs(theirs) < max(abs(wanted) / 2, _LEAST_SPEED_CHANGE * (example.origin != "approved")):
        return
    played, recalled = part.played[rows], expressive_parameters(match.written[own]).astype(float)
    start = np.nan_to_num(played)
    change = recalled - played
    if not holds_beats(part.take, part.request):
        change[:, TIMING] = match.growth[own]
    # An ornament that the take lacks has the recalled one's length.
    start[:, ORNAMENT_LENGTH] = np.where(np.isnan(played), recalled, played)[:, ORNAMENT_LENGTH]
    change = np.where(matched[:, None], np.nan_to_num(change), 0) * min(wanted / theirs, 1)
    left = np.where(matched, max(1 - theirs / wanted, 0), 1)
    target = start + change + left[:, None] * (base.values[1] - base.values[0])
    source = start if part.request.keep is None else np.where(np.isnan(played), start, base.values[0])
    size = part.sizes(change, rows).sum(axis=1) + 1e-6
    cited = Citation(
        example, "target", size.sum(), int(match.index[own][matched][0]) - example.phrase.first_note
    )
    yield replace(
        base.corrected(size, [cited], float(left.mean())),
        label=f"Recalled from “{example.take}”",
        quality=1 - round(apart, 2) / width / 2,
        values=np.array([source, target]),
        figures=match.figures[own],
        recalled=True,
    )
