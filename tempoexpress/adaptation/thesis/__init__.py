"""The method of the dissertation (5.4): one precedent a segment, whose playing replaces the player's."""

from collections.abc import Sequence

from tempoexpress.adaptation.draft import DRAFT, stretched
from tempoexpress.adaptation.hypothesis import AS_PLAYED, Citation, Hypothesis, Request
from tempoexpress.adaptation.thesis.transfer import Transfer
from tempoexpress.adaptation.thesis.triples import triples
from tempoexpress.config import Config
from tempoexpress.errors import progress
from tempoexpress.model import Rows, Take, joined
from tempoexpress.retrieval.pool import Pool
from tempoexpress.retrieval.segments import nearest_segments, segment_cases


def propose(take: Take, pools: Sequence[Pool], request: Request, config: Config) -> list[list[Hypothesis]]:
    """A hypothesis's values are the segment's drafted notes; its quality is the share that a rule covers."""
    uniform = stretched(take.notes, request.speed)
    transfer = Transfer(take, uniform, request.speed, config.adaptation)
    options = []
    for done, phrase in enumerate(take.phrases, 1):
        retrieved = [(pool, segment_cases(pool, phrase, request.speed)) for pool in pools]
        for segment in phrase.segments:
            notes = range(phrase.first_note + segment.start, phrase.first_note + segment.stop)
            own = take.played_in(notes)
            plain = uniform[own.start : own.stop]
            offered = [Hypothesis("Uniform stretch", notes, 0.0, len(notes), plain)]
            for pool, cases in retrieved:
                for case, steps in nearest_segments(take.written[notes.start : notes.stop], cases, config):
                    drafted, covered = transfer.segment(case, triples(take.written, notes.start, case, steps))
                    label = (
                        f"“{case.source.tune}”, note {case.source.phrase.first_note + case.notes.start + 1}"
                    )
                    cited = (
                        Citation(case.source, "source", 0.5, case.notes.start),
                        Citation(case.target, "target", 0.5, case.notes.start),
                    )
                    quality = pool.weight * covered / len(notes)
                    offered.append(
                        Hypothesis(label, notes, quality, len(notes) - covered, drafted, (), cited)
                    )
                    if covered == len(notes) and not request.alternatives:
                        break  # no farther case can do better
            options.append([*offered, Hypothesis(AS_PLAYED, notes, None, 0, plain)])
        progress("Adapting", done / len(take.phrases))
    return options


def draft(take: Take, chosen: Sequence[Hypothesis], request: Request, config: Config) -> Rows:
    return joined((hypothesis.values for hypothesis in chosen), DRAFT)
