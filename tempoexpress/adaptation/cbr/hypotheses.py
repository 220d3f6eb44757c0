"""Hypotheses of the cbr method: for each segment, ways to play it at the two tempos.

They are, in rising rank: the performer model; the neighbours' blend, which corrects the model; a single
precedent, which corrects the blend; and the same passage, recalled from the same player.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from tempoexpress.adaptation.cbr.candidates import LEAST_SAY, Candidate, Part, parts_of
from tempoexpress.adaptation.cbr.transfer import holds_beats
from tempoexpress.adaptation.hypothesis import AS_PLAYED, Citation, Hypothesis, Request
from tempoexpress.analysis.parameters import ORNAMENT_LENGTH, TIMING, expressive_parameters, leading_figures
from tempoexpress.config import Config
from tempoexpress.errors import progress
from tempoexpress.model import Floats, Take
from tempoexpress.retrieval.blend import LEVEL, SLOPE, Blend
from tempoexpress.retrieval.passages import Passage, PassageIndex
from tempoexpress.retrieval.pool import Pool
from tempoexpress.retrieval.recall import Match, same_player_takes

_BLEND_QUALITY = 0.5
_ALWAYS_NAMED, _LEAST_NAMED = 3, 0.02  # takes of a blend, and the share of the change that any other needs
# As natural logs: a take nearer to the source's tempo shows another day, not another tempo; and one this
# near to the target's is at that tempo.
_LEAST_SPEED_CHANGE, _SAME_TEMPO = 0.03, 0.01


def propose(take: Take, pools: Sequence[Pool], request: Request, config: Config) -> list[list[Hypothesis]]:
    """The hypotheses for each segment of the take. The first pool that has anything to teach is blended."""
    own = [example for pool in pools if not pool.starter for example in pool.examples]
    matches = same_player_takes(take, own, like=request.like is not None)
    pools = [pool for pool in pools if pool.usable.any()]
    teacher = next((pool for pool in pools if pool.similarity), None)
    blend_of, index_of = lru_cache(8)(Pool.blend), lru_cache(8)(lambda blend: PassageIndex(blend, config))
    options = []
    for part in parts_of(take, request, config):
        models = [part.modelled(slice(notes.start, notes.stop)) for notes in part.notes.segments]
        offered, bases = [[each] for each in models], models
        if teacher and teacher.similarity.blends:
            bases = list(_blended(part, teacher, blend_of(teacher, *part.filter_bpm), models))
            offered = list(map(list, zip(models, bases, strict=True)))
        for pool in pools:
            if request.alternatives or (pool is teacher and _precedents_matter(part, pool)):
                blend = blend_of(pool, *part.filter_bpm)
                found = index_of(blend).nearest(part.notes, part.notes.segments, config.adaptation.precedents)
                for candidates, base, passages in zip(offered, bases, found, strict=True):
                    for passage in passages:
                        candidates += _from_passage(part, pool, blend, base, passage, pool is teacher)
        for candidates, base in zip(offered, bases, strict=True):
            options.append(_hypotheses(part, candidates, base, matches))
        progress("Adapting", part.span.stop / len(take.written))
    return options


def _precedents_matter(part: Part, pool: Pool) -> bool:
    """Whether single precedents are worth a search. Their levels act only on what is not kept."""
    share = pool.similarity.trust.share
    return bool(np.maximum(share[SLOPE], share[LEVEL] * (1 - part.keep)).max() >= LEAST_SAY / 2)


def _hypotheses(
    part: Part, candidates: list[Candidate], base: Candidate, matches: Sequence[Match]
) -> list[Hypothesis]:
    """All that is offered for one segment. Where it is recalled, the rest are left to the user."""
    if recalled := [each for match in matches for each in _recalled(part, match, base)]:
        # Of equally near takes the latest comes first, since ties in the search go to the first.
        recalled = sorted(recalled, key=lambda each: each.quality or 0)[::-1]
        candidates = [replace(each, quality=None) for each in candidates]
        candidates += recalled[: part.config.adaptation.precedents]
    hypotheses = [part.hypothesis(each, base) for each in candidates]
    as_played = np.array([part.played[base.rows]] * 2)
    return [*hypotheses, Hypothesis(AS_PLAYED, hypotheses[0].notes, None, 0, as_played)]


def _blended(part: Part, pool: Pool, blend: Blend, models: Sequence[Candidate]) -> Iterator[Candidate]:
    """The model's candidates, corrected by the neighbours of each note."""
    level, slope = pool.weight * blend.predict(part.notes)
    offsets = blend.tempo_offsets(part.tempo_bpm)[..., None]
    values = part.model + level + slope * offsets

    # What the cases take away from the model is theirs to decide, even if they put nothing in its place.
    discounted = pool.weight * blend.discounts * blend.model_slopes(part.notes) * offsets
    by_model = part.sizes(part.change(part.model - discounted)).sum(axis=1)
    by_slope = np.maximum(abs(part.effect(slope * offsets + discounted)), abs(part.effect(discounted)))
    amounts = np.array([part.sizes(part.effect(np.array([level, level]))), part.sizes(by_slope)])
    by_cases = amounts.sum(axis=(0, 2))

    segment = np.repeat(np.arange(len(models)), [len(notes) for notes in part.notes.segments])
    influence, figures = blend.influence(part.notes.bins, segment, amounts), blend.figures(part.notes.bins)
    takes = blend.observations.takes
    synthetic = np.array([each.origin == "synthetic" for each in takes])
    label = f"{'Starter' if pool.starter else 'Your'} cases, similar passages"
    for model, says in zip(models, influence, strict=True):
        rows, weightiest = model.rows, np.argsort(-says, kind="stable")
        count = max(np.count_nonzero(says > _LEAST_NAMED * (by_cases + by_model)[rows].sum()), _ALWAYS_NAMED)
        named = weightiest[: min(count, part.config.adaptation.named_precedents)].tolist()
        yield Candidate(
            label,
            rows,
            _BLEND_QUALITY,
            values[:, rows],
            by_model[rows],
            by_cases[rows],
            tuple(part.cite(takes[number], float(says[number])) for number in named),
            synthetic=by_cases[rows].sum() * (says @ synthetic) / (says.sum() or 1),
            takes=int(np.count_nonzero(says > 0.01 * says.max())),
            figures=figures[rows],
        )


def _from_passage(
    part: Part, pool: Pool, blend: Blend, base: Candidate, passage: Passage, trusted: bool
) -> Iterator[Candidate]:
    """`base` corrected by one precedent as far as it is trusted; and for the user to choose, it alone."""
    rows, theirs = base.rows, slice(passage.notes.start, passage.notes.stop)
    phrase = blend.observations.notes.phrase
    case = pool.cases[phrase[theirs.start]]
    first = theirs.start - int(phrase.searchsorted(phrase[theirs.start]))
    log_tempos = np.log([example.phrase.tempo_bpm for example in case.examples])
    offsets = np.log(part.tempo_bpm[:, rows, None]).clip(min(log_tempos), max(log_tempos)) - log_tempos.mean()
    level, slope = blend.residuals[:, theirs]

    def candidate(start: Candidate, correction: Floats, label: str, quality: float | None) -> Candidate:
        size = part.sizes(part.effect(correction, rows), rows).sum(axis=1)
        cited = [part.cite(each, float(size.sum() / len(log_tempos)), first) for each in case.examples]
        figures = leading_figures([case.nearest(part.filter_bpm[1]).phrase])[first : first + len(size)]
        if start.figures is not None:
            figures = np.where(np.isnan(figures[:, -1:]), start.figures, figures)
        credited, values = start.credited(size, cited), start.values + correction
        return replace(credited, label=label, quality=quality, values=values, figures=figures)

    trust = pool.similarity.trust.at(passage.distance) * trusted
    correction = trust[LEVEL] * level + trust[SLOPE] * slope * offsets
    if part.sizes(part.effect(correction, rows), rows).sum() > LEAST_SAY * base.size:
        quality = _BLEND_QUALITY + (1 - _BLEND_QUALITY) * float(trust.max())
        yield candidate(base, correction, f"Like “{case.tune}”", quality)
    if part.request.alternatives:
        blended_level, blended_slope = blend.fitted[:, theirs]
        correction = level + blended_level + (slope + blended_slope) * offsets
        if not blend.paired[theirs.start]:  # a lone take is taken to show the target tempo
            correction[0] = blended_level
        yield candidate(part.modelled(rows), correction, f"Only “{case.tune}”", None)


def _recalled(part: Part, match: Match, base: Candidate) -> Iterator[Candidate]:
    """The segment as the player has played it, if that was near the target tempo and far from the source's.

    A take beyond the target tempo is interpolated with the source. After one that falls short of it, `base`
    makes the rest of the change.
    """
    rows, example = base.rows, match.example
    own = slice(part.span.start + rows.start, part.span.start + rows.stop)
    matched, theirs = match.index[own] >= 0, np.log(match.speed)
    timed = np.isfinite(match.growth[own]) & (not holds_beats(part.take, part.request))
    wanted = np.log(part.tempo_bpm[1, rows] / part.tempo_bpm[0, rows]).mean()
    apart, width = abs(theirs - wanted), part.config.retrieval.tempo_width
    least = max(abs(wanted) / 2, _LEAST_SPEED_CHANGE * (example.origin != "approved"))
    if (matched | timed).mean() < 0.5 or apart > width or theirs * wanted <= 0 or abs(theirs) < least:
        return
    played, recalled = part.played[rows], expressive_parameters(match.written[own]).astype(float)
    change = np.where(matched[:, None], recalled - played, np.nan)
    change[timed, TIMING] = match.growth[own][timed]
    # The share of the way that the stored take falls short by; negative if it overshoots.
    short = 1 - theirs / wanted if apart > _SAME_TEMPO else 0
    left = np.where(np.isfinite(change) | matched[:, None], max(short, 0), 1)
    change = np.nan_to_num(change) / (1 - min(short, 0))

    start = np.where(np.isnan(played), base.values[0], played)
    lacking = np.isnan(played[:, ORNAMENT_LENGTH]) & np.isfinite(recalled[:, ORNAMENT_LENGTH])
    start[lacking, ORNAMENT_LENGTH] = recalled[lacking, ORNAMENT_LENGTH]
    target = start + change + left * (base.values[1] - base.values[0])
    source = start if part.request.keep is None else np.where(np.isnan(played), start, base.values[0])
    size = part.sizes(change, rows).sum(axis=1) + 1e-6
    note = int(match.index[own.start :][np.argmax(match.index[own.start :] >= 0)]) - example.phrase.first_note
    cited = Citation(example, "target", float(size.sum()), max(note, 0))
    yield replace(
        base.credited(size, [cited], float(np.where(matched, max(short, 0), 1).mean())),
        label=f"Recalled from “{example.take}”",
        quality=1 - round(apart, 2) / width / 2,
        values=np.array([source, target]),
        figures=match.figures[own],
        recalled=True,
    )
