"""Annotation triples (thesis 5.4.2) and the adaptation rules (5.4.3).

A triple links some notes m of the problem with notes n of a case, and so three slices of performance:
m at the source tempo, and n at the source and the target tempo.
"""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from tempoexpress.edit_distance import Step
from tempoexpress.model import Rows
from tempoexpress.retrieval.segments import SegmentCase

Rule = Literal["ornamentation introduction", "insertion introduction", "analogy transfer"]
_LEADS = ("ornament_notes", "inserted_notes")


class Triple(NamedTuple):
    """`ours` are notes of the take's score, `theirs` of the case's phrase. No rule means a plain stretch."""

    ours: range
    theirs: range
    rule: Rule | None


def triples(written: Rows, first: int, case: SegmentCase, alignment: Iterable[Step]) -> Iterator[Triple]:
    """Steps of the alignment are joined until no consolidation in any of the three slices is cut."""
    source, target = case.source.phrase.written, case.target.phrase.written
    i, j = first, case.notes.start
    for step in alignment:
        ours, theirs = range(i, first + step.source.stop), range(j, case.notes.start + step.target.stop)
        cuts = ((written, ours.stop), (source, theirs.stop), (target, theirs.stop))
        if not any(rows["held"][stop : stop + 1].any() for rows, stop in cuts):
            slices = (written[i : ours.stop], source[j : theirs.stop], target[j : theirs.stop])
            if ours:
                yield Triple(ours, theirs, rule_for(*slices) if theirs else None)
            i, j = ours.stop, theirs.stop
    if i < ours.stop:
        yield Triple(range(i, ours.stop), range(0), None)


def similar(first: Rows, second: Rows) -> bool:
    """The relation PS (5.5), for any number of notes: the same number of them sound."""
    return bool(first["sounds"].sum() == second["sounds"].sum())


def rule_for(ours: Rows, source: Rows, target: Rows) -> Rule | None:
    """Rules 5.6 to 5.8. None of them drops an ornament."""
    if not similar(ours, source) or (target["sounds"].any() and not ours["sounds"].any()):
        return None
    if similar(source, target) and not any(rows[0][lead] for rows in (ours, source) for lead in _LEADS):
        if target["ornament_notes"][0]:
            return "ornamentation introduction"
        if target["inserted_notes"][0] == 1:
            return "insertion introduction"
    return "analogy transfer"
